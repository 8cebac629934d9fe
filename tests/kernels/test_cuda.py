import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import gridgen
from gridgen_kernels.backends import BackendUnavailable
from gridgen_kernels.backends.device import import_kernels, open_device
from gridgen_kernels.compiler.cuda_source import SIGNATURES, cuda_source
from gridgen_kernels.compiler.program import Stages
from gridgen_kernels.layers import LAYERS
from tests.kernels.cuda_checks import VARIABLES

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
def test_every_kernel_compiles_to_ptx_without_float64(arch, monkeypatch):
    from numba import cuda
    from numba.cuda import dispatcher

    # A call to a device function asks the current device for its compute capability.
    monkeypatch.setattr(dispatcher, "get_current_device", lambda: SimpleNamespace(compute_capability=arch))
    physics = gridgen.Model(thermosphere="wang2022", backend="numpy").physics
    module = import_kernels(cuda_source(Stages(physics, VARIABLES, LAYERS)), None)
    kernels = {name: function for name, function in vars(module).items() if "_kernel" in name}
    assert len(kernels) == 3 + len(LAYERS)
    for name, function in kernels.items():
        ptx, _ = cuda.compile_ptx(function, SIGNATURES[name.rstrip("_0123456789")], cc=arch)
        assert f".target sm_{arch[0]}{arch[1]}" in ptx
        assert ".entry" in ptx
        assert ".f64" not in ptx, name
