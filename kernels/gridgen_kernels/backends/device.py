"""The whole binding to NVIDIA's libraries: CuPy owns memory and streams, numba-cuda the kernels."""

import importlib.util
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from gridgen_kernels.backends import BackendUnavailable, Floats
from gridgen_kernels.compiler.cache import digest, logger, write_whole

THREADS_PER_BLOCK = 128


def simulating() -> bool:
    return os.environ.get("NUMBA_ENABLE_CUDASIM", "0") not in ("", "0")


def open_device() -> "Device | Simulator":
    """The current GPU, or numba-cuda's simulator if NUMBA_ENABLE_CUDASIM asks for it."""
    needed = {"numba_cuda": "numba-cuda"} | ({} if simulating() else {"cupy": "CuPy"})
    missing = [package for module, package in needed.items() if importlib.util.find_spec(module) is None]
    if missing:
        raise BackendUnavailable(f"{' and '.join(missing)} not installed; add the cuda12 or cuda13 extra")
    return Simulator() if simulating() else Device()


def gpu_addresses() -> list[str]:
    """The PCI address of each GPU that this process can see; none if CUDA does not work here."""
    try:
        from cupy.cuda import runtime

        return [runtime.deviceGetPCIBusId(number) for number in range(runtime.getDeviceCount())]
    except Exception:  # `open_device` gives the reason
        return []


def use_gpu(number: int) -> None:
    """Make it the one that `open_device` gives on this thread."""
    import cupy

    cupy.cuda.Device(number).use()


def import_kernels(source: str, cache: Path | None) -> ModuleType:
    """The module of `source`. Where it has a file, Numba can keep the compiled kernels beside it."""
    module = ModuleType(f"gridgen_cuda_{digest(source)}")
    if module.__name__ not in sys.modules:
        path = cache / f"{module.__name__}.py" if cache else None
        if path is None or not path.exists():
            logger.info("compiling kernels for the GPU: up to a minute, and only once")
        if path is not None and (path.exists() or write_whole(path, source.encode())):
            module.__file__ = str(path)
        exec(compile(source, getattr(module, "__file__", "<gridgen>"), "exec"), vars(module))
        sys.modules[module.__name__] = module
    return sys.modules[module.__name__]


def _blocks(threads: int) -> int:
    return -(-threads // THREADS_PER_BLOCK)


class Device:
    def __init__(self) -> None:
        try:
            import cupy
            from numba import cuda

            self.gpu = cupy.cuda.Device()
            self.name = cupy.cuda.runtime.getDeviceProperties(self.gpu.id)["name"].decode()
            cuda.select_device(self.gpu.id)
        except Exception as error:  # the libraries report a missing driver in many ways
            reason = (str(error).strip().splitlines() or [type(error).__name__])[0]
            raise BackendUnavailable(f"no usable CUDA device ({reason})") from error
        self.cupy, self.cuda = cupy, cuda

    def free_bytes(self) -> int:
        return int(self.gpu.mem_info[0])

    def compile(self, function: Callable[..., None], signature: str, cache: bool) -> Any:
        with self.cuda.gpus[self.gpu.id]:
            return self.cuda.jit(signature, cache=cache)(function)

    def stream(self) -> "Stream":
        return Stream(self)


class Stream:
    """A queue of copies and kernels that runs beside the host and beside other streams."""

    def __init__(self, device: Device) -> None:
        self.cupy, self.cuda, self.gpu = device.cupy, device.cuda, device.gpu
        with self.gpu:
            self.stream = self.cupy.cuda.Stream(non_blocking=True)
        self._in_flight: list[Any] = []  # kept alive until the queue has drained

    def empty(self, size: int) -> Any:
        with self.gpu, self.stream:
            self._in_flight.append(self.cupy.empty(max(size, 1), np.float32))
        return self._in_flight[-1]

    def _pinned(self, size: int) -> Floats:
        self._in_flight.append(np.frombuffer(self.cupy.cuda.alloc_pinned_memory(4 * size), np.float32, size))
        return self._in_flight[-1]

    def upload(self, values: Floats) -> Any:
        staged, array = self._pinned(values.size), self.empty(values.size)
        staged[:] = values.ravel()
        with self.gpu:
            array.set(staged, stream=self.stream)
        return array

    def download(self, array: Any) -> Floats:
        """Pinned memory that will hold `array` once `wait` returns."""
        staged = self._pinned(array.size)
        with self.gpu:
            array.get(stream=self.stream, out=staged, blocking=False)
        return staged

    def launch(self, kernel: Any, threads: int, *args: Any) -> None:
        with self.cuda.gpus[self.gpu.id]:
            # One stream orders all the work, so Numba need not synchronise on CuPy's arrays.
            views = [a if isinstance(a, int) else self.cuda.as_cuda_array(a, sync=False) for a in args]
            kernel[_blocks(threads), THREADS_PER_BLOCK, self.cuda.external_stream(self.stream.ptr)](*views)

    def wait(self) -> None:
        self.stream.synchronize()
        self._in_flight.clear()


class Simulator:
    """Stands in for a device and its streams. Kernels keep their launch geometry; memory is the host's."""

    name = "numba-cuda's simulator"
    _one_kernel = threading.Lock()  # the simulator keeps its state in globals

    def free_bytes(self) -> int:
        return 2**28

    def compile(self, function: Callable[..., None], signature: str, cache: bool) -> Any:
        from numba import cuda

        return cuda.jit(function)

    def stream(self) -> "Simulator":
        return self

    def empty(self, size: int) -> Floats:
        return np.full(max(size, 1), np.nan, np.float32)

    def upload(self, values: Floats) -> Floats:
        return values.flatten()

    def download(self, array: Floats) -> Floats:
        return array

    def launch(self, kernel: Any, threads: int, *args: Any) -> None:
        with self._one_kernel:
            kernel[_blocks(threads), min(threads, THREADS_PER_BLOCK)](*args)

    def wait(self) -> None:
        pass
