"""The operations that the physics may use besides arithmetic. Each works on numbers and arrays."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

Field: TypeAlias = Any

exp, log, sqrt, minimum, maximum, where = np.exp, np.log, np.sqrt, np.minimum, np.maximum, np.where


def cos_sin(turns: Field) -> tuple[Field, Field]:
    return np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)


def combine(matrix: np.ndarray, values: Sequence[Field]) -> list[Field]:
    return [sum(float(weight) * value for weight, value in zip(row, values, strict=True)) for row in matrix]
