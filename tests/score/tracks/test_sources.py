"""Stores in place of models, means in place of tracks, and tracks that a model has seen."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest

import gridgen
from gridgen import GridgenWarning
from gridgen.cli import main
from gridgen.observations.tracks import Track
from gridgen.score.tracks import score_tracks
from tests.score.orbiting import orbit


def track(name, shift=0):
    time, lat, turns = orbit(2)
    return Track(
        name, time + np.timedelta64(shift, "D"), lat, 0 * turns + 20, 0 * turns + 400, 0 * turns + 3e-12
    )


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("score") / "storm.zarr"
    grid = {
        "time": {"start": "2003-11-18T00:00", "stop": "2003-11-18T05:00", "step": "30min"},
        "alt": [390, 410],
        "lat": {"start": -90, "stop": 90, "step": 5},
        "lon": [15, 25],
    }
    gridgen.build({"grid": grid}, output=path, backend="numpy", progress=False)
    return path


@pytest.mark.parametrize(
    ("name", "said"),
    [("champ_20031118_20031123", "was in the fit of"), ("renamed", "shares days with champ")],
)
def test_a_track_in_the_fit_is_warned_of(store, name, said):
    for source in (gridgen.Model(backend="numpy"), gridgen.open_store(store)):
        with pytest.warns(GridgenWarning, match=said):
            assert said in str(score_tracks(source, track(name)))


def test_an_unseen_track_and_an_unfitted_model_bring_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", GridgenWarning)
        score_tracks(gridgen.Model(backend="numpy"), track("other", shift=30))
        score_tracks(gridgen.Model(thermosphere="none", backend="numpy"), track("champ_20031118_20031123"))


def test_a_store_scores_as_its_model(store, tmp_path):
    flown = track("flown")
    flown = replace(flown, density=gridgen.Model(backend="numpy").points(**flown.place).density.values)
    rows = zip(flown.time, flown.lat, flown.lon, flown.alt, flown.density, strict=True)
    path, out = tmp_path / "flown.csv", tmp_path / "scores.json"
    path.write_text("\n".join(["time,lat,lon,alt_km,density", *(",".join(map(str, row)) for row in rows)]))
    assert main(["score", str(store), "--observed", str(path), "--json", str(out), "--backend", "numpy"]) == 0
    scores = json.loads(out.read_text())["mean"]["along_track"]
    assert scores["storm"]["aapd"] < 2 and scores["NRLMSISE-00"]["aapd"] > 10


def test_means_are_scored_by_height(tmp_path, capsys):
    path, out = tmp_path / "decay.csv", tmp_path / "scores.json"
    rows = (
        f"2003-06-0{day},{alt},50,{0.8 * base},{base}"
        for day in (1, 5)
        for alt, base in ((300, 2e-11), (600, 1e-13))
    )
    path.write_text("\n".join(["date,alt_km,incl_deg,density,msis00", *rows]))
    assert main(["score", "--observed", str(path), "--json", str(out), "--backend", "numpy"]) == 0
    assert "orbit means: 4" in capsys.readouterr().out
    heights = json.loads(out.read_text())["means"]["decay"]["heights"]
    assert [scores["NRLMSISE-00"]["aapd"] for scores in heights.values()] == pytest.approx([25, 25])
    assert list(heights) == ["300 km", "600 km"]
    assert main(["score", "--observed", str(path), "--normalise", "--backend", "numpy"]) == 1


def test_a_track_beyond_a_store_gets_only_ways_out_that_the_command_has(store, tmp_path, capsys):
    path = tmp_path / "high.csv"
    rows = (f"{time},{lat},20,500,3e-12" for time, lat, _ in zip(*orbit(2), strict=True))
    path.write_text("\n".join(["time,lat,lon,alt_km,density", *rows]))
    assert main(["score", str(store), "--observed", str(path), "--backend", "numpy"]) == 1
    assert capsys.readouterr().err.endswith("Build a larger store or stay inside this one.\n")
    with pytest.raises(gridgen.GridgenError, match='or pass outside="nan"'):
        gridgen.open_store(store).points("2003-11-18T01:00", 500, 0, 20)
