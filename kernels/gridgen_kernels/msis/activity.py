"""Geomagnetic activity as NRLMSISE-00 feels it, and the guard for great storms."""

from collections.abc import Sequence

from gridgen_kernels import ops
from gridgen_kernels.inputs import Tuning
from gridgen_kernels.msis.coefficients import EXPANSIONS, Terms
from gridgen_kernels.ops import Field

GUARD_AP = 100.0  # sustained ap up to which the model is untouched
GUARD_HEADROOM = 5.0  # activity that the 90-110 km nodes may gain beyond that


def magnetic_terms(expansion: Terms, storm_mode: bool) -> Terms:
    return expansion.storm_ap if storm_mode else expansion.daily_ap


def _response(terms: Terms, excess: Field) -> Field:
    """Rises with unit slope from quiet, then bends over to `terms.slope`."""
    bend = (1.0 - ops.exp(-terms.saturation * excess)) * ((1.0 - terms.slope) / terms.saturation)
    return terms.slope * excess + bend


def activity(terms: Terms, ap: Sequence[Field], reference: Field, lat: Field) -> Field:
    """The response to daily Ap or, for storm-mode `terms`, to the last 57 hours with a fading memory."""
    if not terms.decay_rate:
        return _response(terms, ap[0] - reference)
    slowing = 1.0 + terms.decay_by_latitude * (45.0 - abs(lat))
    half_step = ops.exp(-5400.0 * terms.decay_rate / slowing)
    step = half_step * half_step  # what is remembered after three hours
    step2 = step * step
    step4 = step2 * step2
    step8 = step4 * step4
    day = (1.0 - step8) / (1.0 - step)
    weights = (1.0, step, step2, step2 * step, step4 * day, step8 * step4 * day)
    norm = 1.0 + half_step * (1.0 - step8 * step8 * step2 * step) / (1.0 - step)
    return sum(w * _response(terms, a - reference) for w, a in zip(weights, ap[1:], strict=True)) / norm


def _node_activity(ap: Sequence[Field], reference: Field, storm_mode: bool) -> Field:
    # The nodes have no memory of their own; they share that of the temperature at 120 km.
    return activity(magnetic_terms(EXPANSIONS["temperature_120"], storm_mode), ap, reference, 45.0)


def guard_excess(ap: Sequence[Field], reference: Field, storm_mode: bool) -> Field:
    """How far the activity at the temperature nodes lies beyond the guard's threshold; else zero."""
    threshold = _node_activity([GUARD_AP] * 7, Tuning().ap_reference, storm_mode)
    return ops.maximum(_node_activity(ap, reference, storm_mode) - threshold, 0.0)


def guarded_activity(ap: Sequence[Field], reference: Field, storm_mode: bool) -> Field:
    """The activity for the temperature nodes at 90-110 km, levelling off smoothly in great storms.

    A node's temperature is mean / (1 - variation), which runs to infinity near the poles as activity grows.
    """
    excess = guard_excess(ap, reference, storm_mode)
    return _node_activity(ap, reference, storm_mode) - excess + ops.saturate(excess, GUARD_HEADROOM)
