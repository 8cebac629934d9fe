"""The C libraries within numcodecs, reached without importing it.

Its import searches every installed package for plug-ins, which would be a tenth of a build's start. Where
its extension exports no function, as on Windows, numcodecs is used in the usual way.
"""

import ctypes
from ctypes import c_char_p, c_int, c_size_t, c_void_p
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOSC_BLOCK = 2**18  # with its shuffled copy, it stays in a core's own cache

_SHUFFLE = 1
_BLOSC_OVERHEAD = 16  # bytes, at most
# The level, shuffle, item size and bytes; the values, the frame and its room; compressor, block and threads.
_BLOSC_COMPRESS = ctypes.CFUNCTYPE(
    c_int, c_int, c_int, c_size_t, c_size_t, c_void_p, c_void_p, c_size_t, c_char_p, c_size_t, c_int
)


@cache
def address_of(function: str) -> int | None:
    """Of a function of Blosc or LZ4; None if it is not exported."""
    package = find_spec("numcodecs")
    extension = package and PathFinder.find_spec("blosc", package.submodule_search_locations)
    if not (extension and extension.origin):
        return None
    try:
        return ctypes.cast(ctypes.CDLL(extension.origin)[function], c_void_p).value
    except (AttributeError, OSError):
        return None


def blosc_frame(values: NDArray[Any], compressor: str, level: int) -> bytes:
    """Contiguous `values`, shuffled and compressed."""
    if address := address_of("blosc_compress_ctx"):
        frame = np.empty(values.nbytes + _BLOSC_OVERHEAD, np.uint8)
        given = level, _SHUFFLE, values.itemsize, values.nbytes, values.ctypes.data
        wanted = frame.ctypes.data, len(frame), compressor.encode(), BLOSC_BLOCK, 1
        if (length := _BLOSC_COMPRESS(address)(*given, *wanted)) > 0:
            return frame[:length].tobytes()
    from numcodecs import blosc  # which also says what is wrong, if Blosc has refused

    return bytes(blosc.compress(values, compressor.encode(), level, _SHUFFLE, BLOSC_BLOCK))


def blosc_values(frame: bytes) -> bytes:
    from numcodecs import blosc

    return bytes(blosc.decompress(frame))
