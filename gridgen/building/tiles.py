"""Cuts a build into tiles, and computes and writes one. No two tiles share a file."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gridgen.store.array import Array, FileEncoder
from gridgen.store.blocks import Box, Shape, cut, grow, index_of, shape_of, whole
from gridgen.store.codec import Encoder, Stored
from gridgen.store.layout import ALT, LAT, LON, TIME, Layout, along
from gridgen.store.store import Store

_PIECE_VALUES = 2**24  # over all variables: 64 MiB a thread, unless the back end asks for more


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
        self._encoders = {a.name: Encoder(a.codec, a.chunks, a.dtype) for a in self._arrays}
        self._held: Box | None = None

    def write(self, tile: Tile) -> None:
        """Write and mark the tile's parts that are not done."""
        layout = self._store.layout
        parts = [
            box for box, done in zip(cut(tile.box, layout.part), tile.done.flat, strict=True) if not done
        ]
        if layout.shards:
            for box in parts:
                self._write_shards(box, tile.box if self._tiling.piece == self._tiling.tile else None)
        elif parts:
            self._write_chunks(parts, tile.box)

    def _write_chunks(self, chunks: Sequence[Box], piece: Box) -> None:
        """Parts of one chunk a file."""
        store, encoded = self._store, self._encoded(chunks, piece)
        for chunk in chunks:
            part = index_of(chunk, store.layout.part)
            for array, file in store.arrays_of(part):
                with store.storage.writer(array.key(file)) as stream:
                    stream.writelines(next(encoded[array.name]))
            self._advance(math.prod(shape_of(chunk)))
            store.mark_done(part)

    def _write_shards(self, box: Box, within: Box | None) -> None:
        """One part. `within` is the piece that holds all of it, if one does."""
        store, part = self._store, index_of(box, self._store.layout.part)
        with ExitStack() as streams:
            files = [
                (array, FileEncoder(array, streams.enter_context(store.storage.writer(array.key(index)))))
                for array, index in store.arrays_of(part)
            ]
            for region in cut(box, self._tiling.piece):
                chunks = list(cut(region, store.layout.chunks))
                encoded = self._encoded(chunks, within or region)
                for array, file in files:
                    for chunk, stored in zip(_own(array, chunks), encoded[array.name], strict=True):
                        file.add(along(array.dims, index_of(chunk, store.layout.chunks)), stored)
                self._advance(math.prod(shape_of(region)))
            for _, file in files:
                file.finish()
        store.mark_done(part)

    def _encoded(self, chunks: Sequence[Box], piece: Box) -> dict[str, Iterator[Stored]]:
        """For each array, the bytes of those `chunks` of `piece` that it has."""
        self._hold(piece)
        encoded = {}
        for array in self._arrays:
            buffer = self._buffers[array.name]
            values = [buffer[along(array.dims, self._in_buffer(c, piece))] for c in _own(array, chunks)]
            encoded[array.name] = self._encoders[array.name](values)
        return encoded

    def _in_buffer(self, chunk: Box, piece: Box) -> list[slice]:
        """Where a whole chunk lies in the buffers, while they hold `piece`."""
        places = zip(chunk, piece, self._store.layout.chunks, strict=True)
        return [slice(c.start - p.start, c.start - p.start + size) for c, p, size in places]

    def _hold(self, piece: Box) -> None:
        """Compute `piece` into the buffers, unless they have it."""
        if piece == self._held:
            return
        out = {}
        for array in self._arrays:
            buffer, filled = self._buffers[array.name], whole(along(array.dims, shape_of(piece)))
            out[array.name] = buffer[filled]
            # Chunks overhang the grid's edges. Stale values there would make equal builds differ.
            for axis, span in enumerate(filled):
                if span.stop < buffer.shape[axis]:
                    buffer[(*filled[:axis], slice(span.stop, None))] = np.nan
        self._source.compute(piece[TIME], piece[ALT], piece[LAT], piece[LON], out=out)
        self._held = piece


def _own(array: Array, chunks: Sequence[Box]) -> Sequence[Box]:
    """A variable without altitude has only the lowest chunks."""
    return chunks if "alt" in array.dims else [chunk for chunk in chunks if chunk[ALT].start == 0]
