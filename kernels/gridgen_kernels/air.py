"""The bulk properties of a gas mixture, from its temperature and number densities."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

from gridgen_kernels import constants, ops
from gridgen_kernels.msis.coefficients import MASSES
from gridgen_kernels.ops import Field

_DIATOMIC = ("N2", "O2", "NO")


class Air(ABC):
    """SI units. Each property is computed when first asked for."""

    def __init__(self, temperature: Field, species: tuple[str, ...]) -> None:
        self.temperature, self.species = temperature, species
        self.massive = species  # those that count toward density
        self._number_densities: dict[str, Field] = {}

    @abstractmethod
    def _number_density(self, name: str) -> Field: ...

    def number_density(self, name: str) -> Field:
        if name not in self._number_densities:
            self._number_densities[name] = self._number_density(name) if name in self.species else 0.0
        return self._number_densities[name]

    @cached_property
    def density(self) -> Field:
        return sum(
            MASSES[name] * constants.MSIS_MASS_UNIT * self.number_density(name) for name in self.massive
        )

    @cached_property
    def total_number_density(self) -> Field:
        return sum(self.number_density(name) for name in self.species)

    @cached_property
    def pressure(self) -> Field:
        return constants.BOLTZMANN * self.total_number_density * self.temperature

    @property
    def molar_mass(self) -> Field:
        return constants.AVOGADRO * self.density / self.total_number_density

    @property
    def speed_of_sound(self) -> Field:
        """sqrt(gamma p / density), with gamma from the shares of atoms and diatomic molecules."""
        diatomic = sum(self.number_density(name) for name in _DIATOMIC) / self.total_number_density
        return ops.sqrt((1.0 + 1.0 / (1.5 + diatomic)) * self.pressure / self.density)

    @property
    def viscosity(self) -> Field:
        """Sutherland's law."""
        t = self.temperature
        return constants.SUTHERLAND_SCALE * t * ops.sqrt(t) / (t + constants.SUTHERLAND_TEMPERATURE)

    @property
    def mean_free_path(self) -> Field:
        """Of hard spheres."""
        return 1.0 / (math.sqrt(2.0) * math.pi * constants.COLLISION_DIAMETER**2) / self.total_number_density

    def variable(self, name: str) -> Field:
        """A species or a property, by name."""
        return self.number_density(name) if name in MASSES or name in self.species else getattr(self, name)


class ScaledAir(Air):
    """`air` with every species multiplied by `factor`, at the same temperature."""

    def __init__(self, air: Air, factor: Field) -> None:
        super().__init__(air.temperature, air.species)
        self.air, self.factor = air, factor

    def _number_density(self, name: str) -> Field:
        return self.factor * self.air.number_density(name)

    @cached_property
    def density(self) -> Field:
        return self.factor * self.air.density
