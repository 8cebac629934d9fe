import glob
import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridgen import GridgenError
from gridgen.job import Job, Output, load_job
from gridgen.model.settings import CHOICES

JOB = """\
# été
grid:
  time: {start: 2003-11-20T00:00Z, stop: 2003-11-21T23:00Z, step: 1h}
  alt: [{start: 0, stop: 120, step: 2}, {start: 130, stop: 1000, step: 10}]
  lat: {start: -90, stop: 90, step: 2}
  lon: {start: -180, stop: 178, step: 2}
model:
  middle: mine.json
  thermosphere: wang2022
drivers:
  files: [omni.dat]
  constant: {f107: 1.5e2, dst: -200}
variables: [density, NO]
output: {path: storm.zarr, chunks: {time: 1}, shards: {time: 4}, compressor: zstd, level: 3, keep_bits: 12}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("jobs").resolve() / "run [1]"
    folder.mkdir()
    (folder / "mine.json").touch()
    (folder / "omni.dat").touch()
    return folder


@pytest.fixture(scope="module")
def read(folder):
    def read(text, encoding="utf-8"):
        (folder / "job.yaml").write_bytes(text.encode(encoding))
        return load_job(folder / "job.yaml")

    return read


def test_a_whole_job_with_paths_relative_to_its_file(read, folder):
    job = read(JOB)
    assert job.grid.shape == (48, 149, 91, 180)
    assert job.model == {"middle": str(folder / "mine.json"), "thermosphere": "wang2022"}
    assert job.drivers == {"files": [str(folder / "omni.dat")], "constant": {"f107": 150, "dst": -200}}
    assert job.variables == ("density", "NO")
    assert job.output == Output(str(folder / "storm.zarr"), {"time": 1}, {"time": 4}, "zstd", 3, 12)
    assert load_job(job) is job


def test_the_resolved_job_is_short_and_loads_as_json_or_as_a_file(read):
    job = read(JOB)
    text = json.dumps(job.resolved())
    assert len(json.dumps(job.resolved()["grid"])) < 400
    assert load_job(json.loads(text)) == read(text) == job


def test_a_resolved_job_loads_where_its_files_are_absent(tmp_path):
    gone = str(tmp_path.resolve() / "gone")
    job = load_job({"model": {"middle": gone}, "drivers": {"files": [gone]}})
    assert (job.model, job.drivers) == ({"middle": gone}, {"files": [gone]})


def test_every_section_is_optional(read):
    assert read("model:\n  # base: msis2.1\ndrivers:\n") == load_job({}) == Job()


def test_brackets_in_the_folder_do_not_spoil_a_glob(read, folder):
    [pattern] = read("drivers: {files: '*.dat'}").drivers["files"]
    assert glob.glob(pattern) == [str(folder / "omni.dat")]  # noqa: PTH207


@pytest.mark.parametrize(("key", "choice"), [(key, choice) for key in CHOICES for choice in CHOICES[key]])
def test_every_choice_of_the_model_is_a_job(read, key, choice):
    assert read(f"model: {{{key}: {choice.upper()}}}").model == {key: choice}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (JOB, "utf-8-sig"),
        (JOB, "utf-16"),
        (JOB, "cp1252"),
        (JOB.replace("\n", "\r\n"), "utf-8"),
        (JOB.replace(" ", "\xa0"), "utf-8"),
        (JOB.replace("grid", "Grid").replace("step", "STEP").replace("f107", "F107"), "utf-8"),
        (JOB.replace("[density, NO]", "Density, no"), "utf-8"),
        (f"---\n{JOB}---\n", "utf-8"),
        (f"```yaml\n{JOB}```\n", "utf-8"),
    ],
    ids=["bom", "utf16", "cp1252", "crlf", "pasted", "case", "bare-list", "markers", "fenced"],
)
def test_files_as_users_save_them(read, text, encoding):
    assert read(text, encoding) == read(JOB)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("\nvaraibles: [density]", 2, "Did you mean 'variables'"),
        ("variables:\n- density\n- temprature", 3, "Did you mean 'temperature'"),
        ("variables: []", 1, "empty"),
        ("model:\n  base: msis2.0\n  Base: msis2.1", 3, "repeated .*line 2"),
        ("model: {}\nmodel: {}", 2, "repeated"),
        ("model:\n  thermosphere: wang2020", 2, "Did you mean 'wang2022'"),
        ("model:\n  middle: msis21proxy", 2, "Did you mean 'msis21-proxy'.*no file"),
        ("model:\n  middle: off", 2, "Valid: .*none"),
        ("model:\n  middle: null", 2, "Write none"),
        ("model: {base: msis2.1, middle: msis21-proxy}", 1, "corrects nrlmsise00"),
        ("model: wang2022", 1, "expected `key: value` pairs"),
        ("drivers:\n  constant: {f10.7: 150}", 2, "Did you mean 'f107'"),
        ("drivers:\n  constant: {ap: }", 2, "no value"),
        ("drivers:\n  constant: {f107a: 34}", 2, "34"),
        ("drivers:\n  files:\n  - omni.dat\n  - omni2.dat", 4, "no file matches"),
        ("drivers:\n  files: [a*.dat]", 2, "no file matches"),
        ("drivers:\n  files: [*.dat]", 2, "quotes"),
        ("grid: {alt: 1, lat: 1}", 1, "no value for time, lon"),
        ("grid:\n  altitude: 1", 2, "Did you mean 'alt'"),
        ("output:\n  chunks: {time: 0}", 2, "whole number"),
        ("output:\n  chunks: {time: 1.5}", 2, "whole number"),
        ("output:\n  keep_bits: 24", 2, "1 to 23"),
        ("output:\n  compressor: zst", 2, "Did you mean 'zstd'"),
        ("output: {compressor: none, level: 1}", 1, "no level"),
        ('output: {path: "C:\\temp\\new.zarr"}', 1, "single quotes"),
        ("output: {path: \u201ca.zarr\u201d}", 1, "straight"),
        ("version: 2\nnovelty: 1", 1, "Upgrade gridgen"),
        ("model:\n\tbase: msis2.1", 2, "not tabs"),
        ("variables: [density\nmodel: {}\n", 2, "from line 1"),
        ("model: {}\n---\nmodel: {}", 3, "second YAML document"),
        ("\nmodel: \x07", 2, "character"),
        ("model: !!python/object:builtins.dict {}", 1, "no YAML tags"),
        ("model: &loop {base: *loop}", 1, "not defined"),
        pytest.param("grid: " + "[" * 100_000, 1, "nested", id="deep"),
        pytest.param(
            "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)),
            17,
            "counting aliases",
            id="aliases",
        ),
    ],
)
def test_faults_name_the_line_and_the_way_out(read, text, line, message):
    with pytest.raises(GridgenError, match=rf"job.yaml, line {line}: .*{message}"):
        read(text)


def test_empty_oversized_and_missing_files(read, folder):
    with pytest.raises(GridgenError, match="gridgen init"):
        read("# nothing\n")
    with pytest.raises(GridgenError, match="limit"):
        read("#" * 9_000_000)
    with pytest.raises(GridgenError, match=r"absent\.yaml"):
        load_job(folder / "absent.yaml")


def test_a_mapping_that_holds_itself_is_refused():
    job = {}
    job["grid"] = job
    with pytest.raises(GridgenError, match="nested"):
        load_job(job)


def test_a_url_is_kept_but_its_credentials_are_refused_unquoted(read):
    assert read("output: s3://bucket/a.zarr").output.path == "s3://bucket/a.zarr"
    with pytest.raises(GridgenError, match="credentials") as caught:
        read("output: s3://me:hunter2@bucket/a.zarr")
    assert "hunter2" not in str(caught.value)


@given(
    st.lists(
        st.tuples(st.integers(0, len(JOB)), st.text("[]{}:,&*!-?|>'\"#~ \n\t0e.é", max_size=2)), max_size=3
    )
)
@pytest.mark.filterwarnings("ignore::gridgen.GridgenWarning")
def test_a_damaged_job_is_refused_plainly_or_is_a_whole_job(read, edits):
    text, job = JOB, None
    for at, patch in edits:
        text = text[:at] + patch + text[at + 1 :]
    with suppress(GridgenError):
        job = read(text)
    assert job is None or load_job(job.resolved()) == job
