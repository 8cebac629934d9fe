"""Writes a program as LLVM IR on explicit vectors, so that nothing is left to an auto-vectoriser."""

import math
import struct
from collections.abc import Collection
from typing import Any

import numpy as np

from gridgen_kernels.compiler.graph import Node
from gridgen_kernels.compiler.program import Program
from gridgen_kernels.compiler.series import (
    EXP_SERIES,
    LOG1P_SERIES,
    LOG_SERIES,
    ROUNDER,
    ROUNDER_BITS,
    SQRT_HALF_BITS,
)

LANES = 16  # wider than a register, which hides the latency of the long chains in exp and log

_V, _I, _MASK = f"<{LANES} x float>", f"<{LANES} x i32>", f"<{LANES} x i1>"
_INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_INTRINSICS = {"fma": "fmuladd", "abs": "fabs", "sqrt": "sqrt", "floor": "floor"}
# Volatile, so that LLVM cannot tell that the constants are the same in each round. It is read again after a
# run of them: LLVM's time grows with the square of the loads that it may reorder.
_POOL_START, _POOL_RUN = "load volatile ptr, ptr @pool.start", 64

# kernel(outer, inner, block, stride, rows, table). `rows` points to each input, then each output. A
# shared input is read at [o], any other at [i], and an output is written at [o * stride + i], for o <
# outer and i < inner. The inner range is swept in blocks that stay in the cache. Its last vector overlaps
# the one before, so it must hold at least LANES values.
_FRAME = """\
{declarations}
define internal {V} @dot(ptr %weights, ptr %vector, i64 %length) noinline nounwind {{
entry:
  br label %loop
loop:
  %j = phi i64 [0, %entry], [%j.next, %loop]
  %sum = phi {V} [zeroinitializer, %entry], [%sum.next, %loop]
  %weight.at = getelementptr float, ptr %weights, i64 %j
  %weight = load float, ptr %weight.at
  %first = insertelement {V} poison, float %weight, i32 0
  %all = shufflevector {V} %first, {V} poison, {I} zeroinitializer
  %value.at = getelementptr {V}, ptr %vector, i64 %j
  %value = load {V}, ptr %value.at, align 4
  %sum.next = call {V} @llvm.fmuladd.v{LANES}f32({V} %all, {V} %value, {V} %sum)
  %j.next = add i64 %j, 1
  %more = icmp slt i64 %j.next, %length
  br i1 %more, label %loop, label %done
done:
  ret {V} %sum.next
}}
define void @kernel(i64 %outer, i64 %inner, i64 %block, i64 %stride, ptr %rows, ptr %table) nounwind {{
entry:
{allocations}
  %last = sub i64 %inner, {LANES}
  br label %blocks
blocks:
  %start = phi i64 [0, %entry], [%stop, %block.end]
  %reach = add i64 %start, %block
  %stop = call i64 @llvm.smin.i64(i64 %reach, i64 %inner)
  br label %outers
outers:
  %o = phi i64 [0, %blocks], [%o.next, %outer.end]
  %offset = mul i64 %o, %stride
  br label %lanes
lanes:
  %k = phi i64 [%start, %outers], [%k.next, %lanes]
  %i = call i64 @llvm.smin.i64(i64 %k, i64 %last)
  %out = add i64 %offset, %i
{body}
  %k.next = add i64 %k, {LANES}
  %more.lanes = icmp slt i64 %k.next, %stop
  br i1 %more.lanes, label %lanes, label %outer.end
outer.end:
  %o.next = add i64 %o, 1
  %more.outers = icmp slt i64 %o.next, %outer
  br i1 %more.outers, label %outers, label %block.end
block.end:
  %more.blocks = icmp slt i64 %stop, %inner
  br i1 %more.blocks, label %blocks, label %done
done:
  ret void
}}
"""

# A dot whose weights lie further on by each lane's own `shift`. Lanes mostly agree, and need no gather.
_SHIFTED_DOT = f"""\
declare {_V} @llvm.masked.gather.v{LANES}f32.v{LANES}p0(<{LANES} x ptr>, i32, {_MASK}, {_V})
define internal {_V} @shifted_dot(ptr %weights, ptr %vector, i64 %length, {_V} %shift) noinline nounwind {{
entry:
  %shifts = fptosi {_V} %shift to {_I}
  %firsts = shufflevector {_I} %shifts, {_I} poison, {_I} zeroinitializer
  %differ = icmp ne {_I} %shifts, %firsts
  %bits = bitcast {_MASK} %differ to i{LANES}
  %alike = icmp eq i{LANES} %bits, 0
  br i1 %alike, label %together, label %loop
together:
  %first = extractelement {_I} %shifts, i32 0
  %shifted = getelementptr float, ptr %weights, i32 %first
  %plain = call {_V} @dot(ptr %shifted, ptr %vector, i64 %length)
  ret {_V} %plain
loop:
  %j = phi i64 [0, %entry], [%j.next, %loop]
  %sum = phi {_V} [zeroinitializer, %entry], [%sum.next, %loop]
  %weight.at = getelementptr float, ptr %weights, i64 %j
  %each.at = getelementptr float, ptr %weight.at, {_I} %shifts
  %each = call {_V} @llvm.masked.gather.v{LANES}f32.v{LANES}p0(
    <{LANES} x ptr> %each.at, i32 4, {_MASK} splat (i1 true), {_V} poison)
  %value.at = getelementptr {_V}, ptr %vector, i64 %j
  %value = load {_V}, ptr %value.at, align 4
  %sum.next = call {_V} @llvm.fmuladd.v{LANES}f32({_V} %each, {_V} %value, {_V} %sum)
  %j.next = add i64 %j, 1
  %more = icmp slt i64 %j.next, %length
  br i1 %more, label %loop, label %done
done:
  ret {_V} %sum.next
}}"""


def llvm_source(
    program: Program, shared: Collection[Node] = (), lanes: int = LANES, pooled: bool = False
) -> str:
    """The IR of a kernel that runs `program`; the inputs in `shared` are the same in all lanes."""
    shifts = any(node.op == "dot" and len(node.args) > 1 for node in program.steps)
    body = Body(program, set(shared), LANES if shifts else lanes, pooled)
    declarations = ["declare i64 @llvm.smin.i64(i64, i64)", *intrinsics(body.lanes), *body.pool_source()]
    if shifts:
        declarations.append(_SHIFTED_DOT)
    return _FRAME.format(
        V=body.floats,
        I=body.integers,
        LANES=body.lanes,
        declarations="\n".join(declarations),
        allocations="\n".join(body.allocations),
        body="\n".join(body.lines),
    )


def intrinsics(lanes: int) -> list[str]:
    """The declarations of what a `Body` calls."""
    floats, integers = f"<{lanes} x float>", f"<{lanes} x i32>"
    return [
        *(
            f"declare {integers} @llvm.{name}.v{lanes}i32({integers}, {integers})"
            for name in ("smin", "smax")
        ),
        *(
            f"declare {floats} @llvm.{name}.v{lanes}f32({', '.join([floats] * (3 if op == 'fma' else 1))})"
            for op, name in _INTRINSICS.items()
        ),
    ]


def number(value: float) -> str:
    return f"0x{struct.pack('>d', np.float32(value)).hex()}"


class Body:
    """The instructions of a program, on vectors of so many lanes.

    A long program should be `pooled`: it then reads each constant from an array where it is used. Otherwise
    LLVM spreads them all to vectors before the loop, and the hundreds of them overflow the first cache.
    """

    def __init__(self, program: Program, shared: set[Node], lanes: int = LANES, pooled: bool = False) -> None:
        self.lanes = lanes
        self.floats, self.integers, self.mask = (f"<{lanes} x {kind}>" for kind in ("float", "i32", "i1"))
        self.lines: list[str] = []
        self.allocations: list[str] = []
        self.shared = shared
        self.rows = {node: row for row, node in enumerate(program.inputs)}
        self.names: dict[Node, str] = {}
        self.chosen: dict[Node, str] = {}  # the row that a choice between inputs has picked
        self.pool: list[float] = []
        self.pool_start = self._emit(_POOL_START) if pooled else None
        destinations: dict[Any, list[int]] = {}
        for row, value in enumerate(program.outputs, len(program.inputs)):
            destinations.setdefault(value, []).append(row)
        for node in program.steps:
            if self._chooses_row(node):
                self.chosen[node] = self._choose_row(node)
            else:
                self.names[node] = self._step(node)
            # Stored at once, so that it need not be kept in a register.
            for row in destinations.pop(node, ()):
                self._store(node, row)
        for value, rows in destinations.items():
            for row in rows:
                self._store(value, row)

    def pool_source(self) -> list[str]:
        """The definition of the array of constants, if there is one."""
        values = ", ".join(f"float {number(value)}" for value in self.pool)
        array = f"@pool = internal constant [{len(self.pool)} x float] [{values}], align 64"
        return [array, "@pool.start = internal global ptr @pool"] if self.pool_start else []

    def _pooled(self, *values: float) -> str:
        """The address of these constants, added to the pool."""
        if self.lanes > 1 and len(self.pool) % _POOL_RUN == _POOL_RUN - 1:
            self.pool_start = self._emit(_POOL_START)
        self.pool += values
        return self._address(str(self.pool_start), str(len(self.pool) - len(values)))

    def _emit(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"  {name} = {instruction}")
        return name

    def _row(self, row: int) -> str:
        return self._emit(f"load ptr, ptr {self._emit(f'getelementptr ptr, ptr %rows, i64 {row}')}")

    def _start(self, node: Node) -> str:
        return self.chosen.get(node) or self._row(self.rows[node])

    def _address(self, start: str, index: str) -> str:
        return self._emit(f"getelementptr float, ptr {start}, i64 {index}")

    def _store(self, value: Any, row: int) -> None:
        name, place = self._name(value), self._address(self._row(row), "%out")
        self.lines.append(f"  store {self.floats} {name}, ptr {place}, align 4")

    def _name(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        if not isinstance(value, Node) and self.pool_start:
            return self._spread(self._emit(f"load float, ptr {self._pooled(value)}"))
        if not isinstance(value, Node):
            return f"splat (float {number(value)})"
        if value not in self.names:
            self.names[value] = self._load(value)
        return self.names[value]

    def _scalar(self, value: Any) -> str:
        if not isinstance(value, Node):
            return number(value)
        return self._emit(f"load float, ptr {self._address(self._start(value), '%o')}")

    def _load(self, node: Node) -> str:
        if node not in self.shared:
            return self._emit(f"load {self.floats}, ptr {self._address(self._start(node), '%i')}, align 4")
        return self._spread(self._scalar(node))

    def _spread(self, scalar: str) -> str:
        first = self._emit(f"insertelement {self.floats} poison, float {scalar}, i32 0")
        spread = f"{self.floats} poison, {self.integers} zeroinitializer"
        return self._emit(f"shufflevector {self.floats} {first}, {spread}")

    def _chooses_row(self, node: Node) -> bool:
        """Whether all lanes choose alike between two inputs, such as the pieces of a spline at one level."""
        return (
            node.op == "if_less"
            and all(not isinstance(arg, Node) or arg in self.shared for arg in node.args[:2])
            and all(
                (arg in self.rows and arg not in self.shared) or arg in self.chosen for arg in node.args[2:]
            )
        )

    def _choose_row(self, node: Node) -> str:
        """Choosing the address spares loading both vectors."""
        less = self._emit(f"fcmp olt float {self._scalar(node.args[0])}, {self._scalar(node.args[1])}")
        return self._emit(
            f"select i1 {less}, ptr {self._start(node.args[2])}, ptr {self._start(node.args[3])}"
        )

    def _step(self, node: Node) -> str:
        if node.op == "dot":
            vector, *shift = node.args
            weights = self._emit(f"getelementptr float, ptr %table, i64 {node.detail}")
            operands = f"ptr {weights}, ptr {self.names[vector]}, i64 {len(vector.args)}"
            if shift:
                return self._emit(
                    f"call {self.floats} @shifted_dot({operands}, {self.floats} {self._name(shift[0])})"
                )
            return self._emit(f"call {self.floats} @dot({operands})")
        return self._apply(node.op, *node.args)

    def _apply(self, op: str, *args: Any) -> str:
        names = [self._name(arg) for arg in args]
        if op in _INSTRUCTIONS:
            return self._emit(f"{_INSTRUCTIONS[op]} {self.floats} {names[0]}, {names[1]}")
        if op in _INTRINSICS:
            operands = ", ".join(f"{self.floats} {name}" for name in names)
            return self._emit(f"call {self.floats} @llvm.{_INTRINSICS[op]}.v{self.lanes}f32({operands})")
        return str(getattr(self, f"_{op}")(*names))

    def _neg(self, x: str) -> str:
        return self._emit(f"fneg {self.floats} {x}")

    def _select(self, predicate: str, a: str, b: str, if_true: str, if_false: str) -> str:
        mask = self._emit(f"fcmp {predicate} {self.floats} {a}, {b}")
        return self._emit(f"select {self.mask} {mask}, {self.floats} {if_true}, {self.floats} {if_false}")

    def _if_less(self, a: str, b: str, if_true: str, if_false: str) -> str:
        return self._select("olt", a, b, if_true, if_false)

    def _if_at_most(self, a: str, b: str, if_true: str, if_false: str) -> str:
        return self._select("ole", a, b, if_true, if_false)

    # Both pass on a NaN in their first operand, so that a fault cannot be clipped into a number.
    def _min(self, a: str, b: str) -> str:
        return self._if_less(b, a, b, a)

    def _max(self, a: str, b: str) -> str:
        return self._select("ogt", b, a, b, a)

    def _vector(self, *values: str) -> str:
        name = f"%vector{len(self.allocations)}"
        self.allocations.append(f"  {name} = alloca {self.floats}, i32 {len(values)}, align 64")
        for k, value in enumerate(values):
            place = self._emit(f"getelementptr {self.floats}, ptr {name}, i64 {k}")
            self.lines.append(f"  store {self.floats} {value}, ptr {place}, align 4")
        return name

    def _integer(self, instruction: str, a: str, b: str | int) -> str:
        second = b if isinstance(b, str) else f"splat (i32 {b})"
        return self._emit(f"{instruction} {self.integers} {a}, {second}")

    def _series(self, x: str, coefficients: tuple[float, ...]) -> str:
        total = self._name(coefficients[-1])
        for coefficient in reversed(coefficients[:-1]):
            total = self._apply("fma", total, x, coefficient)
        return total

    def _exp(self, x: str) -> str:
        """e^x = 2^n 2^r. The exponent is held within the normal range, as subnormals are slow."""
        shifted = self._apply("fma", x, 1 / math.log(2), ROUNDER + 127)
        r = self._apply("fma", x, 1 / math.log(2), self._apply("sub", ROUNDER + 127, shifted))
        r = self._apply("fma", x, 1 / math.log(2) - float(np.float32(1 / math.log(2))), r)
        # On integers, these leave the multipliers free; they are the bottleneck.
        bits = self._emit(f"bitcast {self.floats} {shifted} to {self.integers}")
        for bound, limit in (("smax", 2), ("smin", 254)):
            operands = f"{self.integers} {bits}, {self.integers} splat (i32 {ROUNDER_BITS + limit})"
            bits = self._emit(f"call {self.integers} @llvm.{bound}.v{self.lanes}i32({operands})")
        power = self._emit(f"bitcast {self.integers} {self._integer('shl', bits, 23)} to {self.floats}")
        return self._apply("mul", self._series(r, (1.0, *EXP_SERIES)), power)

    def _log1p(self, f: str) -> str:
        """ln(1 + f), for 0 <= f <= 1 only."""
        return self._apply("mul", f, self._series(f, LOG1P_SERIES))

    def _log(self, x: str) -> str:
        """ln(2^n (1 + f)) of a positive, normal number."""
        bits = self._emit(f"bitcast {self.floats} {x} to {self.integers}")
        n = self._integer("ashr", self._integer("sub", bits, SQRT_HALF_BITS), 23)
        mantissa = self._integer("sub", bits, self._integer("shl", n, 23))
        f = self._apply("sub", self._emit(f"bitcast {self.integers} {mantissa} to {self.floats}"), 1.0)
        small = self._apply("mul", f, self._series(f, (1.0, *LOG_SERIES)))
        return self._apply(
            "fma", self._emit(f"sitofp {self.integers} {n} to {self.floats}"), math.log(2), small
        )
