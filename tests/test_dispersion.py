import numpy as np
import pytest

from gridgen import GridgenError
from gridgen.dispersion import GLOBAL, MIDDLE, REGIONAL, Dispersion, ensemble

NOON = np.datetime64("2003-11-20T12:00")
MEMBERS = 2000
NOISE = 4 / MEMBERS**0.5  # four standard errors of a mean or a correlation


@pytest.fixture(scope="module")
def members():
    return ensemble(MEMBERS, seed=1)


def test_the_mean_is_kept_and_the_spread_is_sigma_at_every_height(members):
    factors = np.array([member.factor(NOON, [0, 70, 130, 160, 400], 10, 20, sigma=0.6) for member in members])
    # Without the term that keeps the mean it would be 1.2.
    np.testing.assert_allclose(factors.mean(axis=0), 1, atol=0.66 * NOISE)
    np.testing.assert_allclose(np.log(factors).std(axis=0), 0.6, rtol=NOISE / 2**0.5)


@pytest.mark.parametrize(("alt", "parts", "drift"), [(60, [MIDDLE], 0), (400, [GLOBAL, REGIONAL], -15)])
def test_correlations_are_the_stated_ones(members, alt, parts, drift):
    hours, height, distance = np.vstack(
        [np.zeros(3), *(np.diag(parts[-1][1:4])[:, [0, 2, 1]] * k for k in (1, 3))]
    ).T
    time = NOON + (hours * 3600).astype("timedelta64[s]")
    lat = np.degrees(2 * np.arcsin(distance / 2 / 6371))
    lon = (drift * hours) % 360
    deviates = np.array([member.deviate(time, alt + height, lat, lon) for member in members])
    stated = sum(part.correlation(hours, distance, height) for part in parts)
    np.testing.assert_allclose(np.corrcoef(deviates.T)[0], stated, atol=NOISE)


def test_a_value_does_not_depend_on_what_else_is_asked():
    alt = np.linspace(0, 1000, 5000)
    together = ensemble(5, seed=3)[4].deviate(NOON, alt, 10, 20)
    assert [Dispersion(3, 4).deviate(NOON, km, 10, 20) for km in alt[::499]] == list(together[::499])


def test_a_seed_gives_the_same_member_in_every_release():
    np.testing.assert_allclose(
        Dispersion(1, 2).deviate(NOON, [50, 400], 10, 20), [1.7426689, 0.4072808], atol=1e-6
    )


def test_seeds_and_members_do_not_overlap():
    assert len({Dispersion(s, m).deviate(NOON, 50, 0, 0) for s in range(4) for m in range(4)}) == 16


def test_there_is_no_seam():
    member, alt = Dispersion(), np.array([[50], [150], [400]])
    for time, height, lat, lon in [
        (NOON, alt, 10, [-180, 180]),
        (NOON, alt, 90, [0, 123]),
        (["2003-12-31T23:59:59.999", "2004-01-01"], alt, 10, 20),
        (NOON, [[100 - 1e-6, 100 + 1e-6], [225 - 1e-6, 225 + 1e-6]], 10, 20),
    ]:
        assert np.abs(np.diff(member.deviate(time, height, lat, lon))).max() < 1e-4


@pytest.mark.parametrize("seed", [-1, 1.5, None, True])
def test_a_seed_is_a_whole_number(seed):
    with pytest.raises(GridgenError, match="seed must be a whole number"):
        Dispersion(seed)
