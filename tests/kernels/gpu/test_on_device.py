from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import gridgen
from examples import swarm
from gridgen import GridgenError, GridgenWarning
from gridgen._base.variables import VARIABLES
from gridgen.drivers import MissingDrivers
from gridgen_kernels.backends import binding
from tests.kernels.gpu.checks import AXES, BASE, assert_close, track

EPOCH = np.datetime64("2003-11-20", "ns")
HOUR = 3600.0


def times(seconds):
    return EPOCH + np.rint(np.asarray(seconds, float) * 1e6).astype("timedelta64[us]")


@pytest.mark.parametrize("piece_bytes", [1, 1500, 6000, 2**26])
def test_values_on_the_device_have_the_bits_of_those_on_the_host(base, piece_bytes):
    base.launcher.piece_bytes = piece_bytes
    found, expected = base.grid(*AXES, on_device=True), base.grid(*AXES)
    assert found.attrs == expected.attrs
    assert type(found["density"]) is type(base.to_device([0.0]))
    for name in expected:
        np.testing.assert_array_equal(found[name].get(), expected[name], strict=True)
    assert_close(base.points(*track(40), on_device=True), base.points(*track(40)))


def test_only_a_survey_comes_to_the_host(base, monkeypatch):
    seconds, alt = (base.to_device(np.linspace(0, top, 50_000)) for top in (9 * HOUR, 900))
    base.points(seconds[:5], alt[:5], 0, 0, epoch=EPOCH)
    base.grid(*AXES, on_device=True)
    copied, download = [], binding.Stream.download
    monkeypatch.setattr(
        binding.Stream, "download", lambda s, name, *a: copied.append(name) or download(s, name, *a)
    )
    if base.backend == "opencl":  # CuPy's class cannot be changed
        monkeypatch.setattr(type(alt), "get", None)
    base.points(seconds, alt, 0, 0, epoch=EPOCH)
    base.grid(*AXES, on_device=True)
    assert set(copied) == {"found"}


@pytest.mark.parametrize("dtype", ["float64", "float32", "int64", "int32"])
def test_device_arrays_through_a_storm_and_across_the_edges_of_slots_and_days(base, plain, dtype):
    edges = np.arange(-8, 17) * 3 * HOUR
    steps = [-1, -0.01, 0, 1] if dtype != "float64" else [-1e-6, -1e-9, 0, 1e-300, 1e-6, 0.3]
    seconds = np.add.outer(edges, steps).ravel().astype(dtype)
    place = [np.resize(values, len(seconds)).astype(dtype) for values in track()[1:]]
    found = base.points(*map(base.to_device, (seconds, *place)), epoch=EPOCH)
    assert_close(found, plain.points(times(seconds), *place))


def test_arguments_broadcast_wherever_they_lie_and_whatever_their_strides(base, plain):
    state = np.stack(track(30)[1:], axis=1)
    held = base.to_device(state)
    seconds = np.arange(4.0)[:, None] * 5000
    found = base.points(base.to_device(seconds), held[:, 0], 45, held[::-1, 2], epoch=EPOCH)
    assert_close(found, plain.points(times(seconds), state[:, 0], 45, state[::-1, 2]))
    for time in ("2003-11-20T20:00", track(30)[0]):
        assert_close(base.points(time, held[:, 0], state[:, 1], 3), plain.points(time, *state.T[:2], 3))
    on_host = base.points(7.5, held[5:, 0], 0, 0, epoch=EPOCH, on_device=False)
    assert_close(on_host, plain.points(times(7.5), state[5:, 0], 0, 0))
    assert_close(base.points(EPOCH, 400, 0, 0, on_device=True), plain.points(EPOCH, 400, 0, 0))
    assert base.points(EPOCH, base.to_device(np.zeros(0)), 0, 0)["density"].shape == (0,)


def test_times_that_are_years_apart(base, plain):
    seconds = np.linspace(-6e8, 6e8, 20)
    found = base.points(base.to_device(seconds), 400, 0, 0, epoch=EPOCH)
    assert_close(found, plain.points(times(seconds), 400, 0, 0))


def test_times_that_no_table_holds_take_the_exact_forcing(base, plain, monkeypatch):
    monkeypatch.setattr(base.engine.tables, "holding", lambda times: None)
    seconds = np.array([9e4, 0.25, 10800, 10799.999999, 0.25])
    found = base.points(base.to_device(seconds), 400, 60, 0, epoch=EPOCH)
    assert_close(found, plain.points(times(seconds), 400, 60, 0))


def test_outside_gives_nan_just_there(backend):
    drivers = {"outlook": "none"}
    ours, plain = (gridgen.Model(**BASE, drivers=drivers, backend=name) for name in (backend, "numpy"))
    seconds, alt = np.array([0, 0, 0, 3e9, np.nan, 60]), np.array([400, -3, np.nan, 400, 400, 10])
    for kept in ([0, 1, 2, 4, 5], slice(None), [1], [3]):
        arrays = ours.to_device(seconds[kept]), ours.to_device(alt[kept])
        found = ours.points(*arrays, 0, 0, epoch=EPOCH, outside="nan")["density"].get()
        first, last = plain.points(times([0, 60]), [400, 10], 0, 0)["density"].values
        np.testing.assert_allclose(found, np.array([first, *[np.nan] * 4, last])[kept], rtol=1e-4)
    with pytest.raises(MissingDrivers):
        ours.points(ours.to_device(seconds[[0, 3]]), 400, 0, 0, epoch=EPOCH)


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("alt", [400, 95_000.0], "in metres"),
        ("lat", [0, 120.0], "swapped"),
        ("lon", [np.nan, 0], "missing values"),
        ("time", [0, np.inf], "not finite"),
        ("time", [0, 10**15], "not ms or ns"),
        ("alt", np.zeros(2, np.float16), "astype"),
        ("alt", [1.0, 2.0, 3.0], "do not broadcast"),
    ],
)
def test_bad_device_arrays_name_their_cause(base, name, values, words):
    given = {dim: base.to_device([1.0, 2.0]) for dim in ("time", "alt", "lat", "lon")}
    with pytest.raises(GridgenError, match=words):
        base.points(**given | {name: base.to_device(values)}, epoch=EPOCH)


def test_other_mistakes_name_their_way_out(base, plain):
    with pytest.raises(GridgenError, match="epoch="):
        base.points(base.to_device([0.0]), 400, 0, 0)
    with pytest.raises(GridgenError, match="backend='cuda' or 'opencl'"):
        plain.grid(*AXES, on_device=True)
    with pytest.raises(GridgenError, match="do not fit"):
        base.grid(times(np.arange(3000)), np.arange(1000), np.arange(-90, 90), np.arange(360), on_device=True)


def test_warnings_and_impossible_values_reach_the_caller(base, monkeypatch):
    seconds = base.to_device([0.0, 60.0])
    with pytest.warns(GridgenWarning):
        assert base.points(seconds, 400, 0, 0, epoch="2060-01-01").attrs["notices"]
    monkeypatch.setitem(VARIABLES, "temperature", replace(VARIABLES["temperature"], limits=(0, 500)))
    with pytest.raises(GridgenError, match=r"impossible temperature.*alt 400"):
        base.points(seconds, base.to_device([10.0, 400.0]), 0, 0, epoch=EPOCH)
    with pytest.raises(GridgenError, match="impossible temperature"):
        base.grid(*AXES, on_device=True)


def test_arrays_in_the_caller_s_own_opencl_context(pocl, plain):
    import pyopencl.array

    model = gridgen.Model(**BASE, backend="opencl")
    queue = pyopencl.CommandQueue(pyopencl.Context(model.launcher.device.context.devices))
    alt = pyopencl.array.to_device(queue, np.float32([5, 500]))
    found = model.points(EPOCH, alt, 0, 0)
    assert found["density"].queue is queue
    assert_close(found, plain.points(EPOCH, [5, 500], 0, 0))
    with pytest.raises(GridgenError, match="different devices or contexts"):
        model.points(EPOCH, alt, model.to_device([0.0, 0.0]), 0)


@pytest.mark.slow
def test_the_example_flies_as_it_would_on_the_host(backend, monkeypatch):
    class OnHost(np.ndarray):
        def get(self):
            return np.asarray(self)

    class Host(gridgen.Model):
        def to_device(self, values):
            return values.view(OnHost)

        def points(self, time, alt, lat, lon, epoch):
            return {"density": super().points(time, alt, lat, lon, epoch=epoch)["density"].values}

    monkeypatch.setattr(gridgen, "Model", partial(gridgen.Model, **BASE))
    alt, speed = swarm.fly(backend, 50)
    assert 30 < alt.min() < alt.max() < 100
    assert speed.min() < 7
    monkeypatch.setattr(gridgen, "Model", partial(Host, **BASE))
    np.testing.assert_allclose((alt, speed), swarm.fly("numpy", 50), rtol=1e-3)
