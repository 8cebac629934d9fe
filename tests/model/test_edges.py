"""Times and places at which the values, and not only the indices, must be right."""

import numpy as np
import pytest

from tests.oracle import QUIET, base_model, oracle

pytestmark = pytest.mark.filterwarnings("ignore::gridgen.GridgenWarning")


@pytest.mark.parametrize("day", ["2020-12-31", "2021-01-02", "2024-02-29", "2024-03-01"])
def test_the_day_of_the_year_is_right_at_new_year_and_on_a_leap_day(day):
    model = base_model("numpy", drivers={"constant": QUIET})
    times = np.datetime64(day, "s") + np.array([0, 86_399])
    ours = model.points(times, 400, 60, 0).density.values
    np.testing.assert_allclose(ours, oracle(model, times, 400, 60, 0)["density"], rtol=1e-4)
    # A wrong day would show.
    assert np.abs(ours / oracle(model, times - 86_400, 400, 60, 0)["density"] - 1).min() > 2e-4


def test_half_a_second_changes_the_slot_of_ap_and_nothing_else():
    times = [f"2003-11-20T{clock}" for clock in ("02:59:59", "02:59:59.5", "03:00:00")]
    steady = base_model("numpy", drivers={"constant": QUIET}).points(times, 400, 60, 0).density.values
    np.testing.assert_allclose(steady, steady[0], rtol=1e-4)
    before, just_before, after = base_model("numpy").points(times, 400, 60, 0).density.values
    assert just_before / before == pytest.approx(1, abs=1e-4)
    assert abs(after / before - 1) > 1e-3


def test_the_model_holds_a_little_below_sea_level():
    model, at = base_model("numpy"), ("2003-11-20T12:00", -0.4, 31.5, 35.5)
    assert float(model.points(*at).density) == pytest.approx(oracle(model, *at)["density"], rel=1e-4)


def test_a_radio_burst_gives_the_density_of_the_mean_flux_and_is_flagged():
    burst = base_model("numpy").grid("2005-09-10", 150, 0, 0)
    mean = base_model("numpy", drivers={"constant": {"f107": 99.2}})
    assert burst.density.item() == pytest.approx(oracle(mean, "2005-09-10", 150, 0, 0)["density"], rel=1e-4)
    assert burst.driver_flags.item() == 2
