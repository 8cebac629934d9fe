"""Chooses where the physics runs."""

import logging
import os

from gridgen.cache import cache_dir
from gridgen.errors import GridgenError, unknown_name
from gridgen.model.settings import BACKENDS
from gridgen_kernels.atmosphere import Physics
from gridgen_kernels.backends import Backend, BackendUnavailable

logger = logging.getLogger("gridgen")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def choose_backend(name: str, physics: Physics, workers: int) -> Backend:
    """The back end `name`; for "auto", the fastest that works here."""
    if name not in BACKENDS:
        raise GridgenError(unknown_name("back end", name, BACKENDS))
    passed_over = []
    for candidate in BACKENDS[1:] if name == "auto" else (name,):
        try:
            backend = _open(candidate, physics, workers, asked_for=name != "auto")
        except BackendUnavailable as reason:
            passed_over.append(f"{candidate}: {reason}")
            continue
        device = getattr(backend, "device", None)
        notes = [device.name] if device else passed_over
        logger.info("back end: %s%s", candidate, f" ({'; '.join(notes)})" if notes else "")
        return backend
    raise GridgenError(f"cannot use the back end {passed_over[0]}. Or let the back end be 'auto'.")


def _open(name: str, physics: Physics, workers: int, asked_for: bool) -> Backend:
    cache = cache_dir() / "kernels"
    if name == "cuda":
        from gridgen_kernels.backends.cuda import CudaBackend
        from gridgen_kernels.backends.device import simulating

        if simulating() and not asked_for:
            raise BackendUnavailable("only simulated")
        return CudaBackend(physics, cache, workers)
    if name == "cpu":
        try:
            from gridgen_kernels.backends.cpu import CpuBackend
            from gridgen_kernels.compiler.native import check_executable_memory

            check_executable_memory()
        except (ImportError, OSError) as error:
            raise BackendUnavailable(f"LLVM does not work here ({error}); reinstall llvmlite") from error
        return CpuBackend(physics, cache)
    from gridgen_kernels.backends.numpy import NumpyBackend

    return NumpyBackend(physics)
