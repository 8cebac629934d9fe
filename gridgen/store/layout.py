"""How a cube is cut into chunks and files, and the choice of that where a job leaves it open."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from gridgen._base.variables import DIMENSIONS, VARIABLES
from gridgen.errors import GridgenError
from gridgen.store.array import Array
from gridgen.store.blocks import Shape, counts, even_size, grow
from gridgen.store.codec import DEFAULT_LEVELS, Codec

if TYPE_CHECKING:
    from gridgen.job import Output

TIME, ALT, LAT, LON = range(4)

MOST_PARTS = 50_000_000

_CHUNK_VALUES = 2**18  # 1 MiB: read in about a millisecond
_CHUNK_LEVELS = 40
_MOST_CHUNK_VALUES = 2**27
_MOST_CHUNKS_A_SHARD = 2**20
# Of a variable. Beyond that, default chunks are packed into shards: a file each costs a tenth of a build.
_UNSHARDED_FILES = 1_000
_SHARD_VALUES = 2**24
_FEWEST_SHARDS = 64  # each has one writer, so threads need several
_PARTLY_GIVEN_SHARD_VALUES = 2**28

_Item = TypeVar("_Item")


def along(dims: Sequence[str], items: Sequence[_Item]) -> tuple[_Item, ...]:
    """Of one item for each of (time, alt, lat, lon), those for `dims`."""
    if dims == DIMENSIONS:
        return tuple(items)
    return tuple(items[DIMENSIONS.index(dim)] for dim in dims)


@dataclass(frozen=True)
class Layout:
    """Shapes are (time, alt, lat, lon). A *part* is the box of one file, taken across all variables."""

    shape: Shape
    chunks: Shape
    shards: Shape | None
    codec: Codec

    @property
    def part(self) -> Shape:
        return self.shards or self.chunks

    @property
    def part_counts(self) -> Shape:
        return counts(self.shape, self.part)

    @property
    def parts(self) -> int:
        return math.prod(self.part_counts)

    def array(self, name: str, **attrs: Any) -> Array:
        """The array that holds the variable `name`."""
        dims = VARIABLES[name].dims
        rounding = {} if self.codec.keep_bits is None else {"keep_bits": self.codec.keep_bits}
        shape, chunks, shards = along(dims, self.shape), along(dims, self.chunks), self.shards
        attrs = VARIABLES[name].attrs | rounding | attrs
        return Array(name, dims, shape, "float32", chunks, shards and along(dims, shards), self.codec, attrs)


def choose_layout(shape: Shape, output: "Output") -> Layout:
    chunks = _choose_chunks(shape, output.chunks or {})
    shards = None
    if output.shards:
        chunks, shards = _fit_shards(shape, chunks, output.chunks or {}, output.shards)
    elif (
        output.zarr_format == 3 and not output.chunks and math.prod(counts(shape, chunks)) > _UNSHARDED_FILES
    ):
        most = min(_SHARD_VALUES, math.prod(shape) // _FEWEST_SHARDS)
        shards = grow(chunks, shape, most, (ALT, LON, LAT, TIME))
    if math.prod(chunks) > _MOST_CHUNK_VALUES:
        raise GridgenError(
            f"output.chunks: a chunk of shape {chunks} is over the limit of {_MOST_CHUNK_VALUES >> 18} MiB. "
            "Make it smaller; for large files, set output.shards."
        )
    if shards and math.prod(counts(shards, chunks)) > _MOST_CHUNKS_A_SHARD:
        raise GridgenError(
            f"output.shards: a shard of shape {shards} holds over {_MOST_CHUNKS_A_SHARD:,} chunks of shape "
            f"{chunks}. Use larger chunks or smaller shards."
        )
    level = output.level or DEFAULT_LEVELS[output.compressor]
    return Layout(
        shape, chunks, shards, Codec(output.compressor, level, output.keep_bits, output.zarr_format)
    )


def _choose_chunks(shape: Shape, given: Mapping[str, int]) -> Shape:
    """Bands of levels over patches of the map, so that neither a map nor a profile reads much else."""
    lengths = dict(zip(DIMENSIONS, shape, strict=True))
    sizes = {dim: min(size, lengths[dim]) for dim, size in given.items()}

    def room() -> int:
        return _CHUNK_VALUES // math.prod(sizes.values())

    def choose(dim: str, most: int) -> None:
        sizes.setdefault(dim, even_size(lengths[dim], most))

    unchosen = math.prod(lengths[dim] for dim in ("alt", "lat", "lon") if dim not in sizes)
    choose("alt", room() if unchosen <= room() else min(_CHUNK_LEVELS, room()))
    # Patches are wider than high, as the globe's map is.
    choose("lon", room() if "lat" in sizes else max(math.isqrt(3 * room()), room() // lengths["lat"]))
    choose("lat", room())
    choose("time", room())
    if "alt" not in given and room() > 1:  # few columns and times, but many levels
        del sizes["alt"]
        choose("alt", room())
    return tuple(sizes[dim] for dim in DIMENSIONS)


def _fit_shards(
    shape: Shape, default: Shape, given_chunks: Mapping[str, int], given: Mapping[str, int]
) -> tuple[Shape, Shape]:
    """Chunks and shards such that a shard is a whole number of chunks."""
    chunks, shards = list(default), list(default)
    for dim, size in given.items():
        axis = DIMENSIONS.index(dim)
        if size >= shape[axis]:
            size = counts(shape, chunks)[axis] * chunks[axis]
        elif dim not in given_chunks:
            chunks[axis] = _nearest_divisor(size, chunks[axis])
        elif size % chunks[axis]:
            raise GridgenError(
                f"output.shards.{dim} ({size}) must be a multiple of output.chunks.{dim} "
                f"({given_chunks[dim]}), such as {(size // chunks[axis] + 1) * chunks[axis]}."
            )
        shards[axis] = size
    free = [axis for axis in (ALT, LON, LAT) if DIMENSIONS[axis] not in given]
    return tuple(chunks), grow(shards, shape, _PARTLY_GIVEN_SHARD_VALUES, free)


def _nearest_divisor(number: int, wanted: int) -> int:
    small = [k for k in range(1, math.isqrt(number) + 1) if number % k == 0]
    return min([*small, *(number // k for k in small)], key=lambda k: abs(math.log(k / wanted)))
