"""Times that lie far apart are served without the hours between them."""

import numpy as np
import pytest

from gridgen.drivers import Drivers
from gridgen.drivers.series import stretches
from gridgen.model.thermosphere import load_thermosphere
from tests.oracle import hours

START, COUNT = "2003-01-01", 24 * 700
RANGES = {"dst": (-150, 10), "ae": (50, 900), "by": (-9, 9), "bz": (-9, 9), "speed": (300, 800)}


@pytest.fixture(scope="module")
def drivers(tmp_path_factory):
    random, path = np.random.default_rng(0), tmp_path_factory.mktemp("drivers") / "hourly.csv"
    columns = [random.uniform(*span, COUNT).round(1) for span in RANGES.values()]
    rows = zip(np.datetime_as_string(hours(START, COUNT), "m"), *columns, strict=True)
    path.write_text("\n".join([",".join(["time", *RANGES]), *(",".join(map(str, row)) for row in rows)]))
    return Drivers({"files": [path], "constant": {"proton_density": 5, "lyman_alpha": 0.008}})


@pytest.mark.parametrize("form", ["calibrated", "calibrated-euv", "wang2022"])
def test_a_few_times_get_the_bits_that_they_have_among_all(drivers, form):
    times = hours(START, COUNT)[200:-200] + np.timedelta64(20, "m")
    few = [15_000, 3, 9000, 9001, 9050, 3]
    correction = load_thermosphere(form)
    among_all, alone = (correction.series(drivers, chosen) for chosen in (times, times[few]))
    for name, values in alone.items():
        np.testing.assert_array_equal(values, among_all[name][few], name)


def test_only_the_neighbours_of_far_steps_are_held():
    held, rows = stretches(np.array([1000, -5, 1001]), 2, 1)
    assert held.tolist() == [-7, -6, -5, -4, 998, 999, 1000, 1001, 1002]
    assert rows.tolist() == [6, 2, 7]
