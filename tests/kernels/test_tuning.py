import numpy as np
import pytest

from gridgen_kernels.backends.numpy import NumpyBackend
from tests.oracle import QUIET, base_model, oracle

TIME = np.full(4, np.datetime64("2003-11-20T20:00", "ns"))
ALT, LAT, LON = np.array([[30, 110, 200, 600], [50] * 4, [10] * 4], "f4")


@pytest.fixture(params=["cpu", "numpy"])
def tuned(request):
    model = base_model(request.param, drivers={"constant": QUIET})

    def evaluate(**tuning):
        out = {name: np.empty(4, "f4") for name in ("density", "exospheric_temperature")}
        forcing = model.timeline.forcing(TIME) | {name: np.full(4, v, "f4") for name, v in tuning.items()}
        model.launcher.points(forcing, ALT, LAT, LON, out)
        return out

    return evaluate


@pytest.mark.parametrize(
    ("tuning", "equivalent"),
    [({"flux_reference": 140}, {"f107": 160, "f107a": 160}), ({"ap_reference": -6}, {"ap": 14})],
)
def test_moving_a_reference_equals_moving_its_index(tuned, tuning, equivalent):
    truth = oracle(base_model(drivers={"constant": QUIET | equivalent}), TIME, ALT, LAT, LON)
    np.testing.assert_allclose(tuned(**tuning)["density"], truth["density"], rtol=1e-4)


@pytest.mark.parametrize(
    "tuning", [{"exospheric_scale": 1041.3 * 1.1}, {"exospheric_factor": 0.986573 * 1.1}]
)
def test_either_factor_scales_the_exospheric_temperature(tuned, tuning):
    name = "exospheric_temperature"
    np.testing.assert_allclose(tuned(**tuning)[name], 1.1 * tuned()[name], rtol=1e-6)


def test_an_offset_heats_the_thermosphere_alone(tuned):
    base, heated = tuned(), tuned(exospheric_offset=100)
    np.testing.assert_allclose(
        heated["exospheric_temperature"] - base["exospheric_temperature"], 100, atol=1e-3
    )
    np.testing.assert_array_equal(heated["density"][:2], base["density"][:2])
    assert 1 < heated["density"][2] / base["density"][2] < heated["density"][3] / base["density"][3]


def test_no_cooling_inverts_the_profile(tuned):
    frozen = tuned(exospheric_offset=-5000)
    assert frozen["exospheric_temperature"].min() > 450
    assert (np.diff(frozen["density"]) < 0).all()


def test_float32_costs_little_accuracy():
    model = base_model("numpy")
    single, double = ({"density": np.empty(4, dtype)} for dtype in ("f4", "f8"))
    model.launcher.points(model.timeline.forcing(TIME), ALT, LAT, LON, single)
    NumpyBackend(model.physics, np.float64).points(model.timeline.forcing(TIME), ALT, LAT, LON, double)
    np.testing.assert_allclose(single["density"], double["density"], rtol=1e-5)
