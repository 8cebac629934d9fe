import numpy as np
import pytest
from numcodecs import blosc

from gridgen.store import compressors


@pytest.mark.parametrize("exported", [True, False])
@pytest.mark.parametrize(("compressor", "level"), [("lz4", 5), ("lz4", 9), ("zstd", 3)])
@pytest.mark.parametrize(("dtype", "count"), [("float32", 10**4), ("int64", 2**14), ("uint8", 3)])
def test_a_frame_has_the_bytes_that_numcodecs_gives(monkeypatch, exported, compressor, level, dtype, count):
    if not exported:
        monkeypatch.setattr(compressors, "address_of", lambda function: None)
    for values in np.arange(count, dtype=dtype), np.random.default_rng(0).bytes(8 * count):
        values = np.frombuffer(values, dtype, count)
        expected = blosc.compress(values, compressor.encode(), level, blosc.SHUFFLE, compressors.BLOSC_BLOCK)
        assert compressors.blosc_frame(values, compressor, level) == expected
        assert compressors.blosc_values(expected) == values.tobytes()


def test_a_function_that_is_not_there_has_no_address():
    assert compressors.address_of("no_such_function") is None
