"""The GPU path: a thread for each column, in pieces sized to the device's memory.

Pieces alternate between two streams, so that one computes while the other copies to pinned memory. Each
call has its own pair, so a caller with several threads overlaps all that with its writing.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import cycle
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from gridgen_kernels.atmosphere import Physics
from gridgen_kernels.backends import Backend, Floats, Outputs, at_times, grid_pieces, parallel_inputs, spans
from gridgen_kernels.backends.device import import_kernels, open_device
from gridgen_kernels.compiler.cuda_source import SIGNATURES, cuda_source, tiled_size
from gridgen_kernels.compiler.program import Program, Stages
from gridgen_kernels.inputs import Forcing
from gridgen_kernels.layers import LAYERS, Layer, layer_members, layer_runs

_STREAMS = 2
_LARGEST_PIECE = 2**26  # bytes; it bounds pinned memory too

# Queues a piece on a stream, and returns what collects its results once the stream has drained.
_Piece = Callable[[Any], Callable[[], None]]


def _stacked(program: Program, inputs: Mapping[str, Any], length: int) -> Floats:
    rows = np.zeros((max(len(program.inputs), 1), length), np.float32)
    for row, node in zip(rows, program.inputs, strict=False):
        row[:] = inputs[node.detail]
    return rows


class _Kernels:
    def __init__(self, device: Any, stages: Stages, cache: Path | None) -> None:
        self.stages = stages
        module = import_kernels(cuda_source(stages), cache)

        def compiled(kind: str, suffix: str = "") -> Any:
            return device.compile(
                getattr(module, kind + suffix), SIGNATURES[kind], hasattr(module, "__file__")
            )

        self.parallel, self.level = compiled("parallel_kernel"), compiled("level_kernel")
        self.column = compiled("column_kernel")
        self.points = {layer: compiled("point_kernel", f"_{k}") for k, layer in enumerate(stages.points)}

    def queue(
        self,
        stream: Any,
        parallels: Forcing,
        lon: Floats,
        alt: Floats,
        runs: list[tuple[Layer, slice]],
        scattered: bool,
    ) -> dict[str, Floats]:
        """Queue all four stages and the copies back. Each result is flat, in (level, parallel, lon) order."""
        stages, count = self.stages, len(parallels["lat"])
        width, depth = (1, 1) if scattered else (len(lon), len(alt))
        n = count * width
        table = stream.upload(stages.table)

        def rows(kernel: Any, program: Program, inputs: Mapping[str, Any], length: int) -> Any:
            result = stream.empty(tiled_size(program, length))
            stream.launch(
                kernel, length, stream.upload(_stacked(program, inputs, length)), table, result, length
            )
            return result

        zonal = rows(self.parallel, stages.parallel, parallels, count)
        levels = rows(self.level, stages.level, {"alt": alt}, len(alt))
        state = stream.empty(tiled_size(stages.column, n))
        maps = stream.empty(len(stages.column_variables) * n)
        stream.launch(self.column, n, zonal, stream.upload(lon), table, state, maps, n, width, len(lon))
        size = depth * n
        out = stream.empty(len(stages.point_variables) * size)
        for layer, run in runs if stages.point_variables else ():
            geometry = (n, run.start, run.stop, int(scattered), size)
            stream.launch(self.points[layer], n, state, levels, out, *geometry)
        results = {name: out[k * size : (k + 1) * size] for k, name in enumerate(stages.point_variables)}
        results |= {name: maps[k * n : (k + 1) * n] for k, name in enumerate(stages.column_variables)}
        return {name: stream.download(array) for name, array in results.items()}


class CudaBackend(Backend):
    name = "cuda"
    tile_points = 32_000_000

    def __init__(self, physics: Physics, cache: Path | None = None, callers: int = 1) -> None:
        """`callers` is how many threads may share the device's memory."""
        self.physics, self.cache, self.device = physics, cache, open_device()
        self.piece_bytes = min(_LARGEST_PIECE, self.device.free_bytes() // (2 * _STREAMS * callers))
        self._compiled: dict[tuple[str, ...], _Kernels] = {}
        self._lock = threading.Lock()
        self._local = threading.local()  # CuPy pools memory by stream, so each thread keeps its streams

    def _kernels(self, variables: Iterable[str]) -> _Kernels:
        key = tuple(variables)
        with self._lock:
            if key not in self._compiled:
                self._compiled[key] = _Kernels(self.device, Stages(self.physics, key, LAYERS), self.cache)
            return self._compiled[key]

    def prepare(self, variables: Sequence[str], alt: Floats, lons: int) -> None:
        self._kernels(variables)

    def scratch_bytes(self, shape: tuple[int, ...], variables: int) -> int:
        return _STREAMS * min(self.piece_bytes, 4 * variables * prod(shape))

    def _pipeline(self, pieces: Iterable[_Piece]) -> None:
        if not hasattr(self._local, "streams"):
            self._local.streams = [self.device.stream() for _ in range(_STREAMS)]
        queued: deque[tuple[Any, Callable[[], None]]] = deque()

        def drain(keep: int) -> None:
            while len(queued) > keep:
                stream, collect = queued.popleft()
                stream.wait()
                collect()

        for piece, stream in zip(pieces, cycle(self._local.streams)):
            drain(keep=_STREAMS - 1)
            queued.append((stream, piece(stream)))
        drain(keep=0)

    def grid(self, forcing: Forcing, alt: Floats, lat: Floats, lon: Floats, out: Outputs) -> None:
        kernels, runs = self._kernels(out), layer_runs(alt)

        def piece(t: slice, y: slice, x: slice, stream: Any) -> Callable[[], None]:
            results = kernels.queue(stream, parallel_inputs(forcing, lat[y], t), lon[x], alt, runs, False)

            def collect() -> None:
                for name, values in results.items():
                    by_level = values.reshape(-1, t.stop - t.start, y.stop - y.start, x.stop - x.start)
                    target = out[name] if out[name].ndim == 4 else out[name][:, None]
                    target[t, :, y, x] = by_level.swapaxes(0, 1)

            return collect

        parallel = kernels.stages.parallel
        words = (
            len(kernels.stages.column_row)
            + len(alt) * len(out)
            + (len(parallel.inputs) + len(parallel.outputs)) / len(lon)
        )
        shape = len(next(iter(out.values()))), len(lat), len(lon)
        self._pipeline(
            partial(piece, *box) for box in grid_pieces(shape, int(self.piece_bytes / (4 * words)))
        )

    def points(self, forcing: Forcing, alt: Floats, lat: Floats, lon: Floats, out: Outputs) -> None:
        kernels = self._kernels(out)
        stages = kernels.stages

        def piece(layer: Layer, index: Any, stream: Any) -> Callable[[], None]:
            parallels, run = {**at_times(forcing, index), "lat": lat[index]}, [(layer, slice(0, 1))]
            results = kernels.queue(stream, parallels, lon[index], alt[index], run, True)

            def collect() -> None:
                for name, values in results.items():
                    out[name][index] = values

            return collect

        programs = (stages.parallel, stages.level, stages.column)
        per_point = 4 * (sum(len(p.inputs) + len(p.outputs) for p in programs) + len(out))
        self._pipeline(
            partial(piece, layer, members[part])
            for layer, members in layer_members(alt, LAYERS)
            for part in spans(len(members), self.piece_bytes // per_point)
        )
