"""R at the seven nodes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridgen_kernels import ops
from gridgen_kernels.inputs import Clock
from gridgen_kernels.middle.basis import BLOCKS, Basis, Harmonic
from gridgen_kernels.middle.spline import NODES
from gridgen_kernels.ops import Field

# Far beyond any measured bias. With these limits the spline is positive whatever the coefficients are.
LIMITS = ((0.7, 1.4), (0.6, 1.6), (0.5, 1.8), (0.5, 2.0), (0.4, 2.0), (0.35, 2.0), (0.35, 2.0))
STEEPEST = 0.05  # of ln R from node to node, per km; density itself falls three times as fast


@dataclass(frozen=True, eq=False)
class Coefficients:
    """R - 1, as one (node, harmonic, rhythm) array for each of `basis.BLOCKS`. Absent terms are 0."""

    zonal: np.ndarray
    stationary: np.ndarray
    migrating: np.ndarray
    nonmigrating: np.ndarray
    waves: np.ndarray
    geomagnetic: np.ndarray

    @classmethod
    def of(cls, **blocks: np.ndarray) -> "Coefficients":
        """The given blocks, and zeros for the others."""
        return cls(**{name: np.zeros(block.shape) for name, block in BLOCKS.items()} | blocks)


def node_factors(
    coefficients: Coefficients, clock: Clock, ap: Sequence[Field], lat: Field, lon: Field
) -> list[Field]:
    """R at each node. `ap` is the seven-value history; `lat` and `lon` are in degrees."""
    basis = Basis(clock, ap, lat, lon)
    factors: list[Field] = [1.0] * len(NODES)
    # Summed over degree first, which does not depend on longitude.
    waves: dict[tuple[int, Harmonic], Field] = {}
    for harmonic, by_node in _amplitudes(coefficients, basis).items():
        for node, amplitude in by_node.items():
            wave = node, harmonic._replace(degree=0)
            waves[wave] = waves.get(wave, 0.0) + amplitude * basis.meridional(harmonic)
    for (node, harmonic), amplitude in waves.items():
        factors[node] = factors[node] + amplitude * basis.zonal(harmonic)
    return _bounded(factors)


def _amplitudes(coefficients: Coefficients, basis: Basis) -> dict[Harmonic, dict[int, Field]]:
    """Each harmonic's amplitude at each node. They depend on time alone, and zero terms cost nothing."""
    amplitudes: dict[Harmonic, dict[int, Field]] = {}
    for name, block in BLOCKS.items():
        values = getattr(coefficients, name)
        nodes, harmonics = np.nonzero(values.any(axis=2))
        rhythms = np.flatnonzero(values.any(axis=(0, 1)))
        if not rhythms.size:
            continue
        matrix = values[nodes, harmonics][:, rhythms]
        if any(block.rhythms[j] for j in rhythms):
            sums = ops.combine(matrix, _like_fields([basis.rhythm(block.rhythms[j]) for j in rhythms]))
        else:
            sums = matrix[:, 0].tolist()
        for node, row, amplitude in zip((nodes + block.lowest_node).tolist(), harmonics, sums, strict=True):
            by_node = amplitudes.setdefault(block.harmonics[row], {})
            by_node[node] = by_node[node] + amplitude if node in by_node else amplitude
    return amplitudes


def _like_fields(rhythms: list[Field]) -> list[Field]:
    """Give the constant, which comes first, the type of the others, or NumPy would widen them all."""
    return [rhythms[0] + 0.0 * rhythms[-1], *rhythms[1:]] if type(rhythms[0]) is float else rhythms


def _bounded(factors: list[Field]) -> list[Field]:
    """Keep each factor within its limits, and within reach of the better-known node below it."""
    bounded = [ops.clip(factors[0], *LIMITS[0])]
    for node in range(1, len(NODES)):
        reach = math.exp(STEEPEST * (NODES[node] - NODES[node - 1]))
        near = ops.clip(factors[node], bounded[-1] * (1 / reach), bounded[-1] * reach)
        bounded.append(ops.clip(near, *LIMITS[node]))
    return bounded
