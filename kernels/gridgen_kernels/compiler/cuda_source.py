"""Writes a grid's programs as Python source for numba-cuda: a thread for each time, level or column."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gridgen_kernels.compiler.graph import HEIGHT, TIME, Node
from gridgen_kernels.compiler.program import Program, Stages

_EXPRESSIONS = {
    "add": "{} + {}",
    "sub": "{} - {}",
    "mul": "{} * {}",
    "div": "{} / {}",
    "fma": "{} * {} + {}",
    "neg": "-{}",
    "abs": "abs({})",
    "sqrt": "sqrt({})",
    "exp": "exp({})",
    "log": "log({})",
    "floor": "float32(floor({}))",
    "min": "min({}, {})",
    "max": "max({}, {})",
    "if_less": "cuda.selp({} < {}, {}, {})",
    "if_at_most": "cuda.selp({} <= {}, {}, {})",
}

# Arrays are flat. Row r of a stage's output holds its n values at [r * n:(r + 1) * n].
_ROWS = "float32[::1], float32[::1], float32[::1], int64"
SIGNATURES = {
    "time_kernel": f"void({_ROWS})",
    "level_kernel": f"void({_ROWS})",
    "column_kernel": "void(float32[::1], float32[::1], float32[::1], float32[::1], int64, int64, int64, int64)",
    "point_kernel": f"void(float32[::1], float32[::1], float32[::1]{', int64' * 6})",
}

_PREAMBLE = '''\
from math import exp, floor, log, sqrt

from numba import cuda
from numpy import float32


@cuda.jit(device=True)
def dot(table, start, vector):
    total = float32(0)
    for j in range(len(vector)):
        total += table[start + j] * vector[j]
    return total
'''


def cuda_source(stages: Stages) -> str:
    """A module of undecorated kernels: `time_kernel`, `level_kernel`, `column_kernel`, `point_kernel_<k>`."""
    writer = _Writer()
    writer.row_kernel("time_kernel", stages.time)
    writer.row_kernel("level_kernel", stages.level)
    writer.column_kernel(stages)
    for k, program in enumerate(stages.points.values()):
        writer.point_kernel(f"point_kernel_{k}", program, stages)
    # A bare literal would be float64, and would widen all that it touches.
    constants = [f"{name} = float32({value!r})" for value, name in writer.constants.items()]
    return "\n".join([_PREAMBLE, *constants, *writer.lines, ""])


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.constants: dict[float, str] = {}

    def row_kernel(self, name: str, program: Program) -> None:
        self._open(name, "inputs, table, out, n")
        rows = {node: row for row, node in enumerate(program.inputs)}
        self._body(program, lambda node: f"inputs[{rows[node]} * n + i]", "out[{} * n + i]", 1)

    def column_kernel(self, stages: Stages) -> None:
        """Each of `times` times has `per_time` columns. `place` holds `places` latitudes, then longitudes."""
        self._open("column_kernel", "timed, place, table, out, n, times, per_time, places")
        self.lines += ["    t = i // per_time", "    p = i % places"]

        def read(node: Node) -> str:
            if node.axes == TIME:
                return f"timed[{stages.time_row[node]} * times + t]"
            return "place[p]" if node.detail == "lat" else "place[places + p]"

        self._body(stages.column, read, "out[{} * n + i]", 1)

    def point_kernel(self, name: str, program: Program, stages: Stages) -> None:
        """A thread walks its column from level `first` to `stop`, so neighbours write neighbouring words.

        `out` is (variable, level, column). With `own` = 1, column i has a height of its own: level i.
        """
        self._open(name, "state, levels, out, n, level_count, first, stop, own, size")
        self.lines += ["    for z in range(first, stop):", "        level = z + own * i"]

        def read(node: Node) -> str:
            if node.axes == HEIGHT:
                return f"levels[{stages.level_row[node]} * level_count + level]"
            return f"state[{stages.column_row[node]} * n + i]"

        self._body(program, read, "out[{} * size + z * n + i]", 2)

    def _open(self, name: str, parameters: str) -> None:
        self.lines += ["", "", f"def {name}({parameters}):", "    i = cuda.grid(1)", "    if i >= n:", "        return"]

    def _body(self, program: Program, read: Callable[[Node], str], destination: str, depth: int) -> None:
        names: dict[Node, str] = {}
        indent = "    " * depth

        def assign(node: Node, expression: str) -> None:
            names[node] = f"v{len(names)}"
            self.lines.append(f"{indent}{names[node]} = {expression}")

        def name(value: Any) -> str:
            if not isinstance(value, Node):
                return self.constants.setdefault(float(np.float32(value)), f"c{len(self.constants)}")
            if value not in names:
                assign(value, read(value))
            return names[value]

        rows: dict[Any, list[int]] = {}
        for row, value in enumerate(program.outputs):
            rows.setdefault(value, []).append(row)

        def store(value: Any) -> None:
            for row in rows.pop(value, ()):
                operand = name(value)
                self.lines.append(f"{indent}{destination.format(row)} = {operand}")

        for node in program.steps:
            assign(node, _expression(node, [name(arg) for arg in node.args]))
            store(node)
        for value in list(rows):
            store(value)


def _expression(node: Node, operands: Sequence[str]) -> str:
    if node.op == "vector":
        return f"({', '.join(operands)},)"
    if node.op == "dot":
        return f"dot(table, {node.detail}, {operands[0]})"
    return _EXPRESSIONS[node.op].format(*operands)
