"""Records the physics as a graph of float32 operations, by running it on stand-ins for its inputs."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

# What a value can depend on.
TIME, LATITUDE, LONGITUDE, HEIGHT = 1, 2, 4, 8

# Taylor series of sin(2 pi x), good to 6e-8 over a quarter turn.
_SINE = [(-1) ** k * math.tau ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(6)]


class Node:
    """One operation. `args` are nodes or floats; `detail` is an input's name or a place in the table."""

    __slots__ = ("args", "axes", "detail", "graph", "number", "op")
    __array_ufunc__ = None

    def __init__(self, graph: "Graph", op: str, args: tuple[Any, ...], axes: int, detail: Any) -> None:
        self.graph, self.op, self.args, self.axes, self.detail = graph, op, args, axes, detail
        self.number = len(graph.nodes)

    def __add__(self, other: Any) -> Any:
        return self.graph.add(self, other) if _is_value(other) else NotImplemented

    def __mul__(self, other: Any) -> Any:
        return self.graph.multiply(self, other) if _is_value(other) else NotImplemented

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Any:
        return self.graph.subtract(self, other) if _is_value(other) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return self.graph.subtract(other, self)

    def __truediv__(self, other: Any) -> Any:
        if not _is_value(other):
            return NotImplemented
        # Where the divisor varies less, its reciprocal is taken once, outside the loop.
        if _axes(other) | self.axes != _axes(other):
            return self * (1.0 / other)
        return self.graph.apply("div", self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.graph.apply("div", other, self)

    def __neg__(self) -> Any:
        return self.graph.apply("neg", self)

    def __abs__(self) -> Any:
        return self.graph.apply("abs", self)

    def __lt__(self, other: Any) -> "Comparison":
        return Comparison(self.graph, "if_less", self, other)

    def __gt__(self, other: Any) -> "Comparison":
        return Comparison(self.graph, "if_less", other, self)

    def __le__(self, other: Any) -> "Comparison":
        return Comparison(self.graph, "if_at_most", self, other)

    def __ge__(self, other: Any) -> "Comparison":
        return Comparison(self.graph, "if_at_most", other, self)

    def __bool__(self) -> bool:
        raise TypeError("the physics cannot branch on a field; use ops.where")


class Comparison(NamedTuple):
    graph: "Graph"
    op: str
    left: Any
    right: Any

    def select(self, if_true: Any, if_false: Any) -> Any:
        if if_true is if_false:
            return if_true
        return self.graph.apply(self.op, self.left, self.right, if_true, if_false)

    def __bool__(self) -> bool:
        raise TypeError("the physics cannot branch on a field; use ops.where")


_VALUES = (Node, float, int, np.floating)


def _is_value(value: Any) -> bool:
    return isinstance(value, _VALUES)


def _axes(value: Any) -> int:
    return value.axes if isinstance(value, Node) else 0


class Graph:
    """Equal operations are recorded once.

    Every rewrite depends on the operands' axes alone, never on what else is computed. A value therefore
    has the same bits in a grid and at a scattered point, whichever variables are asked for.
    """

    def __init__(self) -> None:
        self.nodes: dict[tuple[Any, ...], Node] = {}
        self.table: list[float] = []  # the matrices of `combine`, which kernels read as data
        self._starts: dict[bytes, int] = {}  # where each matrix is in the table

    def input(self, name: str, axes: int) -> Node:
        return self._record("input", (), axes, name)

    def _record(self, op: str, args: tuple[Any, ...], axes: int, detail: Any = None) -> Node:
        key = (op, args, detail)
        node = self.nodes.get(key)
        if node is None:
            node = self.nodes[key] = Node(self, op, args, axes, detail)
        return node

    def apply(self, op: str, *args: Any, detail: Any = None) -> Node:
        axes = 0
        operands: list[Node | float] = []
        for arg in args:
            if isinstance(arg, Node):
                axes |= arg.axes
                operands.append(arg)
            else:
                operands.append(float(arg))
        return self._record(op, tuple(operands), axes, detail)

    def add(self, a: Node, b: Any) -> Node:
        if not isinstance(b, Node) and b == 0:
            return a
        for product, rest in ((b, a), (a, b)):
            if _fuses(product, rest):
                return self.apply("fma", *product.args, rest)
        return self.apply("add", a, b)

    def subtract(self, a: Any, b: Any) -> Node:
        if not isinstance(b, Node):
            return self.add(a, -b)
        if _fuses(b, a):
            return self.apply("fma", b.args[0], -b.args[1], a)
        return self.apply("sub", a, b)

    def multiply(self, a: Node, b: Any) -> Any:
        if isinstance(b, Node):
            # The factor that varies least goes last, where `subtract` negates it.
            return self.apply("mul", *((b, a) if b.axes > a.axes else (a, b)))
        if b in (0, 1):
            return a if b else 0.0
        if a.op == "mul" and not isinstance(a.args[1], Node):
            return self.apply("mul", a.args[0], a.args[1] * b)
        return self.apply("mul", a, b)

    def cos_sin(self, turns: Node) -> tuple[Node, Node]:
        angle = turns - self.apply("floor", turns + 0.5)
        mirrored = self.apply("max", self.apply("min", angle, 0.5 - angle), -0.5 - angle)
        return _quarter_sine(0.25 - abs(angle)), _quarter_sine(mirrored)

    def combine(
        self, matrix: np.ndarray, values: Sequence[Any], first: Any = 0, count: int | None = None
    ) -> list[Node]:
        """A "dot" is a vector times the table from `detail` on, plus its second operand if it has one."""
        start, width = self._starts.setdefault(matrix.tobytes(), len(self.table)), matrix.shape[1]
        if start == len(self.table):
            self.table.extend(matrix.ravel().tolist())
        operands = [self.apply("vector", *values)]
        if isinstance(first, Node):
            operands.append(first * width)
        else:
            start += int(first) * width
        rows = range(len(matrix) if count is None else count)
        return [self.apply("dot", *operands, detail=start + row * width) for row in rows]


def _fuses(product: Any, rest: Any) -> bool:
    """Whether `product` is a multiplication that has to be done as often as its sum with `rest`."""
    return isinstance(product, Node) and product.op == "mul" and _axes(rest) | product.axes == product.axes


def _quarter_sine(turns: Node) -> Node:
    square, series = turns * turns, _SINE[-1]
    for coefficient in reversed(_SINE[:-1]):
        series = square * series + coefficient
    return turns * series
