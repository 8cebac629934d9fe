"""What the physics needs to know about each time."""

from typing import NamedTuple

from gridgen_kernels.ops import Field

CYCLE_DAYS = 240  # every multi-day wave's period divides it


class Clock(NamedTuple):
    """A time, reduced on the host to numbers that float32 holds well."""

    day_of_year: Field  # whole days, 1 to 366
    day_fraction: Field  # UT, 0 to 1
    day_of_cycle: Field  # whole days since 2000-01-01, modulo CYCLE_DAYS
    years: Field  # Julian years since 2000-01-01
