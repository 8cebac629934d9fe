"""GPS time, which has no leap seconds."""

import numpy as np

from gridgen.times import Times

# The months at whose start UTC fell one more second behind GPS time (IERS Bulletin C).
_LEAPS = np.array(
    "1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 "
    "2006-01 2009-01 2012-07 2015-07 2017-01".split(),
    "datetime64[ns]",
)
_SECOND = np.timedelta64(1, "s")


def utc_from_gps(times: Times) -> Times:
    on_gps_clock = _LEAPS + np.arange(len(_LEAPS)) * _SECOND
    return times - np.searchsorted(on_gps_clock, times, side="right") * _SECOND
