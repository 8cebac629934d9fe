"""A chunk's values to bytes and back, as Zarr's `bytes`, `blosc` and `crc32c` codecs define them.

zarr-python's pipeline costs over three times as much, mostly in copies, and is slow to import.
"""

from dataclasses import dataclass
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import BitRound, blosc
from numpy.typing import NDArray

CHECKSUM_BYTES = 4
DEFAULT_LEVELS = {"lz4": 5, "zstd": 3, "none": 0}

_BLOSC_BLOCK = 2**18  # with its shuffled copy, it stays in a core's own cache


def checksum(data: bytes) -> bytes:
    return int(google_crc32c.value(data)).to_bytes(CHECKSUM_BYTES, "little")


@dataclass(frozen=True)
class Codec:
    compressor: str = "lz4"
    level: int = DEFAULT_LEVELS["lz4"]
    keep_bits: int | None = None  # rounded before the codecs, so that a reader needs nothing to undo it

    def metadata(self, itemsize: int) -> list[dict[str, Any]]:
        settings = {
            "typesize": itemsize,
            "cname": self.compressor,
            "clevel": self.level,
            "shuffle": "shuffle",
            "blocksize": _BLOSC_BLOCK,
        }
        compression = [] if self.compressor == "none" else [{"name": "blosc", "configuration": settings}]
        return [{"name": "bytes", "configuration": {"endian": "little"}}, *compression, {"name": "crc32c"}]

    def encode(self, values: NDArray[Any]) -> tuple[bytes, bytes]:
        """The chunk and its checksum, apart because joining them would copy the chunk."""
        if self.keep_bits is not None:
            values = BitRound(self.keep_bits).encode(values).view(values.dtype)
        values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
        if self.compressor == "none":
            data = values.tobytes()
        else:
            data = blosc.compress(values, self.compressor.encode(), self.level, blosc.SHUFFLE, _BLOSC_BLOCK)
        return data, checksum(data)

    def decode(self, stored: bytes, dtype: str) -> NDArray[Any] | None:
        """The values, flat and read-only; None if the checksum is wrong."""
        data = stored[:-CHECKSUM_BYTES]
        if not data or checksum(data) != stored[-CHECKSUM_BYTES:]:
            return None
        raw = data if self.compressor == "none" else blosc.decompress(data)
        return np.frombuffer(raw, np.dtype(dtype).newbyteorder("<"))

    @property
    def typical_ratio(self) -> float:
        """Raw over stored size, roughly, for density and temperature."""
        if self.compressor == "none":
            return 1.0
        return 1.7 if self.keep_bits is None else max(1.7, 36 / (self.keep_bits + 1))
