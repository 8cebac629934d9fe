"""The operations that the physics may use besides arithmetic.

A field is a number, a NumPy array or a traced value, so one function serves every back end. The physics
may branch in Python on constants only; on fields it uses `where`.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from gridgen_kernels.compiler.graph import Comparison, Node
from gridgen_kernels.slopes import Sloped, slope_of, value_of

Field: TypeAlias = Any

_NUMBERS = {int, float}


def _operation(
    name: str, on_numbers: Callable[..., float], on_arrays: Callable[..., Any], slope: Callable[..., Field]
) -> Callable[..., Field]:
    """`slope` gives the result's from the result, the operands' values, and their slopes."""

    def apply(*args: Field) -> Field:
        kinds = set(map(type, args))
        if Sloped in kinds:
            result = apply(*map(value_of, args))
            return Sloped(result, slope(result, *map(value_of, args), *map(slope_of, args)))
        if Node in kinds:
            return next(arg for arg in args if isinstance(arg, Node)).graph.apply(name, *args)
        # Numbers stay Python floats, which never widen a float32 array.
        return on_numbers(*args) if kinds <= _NUMBERS else on_arrays(*args)

    return apply


exp = _operation("exp", math.exp, np.exp, lambda y, x, dx: y * dx)
log = _operation("log", math.log, np.log, lambda y, x, dx: dx / x)
_log1p = _operation("log1p", math.log1p, np.log1p, lambda y, x, dx: dx / (1.0 + x))  # from 0 to 1 only
sqrt = _operation("sqrt", math.sqrt, np.sqrt, lambda y, x, dx: 0.5 * dx / y)
minimum = _operation("min", min, np.minimum, lambda y, a, b, da, db: where(b < a, db, da))
maximum = _operation("max", max, np.maximum, lambda y, a, b, da, db: where(b > a, db, da))
_abs = _operation("abs", abs, np.abs, lambda y, x, dx: where(x < 0.0, -dx, dx))


def clip(value: Field, low: Field, high: Field) -> Field:
    return minimum(maximum(value, low), high)


def where(condition: Field, if_true: Field, if_false: Field) -> Field:
    if isinstance(if_true, Sloped) or isinstance(if_false, Sloped):
        return Sloped(*(where(condition, part(if_true), part(if_false)) for part in (value_of, slope_of)))
    if isinstance(condition, Comparison):
        return condition.select(if_true, if_false)
    true = np.count_nonzero(condition)
    if true == np.size(condition):
        return if_true
    if not true:
        return if_false
    # Between two Python floats NumPy would choose float64.
    return np.where(condition, if_true, np.asarray(if_false, np.result_type(if_true, if_false, np.float32)))


def cos_sin(turns: Field) -> tuple[Field, Field]:
    """Cosine and sine of an angle in whole turns."""
    if isinstance(turns, Node):
        return turns.graph.cos_sin(turns)
    library = math if type(turns) in _NUMBERS else np
    return library.cos(math.tau * turns), library.sin(math.tau * turns)


def combine(matrix: np.ndarray, values: Sequence[Field]) -> list[Field]:
    """A constant (K, J) matrix times J fields. Compiled code reads the matrix as data."""
    if any(isinstance(value, Sloped) for value in values):
        parts = (combine(matrix, [part(value) for value in values]) for part in (value_of, slope_of))
        return list(map(Sloped, *parts))
    for value in values:
        if isinstance(value, Node):
            return value.graph.combine(matrix, values)
    stacked = np.stack(np.broadcast_arrays(*values))
    # Summed in one fixed order, unlike in BLAS, so that the bits do not depend on the arrays' shapes.
    total = np.zeros((len(matrix), *stacked.shape[1:]), np.result_type(*values))
    for weights, value in zip(matrix.T.astype(total.dtype), stacked.astype(total.dtype), strict=True):
        total += np.multiply.outer(weights, value)
    return list(total)


def combine_rows(matrix: np.ndarray, values: Sequence[Field], first: Field, count: int) -> list[Field]:
    """`combine` with `count` rows of the matrix from row `first`, a whole number that may be a field."""
    for value in (first, *values):
        if isinstance(value, Node):
            return value.graph.combine(matrix, values, first, count)
    if np.ndim(first) == 0:
        return combine(matrix[int(first) : int(first) + count], values)
    dtype = np.result_type(*values)
    first, *values = np.broadcast_arrays(first, *(np.asarray(value, dtype) for value in values))
    total = np.empty((count, *first.shape), dtype)
    for row in np.unique(first):
        here = first == row
        total[:, here] = combine_rows(matrix, [value[here] for value in values], row, count)
    return list(total)


def smoothstep(x: Field) -> Field:
    """0 below 0 and 1 above 1, with no slope at either end."""
    x = clip(x, 0.0, 1.0)
    return x * x * (3.0 - 2.0 * x)


def softplus(x: Field) -> Field:
    """ln(1 + e^x), without overflow."""
    return maximum(x, 0.0) + _log1p(exp(-_abs(x)))


def saturate(x: Field, limit: float) -> Field:
    """x while it is small, tending smoothly to plus or minus `limit`."""
    return x / sqrt(1.0 + x * x * (1.0 / limit**2))
