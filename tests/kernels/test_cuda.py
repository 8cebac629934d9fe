import os
import subprocess
import sys
from pathlib import Path

import pytest

import gridgen
from gridgen_kernels.backends import BackendUnavailable
from gridgen_kernels.backends.device import open_device
from gridgen_kernels.layers import LAYERS
from tests.kernels.cuda_checks import VARIABLES
from tests.kernels.ptx import compile_kernels, resources_on_sm_80

pytest.importorskip("numba_cuda", reason="numba-cuda is not installed")


def run_checks(folder, **environment):
    script = Path(__file__).with_name("cuda_checks.py")
    result = subprocess.run(
        [sys.executable, script, folder], env=os.environ | environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


def test_the_simulator_gives_numpys_values(tmp_path):
    run_checks(tmp_path, NUMBA_ENABLE_CUDASIM="1")


def test_a_device_gives_numpys_values(tmp_path):
    try:
        open_device()
    except BackendUnavailable as reason:
        pytest.skip(f"needs a GPU: {reason}")
    run_checks(tmp_path)


@pytest.mark.parametrize("arch", [(7, 5), (8, 0), (9, 0)], ids="sm_{0[0]}{0[1]}".format)
def test_every_kernel_compiles_to_ptx_without_float64(arch, tmp_path):
    kernels = compile_kernels(gridgen.Model(backend="numpy").physics, VARIABLES, arch)
    assert len(kernels) == 3 + len(LAYERS)
    for name, ptx in kernels.items():
        assert f".target sm_{arch[0]}{arch[1]}" in ptx
        assert ".entry" in ptx
        assert ".f64" not in ptx, name
        if arch == (8, 0):
            resources = resources_on_sm_80(ptx, tmp_path)
            assert resources.spilled_bytes == 0, name
            assert resources.occupancy >= 0.5 or not name.startswith("point"), name
