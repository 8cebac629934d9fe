from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import gridgen
from gridgen.errors import GridgenError
from gridgen.sampling import compiled, cube
from gridgen.sampling.compiled import gradient_at, value_at
from tests.sampling.places import after, scattered

FLOAT32 = 2e-7  # `points` rounds to float32


def test_numba_and_numpy_agree(globe, store, monkeypatch):
    seconds = np.arange(0, 10800.0, 5)
    track = after(seconds), 230 + 170 * np.cos(seconds / 900), 90 * np.sin(seconds / 2000), seconds / 30
    names = [*store.variables, "density_gradient"]
    monkeypatch.setattr(cube, "_NUMPY_POINTS", np.inf)
    expected = store.points(*track, names)
    monkeypatch.setattr(cube, "_NUMPY_POINTS", 0)
    monkeypatch.setattr(cube, "_LONG_RUN", 1)
    found = gridgen.open_store(globe).points(*track, names)
    assert compiled.evaluate.signatures
    for name in names:
        np.testing.assert_allclose(found[name], expected[name], rtol=FLOAT32)


def test_the_scalar_call_agrees_with_points_from_any_thread(store):
    names = ["temperature", "density_gradient", "O", "density"]
    seconds, *place = scattered(150)
    expected = store.points(after(seconds), *place, names)[names].to_dataarray().values.T
    air = store.scalar(names, epoch="2003-11-20T05:00Z")
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_allclose(list(pool.map(air, seconds + 3600, *place)), expected, rtol=FLOAT32)


def test_a_descent_gives_the_same_values_whatever_came_before(store):
    alt = np.arange(400, 59.9, -0.5)
    expected = store.points(after(100), alt, 3, 179, "density_gradient").density_gradient.values
    gradient = store.scalar("density_gradient")
    for order in slice(None), slice(None, None, -1):
        found = [gradient(100, z, 3, 179 + 720) for z in alt[order]]
        np.testing.assert_allclose(found, expected[order], rtol=FLOAT32)


def test_the_gradient_is_the_derivative_and_has_no_jump_at_a_level(store):
    window, step = store.window(variables=["density", "temperature", "O"]), 1e-6
    for k in range(3):
        for alt in [*store.coords["alt"][1:-1], 60.5, 73.0, 125.0, 399.0]:
            below, above = ((window, k, 500.0, alt + dz, 33.0, 44.0) for dz in (-step, step))
            scale = 1e-4 * value_at(window, k, 500.0, min(alt + 2, 400), 33.0, 44.0)
            difference = (value_at(*above) - value_at(*below)) / (2 * step)
            assert gradient_at(*below) == pytest.approx(difference, abs=scale)
            assert gradient_at(*above) == pytest.approx(difference, abs=scale)


def test_the_scalar_call_refuses_what_is_outside(store):
    with pytest.raises(GridgenError, match=r"\(-1 s, 100 km, lat 0, lon 0\).*\(0 to 10800 s\)"):
        store.scalar()(-1, 100, 0, 0)
    with pytest.raises(GridgenError, match="lon nan"):
        store.scalar()(0, 100, 0, np.nan)
    with pytest.raises(GridgenError, match="four numbers"):
        store.scalar()("2003-11-20T07:00", 100, 0, 0)
    lenient = store.scalar(outside="nan")
    assert lenient(0, 400, 0, 0) > 0 and np.isnan(lenient(0, 400.1, 0, 0))


def test_a_window_across_the_date_line_serves_the_users_numba_code(store):
    @numba.njit
    def density(window, seconds, alt, lon):
        return value_at(window, 0, seconds, alt, 12.0, lon)

    window = store.window(alt=(100, 200), lat=(0, 20), lon=(160, -160), epoch="2003-11-20T07:00Z")
    for alt, lon in (100.0, 165.0), (151.0, -175.0), (200.0, 200.0):
        expected = store.points(after(3660), alt, 12, lon).density.item()
        assert density(window, 60.0, alt, lon) == pytest.approx(expected, rel=FLOAT32, abs=0)
    assert np.isnan(density(window, 60.0, 150.0, 0.0)) and np.isnan(density(window, 60.0, 205.0, 170.0))
    with pytest.raises(IndexError):
        value_at(window, 1, 60.0, 150.0, 12.0, 170.0)


def test_a_cache_folder_that_cannot_be_made_costs_only_time(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GRIDGEN_CACHE", str(tmp_path / "file"))
    assert compiled._cache_folder() == ""
    assert "compiled again" in caplog.text
