import os

import pytest

import gridgen
from gridgen_kernels.backends import BackendUnavailable, cuda, opencl
from tests.kernels.gpu.checks import BASE, unavailable


@pytest.fixture(scope="session")
def pocl():
    """Skips only where no OpenCL device can build an empty kernel: PoCL does not know every processor."""
    with pytest.MonkeyPatch.context() as patch:
        if "POCL_CACHE_DIR" not in os.environ:
            patch.setenv("POCL_CACHE_DIR", f"{os.environ['GRIDGEN_CACHE']}/pocl")
        patch.setenv("POCL_WORK_GROUP_METHOD", "loops")  # its vectoriser adds half to the time to compile
        try:
            opencl.open_device().module("KERNEL void nothing(int n) {}")
        except BackendUnavailable as reason:
            unavailable(f"needs OpenCL: {reason}")
        yield


@pytest.fixture(scope="session", params=["opencl", "cuda"])
def backend(request):
    if request.param == "opencl":
        request.getfixturevalue("pocl")
        return "opencl"
    try:
        cuda.open_device()
    except BackendUnavailable as reason:
        pytest.skip(f"needs an NVIDIA GPU: {reason}")
    return "cuda"


@pytest.fixture
def base(backend):
    return gridgen.Model(**BASE, backend=backend, workers=4)


@pytest.fixture(scope="session")
def plain():
    return gridgen.Model(**BASE, backend="numpy")
