"""A box of nodes in memory, and its interpolation with NumPy."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridgen.sampling.formulas import cell, fraction, interpolate, logarithm, stencil

Floats = NDArray[np.float64]


class Window(NamedTuple):
    """All that interpolation needs, as plain arrays, so that Numba takes it as an argument."""

    values: NDArray[np.float32]  # (variable, time, alt, lat, lon)
    nodes: Floats  # the four rising axes, end to end; time in seconds
    limits: Floats  # (4, 2): where it may be asked. Outer levels may be there only to give slopes
    logarithmic: NDArray[np.bool_]  # for each variable


def axes_of(values: NDArray[np.float32], nodes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    a = values.shape[1]
    b = a + values.shape[2]
    c = b + values.shape[3]
    return nodes[:a], nodes[a:b], nodes[b:c], nodes[c:]


def evaluate(window: Window, time: Floats, alt: Floats, lat: Floats, lon: Floats, out: NDArray) -> None:
    """Fill `out` (variable, point). A further row gets the first variable's slope in altitude."""
    axes, place = axes_of(window.values, window.nodes), (time, alt, lat, lon)
    cells = [cell(axis, x) for axis, x in zip(axes, place, strict=True)]
    t, z, y, x = (fraction(x, a[lo], a[hi]) for x, a, (lo, hi) in zip(place, axes, cells, strict=True))
    levels, gaps = stencil(axes[1], *cells[1])
    alts, times, lats, lons = np.array(list(product(levels, cells[0], cells[2], cells[3]))).swapaxes(0, 1)
    for k, logarithmic in enumerate(window.logarithmic):
        corners = window.values[k][times, alts, lats, lons].astype(np.float64)
        corners = logarithm(corners) if logarithmic else corners
        out[k], slope = interpolate(corners, (t, y, x), gaps, z, logarithmic)
        if k == 0 and len(out) > len(window.values):
            out[-1] = slope
