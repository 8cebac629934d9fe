"""A ballistic capsule's re-entry from 120 km: what the correction and the weather do to its flight.

    python examples/reentry.py [MEMBERS]

The Earth turns, gravity is that of a point mass, and there is no lift, wind or parachute.
"""

import sys

import numpy as np
from scipy.integrate import solve_ivp

import gridgen
from gridgen.dispersion import ensemble
from gridgen.trajectory.geodesy import to_cartesian, to_geodetic

GM = 3.986004418e14  # m3/s2
SPIN = np.array([0, 0, 7.292115e-5])  # rad/s
BALLISTIC = 350.0  # kg/m2: mass / (drag coefficient x area)
ENTRY = np.datetime64("2024-01-15T12:00")
SPEED, PATH_ANGLE = 7500.0, np.radians(-1.5)  # eastward, relative to the Earth


def fly(density):
    """The landing point (Earth-fixed km) and peak deceleration (g) in `density(seconds, alt, lat, lon)`."""

    def drag(seconds, state):
        alt, lat, lon = to_geodetic(*state[:3] / 1e3)
        alt = min(max(alt, 0.0), 120.0)  # the integrator tries steps beyond both ends
        return -density(seconds, alt, lat, lon) * np.linalg.norm(state[3:]) * state[3:] / (2 * BALLISTIC)

    def rates(seconds, state):
        r, v = state[:3], state[3:]
        gravity = -GM * r / np.linalg.norm(r) ** 3
        return [*v, *(gravity - np.cross(SPIN, 2 * v + np.cross(SPIN, r)) + drag(seconds, state))]

    def ground(seconds, state):
        return to_geodetic(*state[:3] / 1e3)[0]

    ground.terminal = True
    r = 1e3 * np.array(to_cartesian(120.0, 45.0, 30.0))
    up, east = r / np.linalg.norm(r), np.cross(SPIN, r) / np.linalg.norm(np.cross(SPIN, r))
    v = SPEED * (np.cos(PATH_ANGLE) * east + np.sin(PATH_ANGLE) * up)
    flight = solve_ivp(rates, (0, 3600), np.append(r, v), events=ground, rtol=1e-7, dense_output=True)
    worst = flight.t[
        np.argmax([np.linalg.norm(drag(t, y)) for t, y in zip(flight.t, flight.y.T, strict=True)])
    ]
    peak = max(np.linalg.norm(drag(t, flight.sol(t))) for t in worst + np.arange(-10, 10, 0.25))
    return flight.y[:3, -1] / 1e3, peak / 9.80665


def atmosphere(source, name="density", member=None):
    """A density function for `fly`, from a model or an open store."""

    def density(seconds, *place):
        time = ENTRY + np.timedelta64(round(seconds * 1e6), "us")
        air = source.points(time, *place, variables=["base_density", "density", "density_sigma"])
        factor = member.factor(time, *place, sigma=air["density_sigma"].item()) if member else 1.0
        return air[name].item() * factor

    return density


def main(members=20, backend="auto"):
    model = gridgen.Model(backend=backend)
    flights = [fly(atmosphere(model, "base_density")), fly(atmosphere(model))]
    flights += [fly(atmosphere(model, member=member)) for member in ensemble(members, seed=1)]

    landings, peaks = map(np.array, zip(*flights, strict=True))
    entry = np.array(to_cartesian(0.0, 45.0, 30.0))
    ranges = 2 * 6371 * np.arcsin(np.linalg.norm(landings - entry, axis=1) / (2 * 6371))
    print(f"base:      range {ranges[0]:.1f} km, peak {peaks[0]:.2f} g")
    print(f"corrected: range {ranges[1]:.1f} km, peak {peaks[1]:.2f} g")
    print(f"shift:     {ranges[1] - ranges[0]:+.1f} km, {peaks[1] - peaks[0]:+.2f} g")
    print(f"1 sigma:   {ranges[2:].std(ddof=1):.1f} km, {peaks[2:].std(ddof=1):.2f} g ({members} members)")
    return ranges, peaks


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
