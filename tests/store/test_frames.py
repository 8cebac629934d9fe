import math

import numpy as np
import pytest
from numcodecs import BitRound, blosc

import gridgen
from gridgen.store import frames
from gridgen.store.codec import Codec, Encoder
from gridgen.store.store import Store

COUNT = 2**14 + 37  # no whole number of vectors


def with_noise_in(planes, count=COUNT):
    octets = np.random.default_rng(0).integers(0, 256, (count, 4), np.uint8)
    octets[:, [k for k in range(4) if k not in planes]] = 64
    return octets.view(np.float32).ravel()


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("noisy", range(16))
def test_blosc_reads_a_frame_whichever_planes_compress(noisy, zarr_format):
    planes = [k for k in range(4) if noisy >> k & 1]
    values, codec = with_noise_in(planes), Codec(zarr_format=zarr_format)
    (frame,) = codec.encode(values)  # Blosc's own would come in two pieces
    stored = frame.tobytes()
    assert blosc.decompress(stored if zarr_format == 2 else stored[:-4]) == values.tobytes()
    assert codec.decode(stored, "float32").tobytes() == values.tobytes()
    assert len(stored) < (len(planes) + 0.05) * COUNT


@pytest.mark.parametrize("keep_bits", [1, 7, 12, 15, 22, 23])
def test_the_fused_rounding_has_the_bits_of_numcodecs(keep_bits):
    bits = with_noise_in(range(4)).view(np.uint32)
    bits[:1000] &= ~np.uint32(2 ** (22 - min(keep_bits, 22)) - 1)  # ties
    values = bits.copy().view(np.float32)
    frame = frames.PlaneFrames(values.shape, 5, keep_bits)(values)
    assert blosc.decompress(frame) == BitRound(keep_bits).encode(values.copy()).tobytes()
    assert values.tobytes() == bits.tobytes()


@pytest.mark.parametrize("keep_bits", [None, 10, 16])
@pytest.mark.parametrize(
    ("north", "swing"), [(1.0, 0.4), (1.3, 0.4), (1.3, 0.002)], ids=["mirrored", "plain", "flat"]
)
def test_smooth_air_with_padding_is_about_as_small_as_by_blosc(keep_bits, north, swing):
    alt, lat, lon = np.ogrid[:20, -1:north:46j, 0:2:120j]
    values = np.exp(-0.3 * alt + swing * np.cos(lat) * np.sin(lon + 0.01 * alt)).astype(np.float32)
    values[17:] = np.nan
    codec = Codec(keep_bits=keep_bits)
    assert len(codec.encode(values)[0]) < 1.03 * len(codec.by_blosc(values, 0))


@pytest.mark.parametrize(("part", "value"), [(slice(None, 20_000), 0), (slice(-20_000, None), np.nan)])
def test_zeros_and_padding_take_no_room_in_planes_of_noise(part, value):
    values = with_noise_in([0, 1], 2**16)
    values[part] = value
    assert len(frames.PlaneFrames(values.shape, 5, None)(values)) < 2 * (2**16 - 17_000)


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_chunk_among_others_has_the_bytes_that_it_has_alone(zarr_format):
    """Whatever lay in the memory before, and whether or not its values are neighbours."""
    kinds = [with_noise_in([k for k in range(4) if noisy >> k & 1]) for noisy in (15, 0, 3, 12, 5, 15, 0)]
    chunks = [*kinds, *np.stack(kinds, axis=1).T]
    codec = Codec(zarr_format=zarr_format)
    encode = Encoder(codec, (COUNT,), "float32")
    assert [b"".join(encode(c)) for c in chunks] == [b"".join(codec.encode(c)) for c in kinds] * 2


@pytest.mark.parametrize("level", [1, 4, 6, 9])
def test_every_level_is_lossless(level):
    values, codec = np.linspace(1, 2, COUNT, dtype=np.float32), Codec(level=level)
    assert codec.decode(b"".join(codec.encode(values)), "float32").tobytes() == values.tobytes()


@pytest.mark.parametrize("missing", ["_kernel", "_lz4_address"])
def test_without_llvm_or_the_address_of_lz4_blosc_does_the_work(monkeypatch, missing):
    monkeypatch.setattr(frames, missing, lambda: None)
    values = with_noise_in([0, 1])
    assert Codec().decode(b"".join(Codec().encode(values)), "float32").tobytes() == values.tobytes()


@pytest.mark.parametrize(
    "output", [{}, {"zarr_format": 2}, {"shards": {"time": 2}, "keep_bits": 12}], ids=str
)
@pytest.mark.parametrize("reader", ["zarr", "tensorstore"])
def test_other_readers_open_a_store_of_such_frames(tmp_path, output, reader):
    library, path = pytest.importorskip(reader), tmp_path / "cube.zarr"
    grid = {"time": ["2003-11-20T06:00", "2003-11-20T18:00"], "alt": [100, 300, 500, 700, 900]}
    grid |= {"lat": np.arange(-90, 91, 3).tolist(), "lon": np.arange(0, 360, 4).tolist()}
    job = {"grid": grid, "output": {"chunks": {"time": 1, "alt": 3}, **output}}
    gridgen.build(job, path, "numpy", progress=False)
    store = Store.open(path)
    assert math.prod(store.layout.chunks) in frames._PLANE_BYTES
    for name, expected in gridgen.Model(backend="numpy").grid(**grid).items():
        if reader == "zarr":
            found = library.open_array(path / name)[:]
        else:
            driver = "zarr" if "zarr_format" in output else "zarr3"
            found = (
                library.open({"driver": driver, "kvstore": f"file://{path / name}"}).result().read().result()
            )
        np.testing.assert_array_equal(found, store.read(name))
        np.testing.assert_allclose(found, expected, rtol=2**-13 if "keep_bits" in output else 0)
