"""Cuts a build into tiles, and computes and writes one. No two tiles share a file."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gridgen.store.array import Array, FileEncoder
from gridgen.store.blocks import Box, Index, Shape, cut, grow, index_of, shape_of, whole
from gridgen.store.layout import ALT, LAT, LON, TIME, Layout, along
from gridgen.store.store import Store

_PIECE_VALUES = 2**24  # over all variables: 64 MiB a thread, unless the back end asks for more

Files = Sequence[tuple[Array, Index]]  # those of a part


class TileSource(Protocol):
    """What a build needs of a model's cube."""

    def compute(self, time: slice, alt: slice, lat: slice, lon: slice, out: Any) -> object: ...


@dataclass(frozen=True)
class Tiling:
    """A *tile* is one thread's task: whole parts. A *piece* is one call of the model: whole chunks.

    The two are the same unless a shard is too large for one call. Its tile is then that shard alone.
    """

    tile: Shape
    piece: Shape

    @classmethod
    def choose(cls, layout: Layout, variables: int, preferred_points: int) -> "Tiling":
        most = max(_PIECE_VALUES // variables, preferred_points)

        def widen(block: Shape, limit: Shape) -> Shape:
            # Levels come first, because they share their column's work.
            return grow(grow(block, limit, most, [ALT]), limit, preferred_points, [LON, LAT, TIME])

        piece = widen(layout.chunks, layout.part)
        lacks_levels = layout.part[ALT] < layout.shape[ALT] and 2 * math.prod(layout.part) <= most
        if piece != layout.part and not lacks_levels:
            return cls(layout.part, piece)
        tile = widen(layout.part, layout.shape)
        return cls(tile, tile)


class Tile(NamedTuple):
    box: Box
    done: NDArray[np.bool_]  # for each of its parts


def tiles_to_do(layout: Layout, tiling: Tiling, done: NDArray[np.bool_]) -> Iterator[Tile]:
    for box in cut(whole(layout.shape), tiling.tile):
        parts = tuple(slice(s.start // n, -(-s.stop // n)) for s, n in zip(box, layout.part, strict=True))
        if not done[parts].all():
            yield Tile(box, done[parts])


class TileWriter:
    """One thread's buffers. `advance` hears of the points written, and may raise to stop the work."""

    def __init__(
        self, store: Store, source: TileSource, tiling: Tiling, advance: Callable[[int], None]
    ) -> None:
        self._store, self._source, self._tiling, self._advance = store, source, tiling, advance
        self._arrays = [store.arrays[name] for name in store.record.variables]
        self._buffers = {a.name: np.empty(along(a.dims, tiling.piece), np.float32) for a in self._arrays}
        self._encoders = {array.name: array.encoder() for array in self._arrays}
        self._held: Box | None = None

    def write(self, tile: Tile) -> None:
        """Write and mark the tile's parts that are not done."""
        store, layout = self._store, self._store.layout
        within = tile.box if self._tiling.piece == self._tiling.tile else None
        write_part = self._write_shards if layout.shards else self._write_chunks
        for box, done in zip(cut(tile.box, layout.part), tile.done.flat, strict=True):
            if not done:
                part = index_of(box, layout.part)
                write_part(store.arrays_of(part), box, within)
                store.mark_done(part)

    def _write_chunks(self, files: Files, chunk: Box, within: Box | None) -> None:
        """A part of one chunk a file."""
        self._hold(within or chunk)
        place = self._in_buffer(chunk, within or chunk)
        for array, file in files:
            stored = self._encoders[array.name](self._buffers[array.name][along(array.dims, place)])
            with self._store.storage.writer(array.key(file)) as stream:
                stream.writelines(stored)
        self._advance(math.prod(shape_of(chunk)))

    def _write_shards(self, files: Files, box: Box, within: Box | None) -> None:
        with ExitStack() as streams:
            shards = []
            for array, file in files:
                stream = streams.enter_context(self._store.storage.writer(array.key(file)))
                shards.append((array, FileEncoder(array, stream, self._encoders[array.name])))
            for region in cut(box, self._tiling.piece):
                self._add_chunks(shards, region, within or region)
                self._advance(math.prod(shape_of(region)))
            for _, shard in shards:
                shard.finish()

    def _add_chunks(self, shards: Sequence[tuple[Array, FileEncoder]], region: Box, piece: Box) -> None:
        self._hold(piece)
        shape = self._store.layout.chunks
        chunks = [(index_of(chunk, shape), self._in_buffer(chunk, piece)) for chunk in cut(region, shape)]
        for array, shard in shards:  # one at a time, so that its encoder's memory stays in the cache
            for index, place in chunks:
                if "alt" in array.dims or index[ALT] == 0:
                    shard.add(along(array.dims, index), self._buffers[array.name][along(array.dims, place)])

    def _in_buffer(self, chunk: Box, piece: Box) -> list[slice]:
        """Where a whole chunk lies in the buffers, while they hold `piece`."""
        places = zip(chunk, piece, self._store.layout.chunks, strict=True)
        return [slice(c.start - p.start, c.start - p.start + size) for c, p, size in places]

    def _hold(self, piece: Box) -> None:
        """Compute `piece` into the buffers, unless they have it."""
        if piece == self._held:
            return
        out, reshaped = {}, self._held is None or shape_of(self._held) != shape_of(piece)
        self._held = None  # in case the model fails
        for array in self._arrays:
            buffer, filled = self._buffers[array.name], whole(along(array.dims, shape_of(piece)))
            out[array.name] = buffer[filled]
            # Chunks overhang the grid's edges. Stale values there would make equal builds differ.
            for axis, span in enumerate(filled if reshaped else ()):
                if span.stop < buffer.shape[axis]:
                    buffer[(*filled[:axis], slice(span.stop, None))] = np.nan
        self._source.compute(piece[TIME], piece[ALT], piece[LAT], piece[LON], out=out)
        self._held = piece
