"""Corrected NRLMSISE-00 atmospheres, as arrays or as Zarr cubes."""

from importlib import import_module
from typing import Any

from gridgen.errors import GridgenError, GridgenWarning

__version__ = "0.1.0"

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Model": "gridgen.model.model",
    "assimilate": "gridgen.assimilation",
    "verify": "gridgen.building.verifying",
    "build": "gridgen.building",
    "open_store": "gridgen.sampling",
}

__all__ = ["GridgenError", "GridgenWarning", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridgen' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
