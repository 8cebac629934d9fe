import numpy as np
import pytest

from tests.oracle import COLUMNS, base_model, mesh, oracle

pytestmark = pytest.mark.filterwarnings("ignore::gridgen.GridgenWarning")

NAMES = [name for name in COLUMNS if name != "NO"]
JOINS = [32.5, 62.5, 72.5, 120, 123.4, 123.435, 160, 200, 240, 250, 300, 320, 450]
every_model = pytest.mark.parametrize(
    ("backend", "ap_mode"), [(b, m) for b in ("numpy", "cpu") for m in ("storm", "daily")]
)


def calm_times(model, rng, count):
    """Whole seconds of 1960-2026 with no ap over 100; a tenth of them the stormiest such."""
    span = (np.datetime64("2026-07-01") - np.datetime64("1960-01-01")) // np.timedelta64(1, "s")
    times = np.datetime64("1960-01-01", "ns") + rng.integers(0, span, 3 * count).astype("m8[s]")
    ap = model.drivers.indices(times).ap
    calm = ap.max(axis=0) <= 100
    times, stormiest = times[calm], np.argsort(-ap[:, calm].sum(axis=0))[: count // 10]
    return np.concatenate([times[: count - len(stormiest)], times[stormiest]])


def heights(rng, count):
    return np.where(rng.random(count) < 0.5, rng.uniform(-1, 160, count), rng.uniform(160, 1000, count))


def assert_agrees(ours, truth):
    # pymsis works in float32 with a rounded pi; it and a float64 port differ by 3e-5.
    total = sum(truth[name] for name in NAMES[1:-1])
    for name in ("density", "temperature"):
        np.testing.assert_allclose(ours[name], truth[name], rtol=1e-4, err_msg=name)
    for name in NAMES[1:-1]:
        assert np.all(np.abs(ours[name].values - truth[name]) <= 1e-3 * truth[name] + 1e-15 * total), name


@every_model
def test_scattered_points(backend, ap_mode):
    model, rng, n = base_model(backend, ap_mode=ap_mode), np.random.default_rng(1), 100_000
    at = calm_times(model, rng, n), heights(rng, n), rng.uniform(-90, 90, n), rng.uniform(-180, 180, n)
    assert_agrees(model.points(*at, variables=NAMES), oracle(model, *at))


@every_model
@pytest.mark.parametrize("shape", [(10, 40, 16, 16), (100, 50, 5, 4)], ids=["wide", "narrow"])
def test_grids(backend, ap_mode, shape):
    model, rng = base_model(backend, ap_mode=ap_mode), np.random.default_rng(2)
    times, levels, lats, lons = shape
    axes = (
        calm_times(model, rng, times),
        heights(rng, levels),
        rng.uniform(-90, 90, lats),
        rng.uniform(-180, 180, lons),
    )
    assert_agrees(model.grid(*axes, variables=NAMES), oracle(model, **mesh(*axes)))


@every_model
def test_at_and_beside_every_join(backend, ap_mode):
    model = base_model(backend, ap_mode=ap_mode, drivers={"constant": {"ap": 100}})
    alt = np.add.outer(JOINS, [-1e-3, 0, 1e-3]).ravel()
    time, lat = np.datetime64("2003-06-20T07:00"), np.linspace(-90, 90, len(alt))
    # A new latitude at each call keeps the oracle from reusing its state; exactly 32.5 km it cannot do.
    truth = oracle(model, time, np.where(alt == 32.5, 32.50001, alt), lat, 40.0)
    assert_agrees(model.points(time, alt, lat, 40.0, variables=NAMES), truth)
    cube = model.grid(time, alt, lat, 40.0, variables=NAMES)
    diagonal = cube.isel(time=0, lon=0).pipe(lambda c: c.isel(alt=c.alt.argsort()))
    assert_agrees({name: diagonal[name].lat.copy(data=np.diag(diagonal[name])) for name in NAMES}, truth)


@pytest.mark.parametrize("version", ["2.0", "2.1"])
def test_nrlmsis2_bases_give_pymsis_values(version):
    model = base_model("auto", base=f"msis{version}")
    axes = np.array(["2020-12-31T23:59:59", "2024-02-29T12:00"], "M8[ns]"), [-0.4, 400], [-50, 70], [10, 200]
    names = ["density", "temperature", "O", "pressure", "density_ratio", "exospheric_temperature"]
    cube, truth = model.grid(*axes, variables=names), oracle(model, **mesh(*axes), version=version)
    for name in names[:3]:
        np.testing.assert_allclose(cube[name], truth[name], rtol=1e-5)
    assert cube.pressure.sel(alt=-0.4).mean() == pytest.approx(1.06e5, rel=0.03)
    assert (cube.density_ratio == 1).all()
    np.testing.assert_allclose(cube.exospheric_temperature, cube.temperature.sel(alt=400), rtol=0.01)
