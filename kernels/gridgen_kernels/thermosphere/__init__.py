"""Corrections above 123.435 km. Each changes a column's exospheric temperature and composition."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from gridgen_kernels import ops
from gridgen_kernels.air import Air
from gridgen_kernels.layers import BATES_JOIN, Layer
from gridgen_kernels.msis.column import Column
from gridgen_kernels.msis.density import heated_air
from gridgen_kernels.ops import Field

_KEPT_SHARE = 0.25  # of the rise in temperature above the join, however strong the cooling


class Change(NamedTuple):
    heating: Field = 0.0  # K added to the exospheric temperature
    enrichment: Mapping[str, Field] = {}  # log factor of each species, reached at `full_height`
    full_height: float = 400.0  # km


class Correction(Protocol):
    def __call__(self, column: Column) -> Change: ...


def exospheric_temperature(column: Column, change: Change) -> Field:
    """The changed exospheric temperature. Cooling levels off, so that temperature still rises with height."""
    base = column.exospheric_temperature
    heating = change.heating + column.tuning.exospheric_offset
    span = (1.0 - _KEPT_SHARE) * (base - column.thermosphere.join.temperature)
    # Untouched down to half the span, then bending smoothly toward the whole of it.
    beyond = ops.maximum(-2.0 * heating / span - 1.0, 0.0)
    return base + heating + 0.5 * span * (beyond - ops.saturate(beyond, 1.0))


def changed_air(column: Column, alt: Field, layer: Layer, exospheric: Field, change: Change) -> Air:
    """The air under `change`, which starts at the join with neither a step nor a kink."""
    share = ops.smoothstep((alt - BATES_JOIN) / (change.full_height - BATES_JOIN))
    enrichment = {name: share * value for name, value in change.enrichment.items()}
    return heated_air(column, alt, layer, exospheric, enrichment)
