"""What NVIDIA's compilers say of the kernels. It needs no device."""

import re
import shutil
import subprocess
from importlib.metadata import PackageNotFoundError, files
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

from gridgen_kernels.backends.device import THREADS_PER_BLOCK, import_kernels
from gridgen_kernels.compiler.cuda_source import SIGNATURES, cuda_source
from gridgen_kernels.compiler.program import Stages
from gridgen_kernels.layers import LAYERS


def compile_kernels(physics, variables, arch):
    """Each kernel's PTX, by name."""
    from numba import cuda
    from numba.cuda import dispatcher

    module = import_kernels(cuda_source(Stages(physics, variables, LAYERS)), None)
    # A call to a device function asks the current device for its compute capability.
    with mock.patch.object(
        dispatcher, "get_current_device", lambda: SimpleNamespace(compute_capability=arch)
    ):
        return {
            name: cuda.compile_ptx(function, SIGNATURES[name.rstrip("_0123456789")], cc=arch)[0]
            for name, function in vars(module).items()
            if "_kernel" in name
        }


def find_ptxas():
    for package in ("nvidia-cuda-nvcc-cu12", "nvidia-cuda-nvcc"):
        try:
            return next(file.locate() for file in files(package) if file.stem == "ptxas")
        except (PackageNotFoundError, StopIteration):
            continue
    return shutil.which("ptxas")


class Resources(NamedTuple):
    registers: int
    spilled_bytes: int
    instructions: int  # of PTX
    float64: int  # instructions

    @property
    def occupancy(self):
        """On sm_80, whose four partitions each hold 16 warps and 16,384 registers, given out in eights."""
        warps = 4 * min(16, 16384 // (32 * 8 * -(-self.registers // 8)))
        return (warps - warps % (THREADS_PER_BLOCK // 32)) / 64


def resources_on_sm_80(ptx, folder):
    (folder / "kernel.ptx").write_text(ptx)
    command = [find_ptxas(), "-v", "-arch=sm_80", "kernel.ptx", "-o", "kernel.cubin"]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stderr
    spills = re.findall(r"(\d+) bytes spill", said)
    assert spills, said
    instructions = re.findall(r"(?m)^\s+[a-z@].*;$", ptx)
    return Resources(
        int(re.search(r"Used (\d+) registers", said)[1]),
        sum(map(int, spills)),
        len(instructions),
        sum(".f64" in line for line in instructions),
    )
