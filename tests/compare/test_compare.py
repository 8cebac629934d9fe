import json
import tracemalloc

import numpy as np
import pytest
import scipy.sparse.linalg  # noqa: F401 (imported here, so that it is not counted as memory in use)

from gridgen import GridgenError
from gridgen.cli import main
from gridgen.compare import compare, eofs
from tests.plot.stores import make_store

UNIT = 1e-12
HOURS = np.arange(0, 48, 3)


def flat(hours, alt, lat, lon):
    return 10 * UNIT


def two_modes(hours, alt, lat, lon):
    """Orthogonal in time and on the sphere. Both patterns have a mean square of 1/3, so variances are 9:1."""
    lat, lon = np.radians(lat), np.radians(lon)
    first = 3 * np.sin(lat) * np.sin(2 * np.pi * hours / 48)
    second = np.cos(lat) * np.cos(lon) * np.cos(2 * np.pi * hours / 24)
    return UNIT * (10 + (alt == 400) * (2 + first + second))


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    chunks = {"time": 5, "alt": 3, "lat": 8, "lon": 7}
    return make_store(folder / "a", planted=flat, chunks=chunks), make_store(folder / "b", planted=two_modes)


@pytest.mark.parametrize("batch", [2**20, 400], ids=["in memory", "streamed"])
def test_planted_modes_come_back(pair, batch, monkeypatch):
    monkeypatch.setattr(eofs, "BATCH_VALUES", batch)
    found = compare(*pair)
    modes = found.eofs
    assert found.same_grid and found.eof_alt == 400
    # Cells of 15 degrees integrate to about 1 %.
    np.testing.assert_allclose(modes.explained, [0.9, 0.1], atol=0.002)
    np.testing.assert_allclose(modes.mean / UNIT, 2, rtol=1e-5)
    np.testing.assert_allclose(modes.series.std(axis=1), 1)
    planted = 3 * np.sin(2 * np.pi * HOURS / 48)[:, None] * np.sin(np.radians(found.coords["lat"]))
    np.testing.assert_allclose(np.outer(modes.series[0], modes.patterns[0, :, 4]) / UNIT, planted, atol=1e-4)
    whole = modes.mean + np.tensordot(modes.series.T, modes.patterns, 1)
    truth = two_modes(*np.ix_(HOURS, [400], found.coords["lat"], found.coords["lon"]))[:, 0] - 10 * UNIT
    np.testing.assert_allclose(whole / UNIT, truth / UNIT, atol=1e-4)


def test_statistics_are_weighted_by_area(pair):
    found = compare(*pair).statistics
    np.testing.assert_allclose(found["mean_percent"], [0, 0, 20, 0], atol=1e-4)
    rms = np.sqrt(2**2 + (9 + 1) / 6)  # equal weights would give 2.55
    np.testing.assert_allclose(found["rms_difference"] / UNIT, [0, 0, rms, 0], rtol=0.003)
    planted = two_modes(*np.ix_(HOURS, [400], np.arange(-90, 91, 15), np.arange(-180, 180, 30)))
    assert found["largest_percent"][2] == pytest.approx(100 * (planted.max() / (10 * UNIT) - 1), rel=1e-5)


def test_a_region_across_the_date_line_is_interpolated_in_one_piece(tmp_path):
    def slope(hours, alt, lat, lon):
        return UNIT * np.exp(lat / 50 + (lon % 360) / 200 - alt / 100 + hours / 40)

    a = make_store(tmp_path / "a", planted=slope, chunks={"lat": 4, "lon": 5})
    region = {"alt": [150, 450], "lat": [50, 20, -10], "lon": [140, 175, 220]}
    found = compare(a, make_store(tmp_path / "b", planted=lambda *x: 1.1 * slope(*x), **region))
    assert not found.same_grid
    nodes = [found.coords[dim].tolist() for dim in ("alt", "lat", "lon")]
    assert nodes == [[200, 400], [0, 15, 30, 45], [150, 180, 210]]
    for key in ("mean_percent", "largest_percent"):
        np.testing.assert_allclose(found.statistics[key], 10, rtol=1e-3)


def test_the_command_prints_writes_and_draws(pair, tmp_path, capsys):
    assert main(["compare", *pair, "--json", str(tmp_path / "c.json"), "-o", str(tmp_path / "c.png")]) == 0
    text = capsys.readouterr().out
    assert "the same in both" in text and "+20.00" in text
    written = json.loads((tmp_path / "c.json").read_text())
    assert np.shape(written["eofs"]["patterns"]) == (2, 13, 12) and written["format_version"] == 1
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("variable", ["O", "exospheric_temperature"])
def test_a_store_does_not_differ_from_itself(tmp_path, capsys, variable):
    store = make_store(tmp_path / "a", [variable], alt=[0, 400], lat=5)  # there is no O at 0 km
    outputs = ["--json", str(tmp_path / "c.json"), "-o", str(tmp_path / "c.svg")]
    assert main(["compare", store, store, *outputs]) == 0
    assert "does not vary in time" in capsys.readouterr().out
    percent = json.loads((tmp_path / "c.json").read_text())["statistics"]["rms_percent"]
    assert percent == ([None, 0] if variable == "O" else [0])


def test_what_cannot_be_compared_is_refused(pair, tmp_path):
    later = make_store(tmp_path / "later", time="2004-01-01", alt=400)
    for b, options, message in [
        (later, {}, "no time of A"),
        (pair[1], {"variable": "temperature"}, "not in both"),
        (pair[1], {"alt": 900}, "outside the 100 to 600 km"),
        (pair[1], {"modes": 0}, "Ask for 1 to"),
    ]:
        with pytest.raises(GridgenError, match=message):
            compare(pair[0], b, **options)


def test_streamed_modes_of_noise_match_a_full_decomposition_without_holding_it(tmp_path, monkeypatch):
    monkeypatch.setattr(eofs, "BATCH_VALUES", 2**14)
    noise = np.random.default_rng(1).normal(size=(400, 30, 40))
    shares = np.linalg.svd((noise - noise.mean(axis=0)).reshape(400, -1), compute_uv=False) ** 2
    with (tmp_path / "maps").open("w+b") as file:
        maps = eofs.Maps(file, noise.shape)
        maps.put(*map(np.arange, noise.shape), noise)
        tracemalloc.start()
        found = eofs.leading_eofs(maps, np.full((30, 40), 1 / 1200), 3)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    np.testing.assert_allclose(found.explained, shares[:3] / shares.sum(), rtol=1e-6)
    assert peak < noise.nbytes / 4
