"""NRLMSISE-00's coefficients, reached by the name of their term."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).with_name("nrlmsise00.json")


class _Absent:
    """A term that an expansion lacks. It acts as zero, and spares every back end the arithmetic."""

    __array_ufunc__ = None

    def __add__(self, other: Any) -> Any:
        return other

    def __mul__(self, other: Any) -> "_Absent":
        return self

    def __getattr__(self, name: str) -> "_Absent":
        if name.startswith("_"):
            raise AttributeError(name)
        return self

    def __bool__(self) -> bool:
        return False

    __radd__, __rmul__ = __add__, __mul__


ABSENT: Any = _Absent()


class Terms(dict[str, Any]):
    """A group of coefficients, read as attributes. What it lacks is `ABSENT`."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self.get(name, ABSENT)


@dataclass(frozen=True)
class Species:
    name: str
    mass: float  # atomic mass units
    thermal_diffusion: float
    turbopause: float  # km
    mixing_top: float  # km; above it the species is in diffusive equilibrium
    turbopause_seasonal: float = 0.0
    ground_ratio: float = 0.0  # number density over that of N2 in mixed air
    # Logistic steps in log density:
    ground_step: Terms | None = None  # toward `ground_ratio`
    chemistry: tuple[Terms, ...] = ()  # below `mixing_top`
    departure: Terms | None = None  # at all heights


_FILE = json.loads(SOURCE.read_text(), object_hook=Terms)
EXPANSIONS: dict[str, Terms] = _FILE.expansions
SPECIES = {name: Species(name, **entry) for name, entry in _FILE.species.items()}
MASSES = {**{name: species.mass for name, species in SPECIES.items()}, "anomalous_O": 16.0}
