"""Writes a grid's programs as Python source for numba-cuda: a thread for each level, parallel or column."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gridgen_kernels.compiler.graph import HEIGHT, LONGITUDE, Node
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
    "log1p": "log1p({})",
    "floor": "float32(floor({}))",
    "min": "min({}, {})",
    "max": "max({}, {})",
    "if_less": "cuda.selp({} < {}, {}, {})",
    "if_at_most": "cuda.selp({} <= {}, {}, {})",
}

# A stage keeps its rows in tiles one warp wide. Neighbouring threads then touch neighbouring words, and a
# row's place is a constant offset, which takes no register.
WARP = 32

# Numba's compile time grows with the square of a basic block's length. Repeating the bounds check cuts
# the blocks, and NVVM then removes the repeats.
_STEPS_A_BLOCK = 60


def _signature(arrays: int, integers: int) -> str:
    return f"void({', '.join(['float32[::1]'] * arrays + ['int64'] * integers)})"


SIGNATURES = {
    "parallel_kernel": _signature(3, 1),
    "level_kernel": _signature(3, 1),
    "column_kernel": _signature(5, 3),
    "point_kernel": _signature(3, 5),
}

_PREAMBLE = """\
from math import exp, floor, log, log1p, sqrt

from numba import cuda
from numpy import float32, int32


@cuda.jit(device=True)
def dot(table, start, vector):
    total = float32(0)
    for j in range(len(vector)):
        total += table[start + j] * vector[j]
    return total
"""


def cuda_source(stages: Stages) -> str:
    """A module of undecorated kernels, named as in SIGNATURES; each layer has a `point_kernel_<k>`."""
    writer = _Writer()
    writer.row_kernel("parallel_kernel", stages.parallel)
    writer.row_kernel("level_kernel", stages.level)
    writer.column_kernel(stages)
    for k, program in enumerate(stages.points.values()):
        writer.point_kernel(f"point_kernel_{k}", program, stages)
    # A bare literal would be float64, and would widen all that it touches.
    constants = [f"{name} = float32({value!r})" for value, name in writer.constants.items()]
    return "\n".join([_PREAMBLE, *constants, *writer.lines, ""])


def tiled_size(program: Program, length: int) -> int:
    """The words that hold `length` values of each of the program's outputs."""
    return -(-length // WARP) * WARP * len(program.outputs)


def _lane(array: str, index: str, program: Program) -> str:
    return f"{array}[{index} // {WARP} * {WARP * len(program.outputs)} + {index} % {WARP} :]"


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.constants: dict[float, str] = {}

    def row_kernel(self, name: str, program: Program) -> None:
        """`inputs` is (input, i)."""
        self._open(name, "inputs, table, out, n")
        self.lines.append(f"    mine = {_lane('out', 'i', program)}")
        rows = {node: row for row, node in enumerate(program.inputs)}
        self._body(
            program, lambda node: f"inputs[{rows[node]} * n + i]", lambda row: f"mine[{row * WARP}]", 1
        )

    def column_kernel(self, stages: Stages) -> None:
        """Each parallel has `width` columns, and `lon` has `lons` values. `out` is (variable, column)."""
        self._open("column_kernel", "parallels, lon, table, state, out, n, width, lons")
        self.lines += [
            f"    parallel = {_lane('parallels', '(i // width)', stages.parallel)}",
            f"    mine = {_lane('state', 'i', stages.column)}",
        ]

        def read(node: Node) -> str:
            return (
                "lon[i % lons]" if node.axes == LONGITUDE else f"parallel[{stages.parallel_row[node] * WARP}]"
            )

        self._body(stages.column, read, lambda row: f"mine[{row * WARP}]", 1)
        for k, node in enumerate(stages.column_variables.values()):
            self.lines.append(f"    out[{k} * n + i] = mine[{stages.column_row[node] * WARP}]")

    def point_kernel(self, name: str, program: Program, stages: Stages) -> None:
        """A thread walks its column from level `first` to `stop`, so neighbours write neighbouring words.

        `out` is (variable, level, column). With `own` = 1, column i has a height of its own: level i.
        """
        self._open(name, "state, levels, out, n, first, stop, own, size")
        self.lines += [
            f"    mine = {_lane('state', 'i', stages.column)}",
            "    for z in range(first, stop):",
            f"        here = {_lane('levels', '(z + own * i)', stages.level)}",
        ]

        def read(node: Node) -> str:
            if node.axes == HEIGHT:
                return f"here[{stages.level_row[node] * WARP}]"
            return f"mine[{stages.column_row[node] * WARP}]"

        self._body(program, read, lambda row: f"out[{row} * size + z * n + i]", 2)

    def _open(self, name: str, parameters: str) -> None:
        self.lines += [
            "",
            "",
            f"def {name}({parameters}):",
            "    i = cuda.grid(1)",
            "    if i >= n:",
            "        return",
        ]

    def _body(
        self, program: Program, read: Callable[[Node], str], write: Callable[[int], str], depth: int
    ) -> None:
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
                self.lines.append(f"{indent}{write(row)} = {operand}")

        for count, node in enumerate(program.steps, 1):
            if count % _STEPS_A_BLOCK == 0:
                self.lines += [f"{indent}if i >= n:", f"{indent}    return"]
            assign(node, _expression(node, [name(arg) for arg in node.args]))
            store(node)
        for value in list(rows):
            store(value)


def _expression(node: Node, operands: Sequence[str]) -> str:
    if node.op == "vector":
        return f"({', '.join(operands)},)"
    if node.op == "dot":  # for a bare literal, Numba would compile `dot` anew
        return f"dot(table, int32({node.detail}), {operands[0]})"
    return _EXPRESSIONS[node.op].format(*operands)
