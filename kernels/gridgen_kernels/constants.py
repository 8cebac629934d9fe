"""Physical constants."""

BOLTZMANN = 1.380649e-23  # J/K
AVOGADRO = 6.02214076e23  # 1/mol

# NRLMSISE-00 was fitted with these rounded values, so its densities need them.
MSIS_MASS_UNIT = 1.66e-27  # kg
MSIS_GAS_CONSTANT = 8.314  # J/(mol K); also m/s2 x km x g/mol per K

# U.S. Standard Atmosphere 1976
SUTHERLAND_SCALE = 1.458e-6  # kg/(m s K^0.5)
SUTHERLAND_TEMPERATURE = 110.4  # K
COLLISION_DIAMETER = 3.65e-10  # m
