import math

import pytest

from gridgen import GridgenError
from gridgen.job import Output
from gridgen.store.blocks import counts
from gridgen.store.layout import choose_layout

REFERENCE = (24, 149, 181, 360)


def test_default_chunks_suit_maps_and_profiles():
    layout = choose_layout(REFERENCE, Output())
    _, bands, rows, columns = chunks = counts(REFERENCE, layout.chunks)
    assert bands <= 4
    assert rows * columns <= 12
    assert math.prod(chunks) * math.prod(layout.chunks) < 1.05 * math.prod(REFERENCE)


@pytest.mark.parametrize(
    "shape",
    [
        REFERENCE,
        (8760, 149, 181, 360),
        (8760, 1, 181, 360),
        (10**6, 149, 1, 1),
        (10**6, 1, 1, 1),
        (9, 5000, 181, 1),
    ],
)
def test_any_grid_gets_sensible_chunks_and_few_files(shape):
    layout = choose_layout(shape, Output())
    assert 2**17 <= math.prod(layout.chunks) <= 2**18
    assert layout.parts <= 10_000


@pytest.mark.parametrize("hours", [21, 24, 100, 208, 209, 8760])
def test_default_shards_leave_work_for_many_threads_and_can_be_declined(hours):
    shape = (hours, *REFERENCE[1:])
    layout = choose_layout(shape, Output())
    assert 64 <= layout.parts <= math.prod(counts(shape, layout.chunks)) / 8
    assert choose_layout(shape, Output(chunks={"time": 1})).part == layout.chunks
    assert choose_layout((20, *REFERENCE[1:]), Output()).shards is None


def test_given_sizes_are_kept_and_the_others_chosen():
    assert choose_layout(REFERENCE, Output(chunks={"alt": 1, "lat": 999})).chunks == (4, 1, 181, 360)
    layout = choose_layout(REFERENCE, Output(shards={"time": 6, "lat": 181, "lon": 90}))
    assert layout.chunks == (1, 38, 46, 90)
    assert layout.shards == (6, 152, 184, 90)


@pytest.mark.parametrize(
    ("output", "message"),
    [
        (Output(chunks={"lat": 20}, shards={"lat": 50}), "multiple of output.chunks.lat.*such as 60"),
        (Output(chunks={"time": 24, "alt": 149, "lat": 181, "lon": 360}), "512 MiB"),
        (Output(chunks={"time": 1, "alt": 1, "lat": 1, "lon": 1}, shards={"time": 2}), "smaller shards"),
    ],
)
def test_unworkable_layouts_are_refused(output, message):
    with pytest.raises(GridgenError, match=message):
        choose_layout(REFERENCE, output)
