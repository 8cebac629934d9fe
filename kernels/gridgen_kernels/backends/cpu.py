"""The tuned CPU path: float32 vector code along the columns. It releases the GIL, so callers add threads."""

import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridgen_kernels.atmosphere import Physics
from gridgen_kernels.backends import Backend, Floats, Outputs, at_times, flat_columns, spans
from gridgen_kernels.compiler.graph import HEIGHT, TIME
from gridgen_kernels.compiler.llvm import LANES, llvm_source
from gridgen_kernels.compiler.native import load_kernels
from gridgen_kernels.compiler.program import Program, Stages, Trace
from gridgen_kernels.inputs import Forcing
from gridgen_kernels.layers import COARSE_LAYERS, Layer, layer_members, layer_runs

_BLOCK = 512  # columns whose state stays near the core while the levels are swept
_BATCH = 8192  # columns a call
_WIDE = 256  # with fewer columns than this at each time, vectors run across times instead


def _rows(count: int, length: int) -> Floats:
    """Aligned scratch rows, an odd number of cache lines apart so that they do not evict each other."""
    stride = (-(-max(length, LANES) // 16) | 1) * 16
    raw = np.empty(count * stride + 16, np.float32)
    start = -raw.ctypes.data % 64 // 4
    return raw[start : start + count * stride].reshape(count, stride)


def _addresses(rows: Floats) -> NDArray[np.int64]:
    return rows.ctypes.data + rows.strides[0] * np.arange(len(rows), dtype=np.int64)


def _run_whole(
    kernel: Any, program: Program, inputs: Mapping[str, Any], length: int, table: Floats
) -> Floats:
    """Run a program that starts from named inputs over `length` lanes; return its output rows."""
    rows = _rows(len(program.inputs) + len(program.outputs), length)
    for row, node in zip(rows, program.inputs, strict=False):
        row[:length] = inputs[node.detail]
    rows[: len(program.inputs), length:LANES] = rows[: len(program.inputs), :1]
    addresses = _addresses(rows)
    kernel(1, max(length, LANES), _BLOCK, 0, addresses.ctypes.data, table.ctypes.data)
    return rows[len(program.inputs) :]


class _GridKernels:
    """The compiled stages of one set of variables and layers."""

    def __init__(self, stages: Stages, wide: bool, cache: Path | None) -> None:
        self.stages = stages
        self.column = stages.column if wide else Program.cut(stages.column.outputs)
        sources = [
            llvm_source(stages.level),
            llvm_source(self.column, [node for node in self.column.inputs if wide and node.axes == TIME]),
            *(
                llvm_source(p, [node for node in p.inputs if node.axes == HEIGHT])
                for p in stages.points.values()
            ),
            *([llvm_source(stages.time)] if wide else []),
        ]
        self.level_kernel, self.column_kernel, *rest = load_kernels(sources, cache)
        self.time_kernel = rest.pop() if wide else None
        self.point_kernels = dict(zip(stages.points, rest, strict=True))
        # Where each input lies in the rows of the earlier stages, laid end to end.
        states, times = len(stages.column_row), len(stages.time_row)
        self.point_inputs = {
            layer: np.array(
                [
                    states + stages.level_row[n] if n.axes == HEIGHT else stages.column_row[n]
                    for n in p.inputs
                ],
                int,
            )
            for layer, p in stages.points.items()
        }
        if wide:
            place = {"lat": times, "lon": times + 1}
            self.column_inputs = np.array(
                [stages.time_row[n] if n.axes == TIME else place[n.detail] for n in self.column.inputs], int
            )

    def sweep_levels(
        self,
        state: Floats,
        levels: Floats,
        runs: list[tuple[Layer, slice]],
        count: int,
        out: list[int],
        stride: int,
    ) -> None:
        """Compute `count` columns at all levels, into (level, column) arrays at the addresses `out`."""
        state_rows, level_rows, outputs = _addresses(state), _addresses(levels), np.array(out, np.int64)
        for layer, run in runs if out else ():
            inputs = np.concatenate([state_rows, level_rows + 4 * run.start])[self.point_inputs[layer]]
            rows = np.concatenate([inputs, outputs + 4 * stride * run.start])
            self.point_kernels[layer](run.stop - run.start, count, _BLOCK, stride, rows.ctypes.data, None)


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, physics: Physics, cache: Path | None = None) -> None:
        self.physics, self.cache = physics, cache
        self._compiled: dict[Hashable, Any] = {}
        self._lock = threading.Lock()

    def _once(self, key: Hashable, compile_: Callable[[], Any]) -> Any:
        with self._lock:
            if key not in self._compiled:
                self._compiled[key] = compile_()
            return self._compiled[key]

    def _grid_kernels(
        self, variables: Sequence[str], runs: list[tuple[Layer, slice]], wide: bool
    ) -> _GridKernels:
        layers = tuple(sorted({layer for layer, _ in runs}, key=lambda layer: layer.top))
        kernels: _GridKernels = self._once(
            (tuple(variables), layers, wide),
            lambda: _GridKernels(Stages(self.physics, variables, layers), wide, self.cache),
        )
        return kernels

    def prepare(self, variables: Sequence[str], alt: Floats, columns: int) -> None:
        self._grid_kernels(variables, layer_runs(alt), columns >= _WIDE)

    def grid(self, forcing: Forcing, alt: Floats, lat: Floats, lon: Floats, out: Outputs) -> None:
        runs, wide = layer_runs(alt), len(lat) * len(lon) >= _WIDE
        kernels = self._grid_kernels(list(out), runs, wide)
        stages = kernels.stages
        levels = _run_whole(kernels.level_kernel, stages.level, {"alt": alt}, len(alt), stages.table)
        fill = self._along_columns if wide else self._across_times
        fill(kernels, forcing, levels, runs, flat_columns(lat, lon), out)

    @staticmethod
    def _along_columns(
        kernels: _GridKernels,
        forcing: Forcing,
        levels: Floats,
        runs: list[tuple[Layer, slice]],
        place: dict[str, Floats],
        out: Outputs,
    ) -> None:
        stages, columns = kernels.stages, len(place["lat"])
        times = len(next(iter(out.values())))
        stride = out[stages.point_variables[0]].strides[1] // 4 if stages.point_variables else 0
        place_rows = np.array([place["lat"].ctypes.data, place["lon"].ctypes.data], np.int64)
        state = _rows(len(stages.column_row), min(columns, _BATCH))
        state_rows = _addresses(state)
        for batch in spans(times, 1024):
            count = batch.stop - batch.start
            per_time = _run_whole(
                kernels.time_kernel, stages.time, at_times(forcing, batch), count, stages.table
            )
            time_rows = _addresses(per_time)
            for k, t in enumerate(range(batch.start, batch.stop)):
                for part in spans(columns, _BATCH):
                    width = part.stop - part.start
                    inputs = np.concatenate([time_rows + 4 * k, place_rows + 4 * part.start])
                    rows = np.concatenate([inputs[kernels.column_inputs], state_rows])
                    kernels.column_kernel(1, width, _BLOCK, 0, rows.ctypes.data, stages.table.ctypes.data)
                    targets = [out[name][t].ctypes.data + 4 * part.start for name in stages.point_variables]
                    kernels.sweep_levels(state, levels, runs, width, targets, stride)
                    for name, node in stages.column_variables.items():
                        out[name][t].reshape(-1)[part] = state[stages.column_row[node], :width]

    @staticmethod
    def _across_times(
        kernels: _GridKernels,
        forcing: Forcing,
        levels: Floats,
        runs: list[tuple[Layer, slice]],
        place: dict[str, Floats],
        out: Outputs,
    ) -> None:
        stages, columns, heights = kernels.stages, len(place["lat"]), runs[-1][1].stop
        times = len(next(iter(out.values())))
        for batch in spans(times, min(_BATCH, 2**18 // heights) // columns):
            count = batch.stop - batch.start
            width = count * columns
            inputs = {
                **at_times(forcing, np.repeat(np.arange(batch.start, batch.stop), columns)),
                **{name: np.tile(values, count) for name, values in place.items()},
            }
            state = _run_whole(kernels.column_kernel, kernels.column, inputs, width, stages.table)
            results = [_rows(heights, width) for _ in stages.point_variables]
            targets = [result.ctypes.data for result in results]
            kernels.sweep_levels(state, levels, runs, max(width, LANES), targets, state.shape[1])
            for name, result in zip(stages.point_variables, results, strict=True):
                by_level = result[:, :width].reshape(heights, count, columns)
                out[name].reshape(times, heights, columns)[batch] = by_level.swapaxes(0, 1)
            for name, node in stages.column_variables.items():
                out[name][batch] = state[stages.column_row[node], :width].reshape(out[name][batch].shape)

    def _point_kernel(self, variables: tuple[str, ...], layer: Layer) -> tuple[Any, Program, Floats]:
        trace = Trace(self.physics, variables, [layer])
        program = Program.cut(trace.values[layer].values())
        return load_kernels([llvm_source(program)], self.cache)[0], program, trace.table

    def points(self, forcing: Forcing, alt: Floats, lat: Floats, lon: Floats, out: Outputs) -> None:
        inputs, variables = {**forcing, "alt": alt, "lat": lat, "lon": lon}, tuple(out)
        for layer, members in layer_members(alt, COARSE_LAYERS):
            kernel, program, table = self._once(
                (variables, layer), partial(self._point_kernel, variables, layer)
            )
            used = {node.detail: inputs[node.detail] for node in program.inputs}
            for part in spans(len(members), _BATCH):
                index = part if len(members) == len(alt) else members[part]
                count = part.stop - part.start
                rows = _run_whole(kernel, program, at_times(used, index), count, table)
                for name, row in zip(variables, rows, strict=True):
                    out[name][index] = row[:count]
