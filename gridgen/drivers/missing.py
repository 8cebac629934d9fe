"""The error for drivers that no source gives."""

from gridgen.errors import GridgenError


class MissingDrivers(GridgenError):
    """A driver has no value at a time that is needed. More data can mend this, unlike a bad file."""
