"""A chunk's values to bytes and back, as Zarr's `bytes`, `blosc` and `crc32c` codecs define them.

zarr-python's pipeline costs over three times as much, mostly in copies, and is slow to import.
"""

from dataclasses import dataclass
from typing import Any

import google_crc32c
import numpy as np
from numpy.typing import DTypeLike, NDArray

from gridgen.store.blocks import Shape
from gridgen.store.compressors import BLOSC_BLOCK as BLOSC_BLOCK
from gridgen.store.compressors import blosc_frame, blosc_values
from gridgen.store.frames import PlaneFrames, frame_with_room

CHECKSUM_BYTES = 4
DEFAULT_LEVELS = {"lz4": 5, "zstd": 3, "none": 0}

Stored = tuple[Any, ...]  # a chunk's bytes with their checksum; in two pieces where joining would copy them


def checksum(data: Any) -> bytes:
    return int(google_crc32c.value(data)).to_bytes(CHECKSUM_BYTES, "little")


@dataclass(frozen=True)
class Codec:
    compressor: str = "lz4"
    level: int = DEFAULT_LEVELS["lz4"]
    keep_bits: int | None = None  # rounded before the codecs, so that a reader needs nothing to undo it
    zarr_format: int = 3

    def encode(self, values: NDArray[Any]) -> Stored:
        return Encoder(self, values.shape, values.dtype)(values)

    def by_blosc(self, values: NDArray[Any], room: int) -> bytes:
        values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
        if self.keep_bits is not None:
            values = _rounded(values, self.keep_bits)
        frame = None if self.compressor == "none" else blosc_frame(values, self.compressor, self.level)
        return frame_with_room(frame, values, room) if room else frame or values.tobytes()

    def decode(self, stored: bytes, dtype: str) -> NDArray[Any] | None:
        """The values, flat and read-only; None if the checksum is wrong."""
        data = stored[:-CHECKSUM_BYTES]
        if not data or checksum(data) != stored[-CHECKSUM_BYTES:]:
            return None
        if self.zarr_format == 2:
            raw = blosc_values(stored)
        else:
            raw = data if self.compressor == "none" else blosc_values(data)
        return np.frombuffer(raw, np.dtype(dtype).newbyteorder("<"))

    @property
    def typical_ratio(self) -> float:
        """Raw over stored size, roughly, for density and temperature."""
        if self.compressor == "none":
            return 1.0
        return 1.7 if self.keep_bits is None else max(1.7, 36 / (self.keep_bits + 1))


class Encoder:
    """Encodes chunks of one shape, for one thread. Each result must be written before the next is made."""

    def __init__(self, codec: Codec, shape: Shape, dtype: DTypeLike) -> None:
        self._codec, self._frames = codec, None
        # Zarr v2 has no checksum codec that older readers share, but they all read Blosc. So there the
        # checksum lies within the frame's stated length, where Blosc never looks.
        self._room = CHECKSUM_BYTES if codec.zarr_format == 2 else 0
        if codec.compressor == "lz4" and PlaneFrames.can_make(shape, dtype, codec.level):
            self._frames = PlaneFrames(shape, codec.level, codec.keep_bits, CHECKSUM_BYTES)

    def __call__(self, values: NDArray[Any]) -> Stored:
        if self._frames is None:
            data = self._codec.by_blosc(values, self._room)
            return data, checksum(data)
        frame = self._frames(values, self._room)
        frame.data[-CHECKSUM_BYTES:] = checksum(frame[:-CHECKSUM_BYTES])
        return (frame,)


def _rounded(values: NDArray[np.float32], keep_bits: int) -> NDArray[np.float32]:
    """To the nearest, ties to even, as numcodecs' BitRound does. One new array halves the time."""
    bits, dropped = values.view(np.uint32), np.finfo(np.float32).nmant - keep_bits
    if not dropped:
        return values
    rounded = bits >> dropped
    rounded &= 1
    rounded += bits
    rounded += (1 << dropped - 1) - 1
    rounded &= 2**32 - (1 << dropped)
    return rounded.view(np.float32)
