"""How far real densities lie from the model's."""

from collections.abc import Sequence
from itertools import pairwise

from gridgen_kernels import ops
from gridgen_kernels.middle import NODES
from gridgen_kernels.ops import Field

SATELLITE_HEIGHTS = 225.0  # km; the lowest of the measurements behind the thermosphere's scatter


def density_sigma(at_nodes: Sequence[float], thermosphere: Field, alt: Field) -> Field:
    """The standard deviation of ln(real / model): linear between the nodes, and level beyond them."""
    sigma = at_nodes[0]
    for (low, below), (high, above) in pairwise(
        [*zip(NODES, at_nodes, strict=True), (SATELLITE_HEIGHTS, thermosphere)]
    ):
        sigma = sigma + (above - below) * ops.clip((alt - low) / (high - low), 0.0, 1.0)
    return sigma
