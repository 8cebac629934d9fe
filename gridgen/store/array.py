"""One Zarr array: its files, and the chunks in them."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gridgen.errors import GridgenError
from gridgen.store.blocks import Index, Shape, box_of, counts, cut, index_of, inside, shape_of, whole
from gridgen.store.codec import CHECKSUM_BYTES, Codec, Encoder, checksum
from gridgen.store.interface import Storage

INDEX_CODEC = Codec("none", 0)  # of a shard's index

_NO_CHUNK = 2**64 - 1  # a shard's offset and length for a chunk that it does not hold
_FILE_NAME = {2: re.compile(r"(\d+(?:\.\d+)*)"), 3: re.compile(r"c/(\d+(?:/\d+)*)")}


class UnreadableChunk(GridgenError):
    """A chunk's file is missing, or fails its checksum."""


@dataclass(frozen=True)
class Array:
    name: str
    dims: tuple[str, ...]
    shape: Shape
    dtype: str
    chunks: Shape
    shards: Shape | None
    codec: Codec
    attrs: Mapping[str, Any]

    @property
    def file_shape(self) -> Shape:
        return self.shards or self.chunks

    @property
    def files(self) -> int:
        return math.prod(counts(self.shape, self.file_shape))

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * np.dtype(self.dtype).itemsize

    @cached_property
    def chunks_a_file(self) -> Shape:
        return counts(self.file_shape, self.chunks)

    @property
    def fill_value(self) -> float:
        return math.nan if np.dtype(self.dtype).kind == "f" else 0

    def encoder(self) -> Encoder:
        return Encoder(self.codec, self.chunks, self.dtype)

    def key(self, file: Index) -> str:
        if self.codec.zarr_format == 2:
            return f"{self.name}/{'.'.join(map(str, file))}"
        return "/".join([self.name, "c", *map(str, file)])

    def file_named(self, key: str) -> Index | None:
        """The file that has this key within the array's folder, if any has."""
        if match := _FILE_NAME[self.codec.zarr_format].fullmatch(key):
            file = tuple(map(int, re.split("[./]", match[1])))
            if inside(file, counts(self.shape, self.file_shape)):
                return file
        return None

    def files_present(self, storage: Storage) -> NDArray[np.bool_]:
        present = np.zeros(counts(self.shape, self.file_shape), bool)
        for key, size in storage.sizes(self.name):
            if size and (file := self.file_named(key)):
                present[file] = True
        return present

    def locate(self, chunk: Index) -> tuple[Index, Index]:
        """The file that holds a chunk, and the chunk's place in it."""
        file, place = zip(*map(divmod, chunk, self.chunks_a_file), strict=True)
        return file, place

    def write_all(self, storage: Storage, values: NDArray[Any]) -> None:
        """Write a small array that has no shards."""
        for box in cut(whole(self.shape), self.chunks):
            chunk = np.full(self.chunks, self.fill_value, self.dtype)
            chunk[whole(shape_of(box))] = values[box]
            storage.update(self.key(index_of(box, self.chunks)), b"".join(self.codec.encode(chunk)))

    def read_all(self, read_chunk: Callable[[Index], NDArray[Any]]) -> NDArray[Any]:
        values = np.empty(self.shape, self.dtype)
        for box in cut(whole(self.shape), self.chunks):
            values[box] = read_chunk(index_of(box, self.chunks))
        return values

    def read_chunk(self, storage: Storage, chunk: Index) -> NDArray[Any]:
        """A chunk's values inside the array, read-only. An absent or damaged one is an error."""
        present, values = self.try_chunk(storage, chunk)
        if values is None:
            file = f"{storage.location}/{self.key(self.locate(chunk)[0])}"
            state = "damaged" if present else "missing"
            raise UnreadableChunk(f"{file} is {state}. Mend the store with gridgen verify --repair.")
        return values

    def try_chunk(self, storage: Storage, chunk: Index) -> tuple[bool, NDArray[Any] | None]:
        """Whether the chunk's file is there, and its values if they are intact."""
        file, place = self.locate(chunk)
        key = self.key(file)
        stored = self._read_from_shard(storage, key, place) if self.shards else storage.read(key)
        values = None if stored is None else self.codec.decode(stored, self.dtype)
        if values is None or values.size != math.prod(self.chunks):
            return stored is not None, None
        return True, values.reshape(self.chunks)[whole(shape_of(box_of(chunk, self.chunks, self.shape)))]

    def _read_from_shard(self, storage: Storage, key: str, place: Index) -> bytes | None:
        """The chunk's bytes; no bytes if the index is damaged, and None if the shard is absent."""
        stored = storage.read(key, -16 * math.prod(self.chunks_a_file) - CHECKSUM_BYTES)
        if stored is None:
            return None
        index = INDEX_CODEC.decode(stored, "uint64")
        if index is None:
            return b""
        start, length = index.reshape(*self.chunks_a_file, 2)[place].tolist()
        return b"" if start == _NO_CHUNK else storage.read(key, start, length)


class FileEncoder:
    """Streams chunks into one of an array's files, so that a shard is never held in memory."""

    def __init__(self, array: Array, stream: BinaryIO, encode: Encoder | None = None) -> None:
        self._array, self._stream, self._written = array, stream, 0
        self._encode = encode or array.encoder()
        self._index = np.full((*array.chunks_a_file, 2), _NO_CHUNK, "<u8")

    def add(self, chunk: Index, values: NDArray[Any]) -> None:
        """`values` has the full chunk shape, at the array's edges too."""
        length = sum(map(self._stream.write, self._encode(values)))
        self._index[self._array.locate(chunk)[1]] = self._written, length
        self._written += length

    def finish(self) -> None:
        if self._array.shards:
            index = self._index.tobytes()
            self._stream.write(index + checksum(index))
