"""Least squares under a prior that pulls every term to 0, as hard as the data warrant."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, cho_solve, cholesky, lapack

ROUNDS = 8
FIRST_SIZE = 0.03  # of a term of degree 0
LARGEST_SIZE = 0.3
LEAST_NOISE = 1e-3  # keeps the system well conditioned on exact data
LEAST_DETERMINED = 0.2  # a family with fewer well-determined terms than this is set to 0


class NormalEquations(NamedTuple):
    """X'X (only its upper triangle is read), X'y, y'y and the number of rows."""

    gram: NDArray
    moments: NDArray
    squares: float
    rows: int


def solve_shrunk(
    data: NormalEquations, penalty: NDArray | None, families: NDArray, spectrum: NDArray
) -> tuple[NDArray, float]:
    """The coefficients and the standard deviation of the noise.

    Coefficient i has a normal prior of width size[families[i]] * spectrum[i]. The sizes and the noise
    maximise the marginal likelihood, by MacKay's fixed point. `penalty` adds c'Pc to the sum of squares.
    """
    sizes = np.full(families.max(initial=0) + 1, FIRST_SIZE)
    gram = data.gram if penalty is None else data.gram + penalty
    solution = np.zeros(len(families))
    variance = data.squares / data.rows
    for _ in range(ROUNDS):
        live = np.flatnonzero(sizes[families])
        solution[:] = 0.0
        if not live.size:
            return solution, float(np.sqrt(data.squares / data.rows))
        family = families[live]
        widths = sizes[family] * spectrum[live]
        noise = max(np.sqrt(variance), LEAST_NOISE)
        scaled, determined = _posterior(gram[np.ix_(live, live)], data.moments[live], widths / noise)
        solution[live] = scaled * widths / noise

        explained = 2 * solution @ data.moments - _quadratic_form(data.gram, solution)
        variance = max(data.squares - explained, 0.0) / max(data.rows - determined.sum(), data.rows / 2)
        known = np.bincount(family, determined, len(sizes))
        power = np.bincount(family, (solution[live] / spectrum[live]) ** 2, len(sizes))
        sizes = np.minimum(np.sqrt(power / np.maximum(known, LEAST_DETERMINED)), LARGEST_SIZE)
        sizes[known < LEAST_DETERMINED] = 0.0
    return solution, float(np.sqrt(variance))


def _posterior(gram: NDArray, moments: NDArray, scales: NDArray) -> tuple[NDArray, NDArray]:
    """The mean in units of `scales`, and how far (0 to 1) the data rather than the prior set each term."""
    gram *= scales
    gram *= scales[:, None]
    gram[np.diag_indices_from(gram)] += 1.0
    factor = cholesky(gram.T, lower=True, overwrite_a=True, check_finite=False)
    mean = cho_solve((factor, True), moments * scales, check_finite=False)
    inverse, _ = lapack.dtrtri(factor, lower=True, overwrite_c=True)
    return mean, 1.0 - np.einsum("ij,ij->j", inverse, inverse)


def _quadratic_form(upper: NDArray, vector: NDArray) -> float:
    return float(vector @ blas.dsymv(1.0, upper.T, vector, lower=True))
