"""Blosc frames that gridgen puts together itself. Any Blosc library reads them."""

import ctypes
import math
import struct
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gridgen._base.cache import cache_dir
from gridgen.store.blocks import Shape
from gridgen.store.compressors import address_of
from gridgen_kernels.compiler.llvm_planes import FEWEST_VALUES, PLANES

# Two versions, flags, item size, and the bytes of the values, a block and the frame.
_HEADER = struct.Struct("<4B3I")
_SHUFFLED, _COPIED, _LZ4 = 0x01, 0x02, 0x20  # flags
_LENGTH = struct.Struct("<I")  # of a stream, which it precedes; also the start of a block
_FIRST_STREAM = _HEADER.size + _LENGTH.size  # in a frame of one block

_PLANE_BYTES = range(FEWEST_VALUES, 2**21)  # larger chunks need several blocks
_MANTISSA_BITS = 23
# LZ4's acceleration at each level. Level 5 has Blosc's own; above it, Blosc is left to try every byte.
_ACCELERATIONS = {1: 80, 2: 40, 3: 20, 4: 10, 5: 5}


class PlaneFrames:
    """Rounds and shuffles float32 chunks of one shape, and makes each one block of four LZ4 streams.

    It keeps its memory from call to call, where the core's cache then holds it.
    """

    def __init__(self, shape: Shape, level: int, keep_bits: int | None, spare: int = 0) -> None:
        """Each frame ends in `spare` bytes, for the caller to fill."""
        count, self._spare = math.prod(shape), spare
        self._numbers = count, _MANTISSA_BITS - (keep_bits or _MANTISSA_BITS), _ACCELERATIONS[level], 0
        self._copy, self._scratch = np.empty(shape, np.float32), np.empty(2 * count, np.uint8)
        self._frame = np.empty(_FIRST_STREAM + 4 * (_LENGTH.size + count) + spare, np.uint8)
        addresses: Any = _lz4_address(), self._frame[_FIRST_STREAM:].ctypes.data, self._scratch.ctypes.data
        self._words = (ctypes.c_uint64 * 4)(*addresses)

    @staticmethod
    def can_make(shape: Shape, dtype: DTypeLike, level: int) -> bool:
        suited = np.dtype(dtype) == np.float32 and math.prod(shape) in _PLANE_BYTES
        return bool(suited and level in _ACCELERATIONS and _lz4_address() and _kernel())

    def __call__(self, values: NDArray[Any], room: int = 0) -> NDArray[np.uint8]:
        """The frame, until the next call. Its stated length covers `room` of the spare bytes."""
        copy = self._copy
        if not (values.flags.c_contiguous and values.dtype == copy.dtype and values.shape == copy.shape):
            copy[...] = values
            values = copy
        _kernel()(*self._numbers, values.ctypes.data, self._words)
        view, end = self._frame.data, _FIRST_STREAM + self._words[3]
        _HEADER.pack_into(view, 0, 2, 1, _SHUFFLED | _LZ4, 4, values.nbytes, values.nbytes, end + room)
        _LENGTH.pack_into(view, _HEADER.size, _FIRST_STREAM)
        return self._frame[: end + self._spare]


def _lz4_address() -> int | None:
    return address_of("LZ4_compress_fast")


@cache
def _kernel() -> Any:
    """None where LLVM does not work, which `gridgen doctor` reports."""
    try:
        from gridgen_kernels.compiler.native import check_executable_memory, load_kernels

        check_executable_memory()
    except (ImportError, OSError):
        return None
    return load_kernels([PLANES], cache_dir() / "kernels")[0]


def frame_with_room(frame: bytes | None, values: NDArray[Any], room: int) -> bytes:
    """Blosc's own `frame`, or without one the plain `values`, with a stated length of `room` more bytes."""
    if frame is None or frame[2] & _COPIED:
        # Such a frame may have no spare bytes, so the values become one block that is stored as it is.
        fields = [2, 1, _LZ4, 1, values.nbytes, values.nbytes]
        body = _LENGTH.pack(_FIRST_STREAM) + _LENGTH.pack(values.nbytes) + values.tobytes()
    else:
        fields, body = list(_HEADER.unpack_from(frame)[:-1]), frame[_HEADER.size :]
    return _HEADER.pack(*fields, _HEADER.size + len(body) + room) + body
