"""A store as a whole: its arrays, its record, and which of its parts are complete."""

import json
import os
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridgen._base.variables import DIMENSIONS
from gridgen.errors import GridgenError
from gridgen.store.array import Array, UnreadableChunk
from gridgen.store.blocks import Box, Index, box_of, inside
from gridgen.store.codec import Codec
from gridgen.store.foreign import foreign_attrs, foreign_files, foreign_listing
from gridgen.store.interface import BOOKKEEPING, CLAIMS, MARKS, SPARE_ROOT, Storage
from gridgen.store.layout import ALT, TIME, along
from gridgen.store.record import Record
from gridgen.store.root import FORMATS, find_root
from gridgen.store.small_arrays import SmallArray, decode_times
from gridgen.store.spare import read_spare_array, write_spare_arrays
from gridgen.store.storage import open_storage

_MARK = re.compile(r"(\d+)-(\d+)/(\d+)\.(\d+)\.(\d+)")


class Store:
    def __init__(
        self, storage: Storage, record: Record, arrays: Iterable[Array], from_spare: bool = False
    ) -> None:
        self.storage, self.record, self.layout = storage, record, record.layout
        self.arrays = {array.name: array for array in arrays}
        self.from_spare = from_spare  # the root has lost its record
        self._stamp: Hashable = None  # of the root, when it was last seen to be this store's

    @property
    def location(self) -> str:
        return self.storage.location

    @property
    def zarr(self) -> Any:
        return FORMATS[self.layout.codec.zarr_format]

    @classmethod
    def plan(cls, storage: Storage, record: Record, small: Sequence[SmallArray]) -> "Store":
        """The store that `begin` will create. Nothing is written."""
        coordinates = " ".join(record.series)
        variables = [record.layout.array(name, coordinates=coordinates) for name in record.variables]
        codec = Codec(zarr_format=record.layout.codec.zarr_format)
        return cls(storage, record, [*variables, *(replace(array, codec=codec) for array, _ in small)])

    @classmethod
    def open(cls, location: str | os.PathLike[str], damaged_ok: bool = False) -> "Store":
        """An existing store, finished or not, at the cost of reading two small files."""
        storage = open_storage(location)
        if store := cls.find(storage, damaged_ok):
            return store
        raise GridgenError(f"there is no store at {storage.location}. Check the path, or build it first.")

    @classmethod
    def find(cls, storage: Storage, damaged_ok: bool = False) -> "Store | None":
        """The store, or None if the place is vacant. Anything else there is an error."""
        root = find_root(storage, damaged_ok)
        return cls(storage, *root) if root else None

    def with_record(self, record: Record) -> "Store":
        return Store(self.storage, record, self.arrays.values(), self.from_spare)

    def foreign_files(self) -> list[str]:
        """What others have put into the store's folder, at any depth."""
        documents = {self.zarr.ROOT, f"{BOOKKEEPING}/{self.zarr.GROUP}", *self.copies()}
        return sorted(foreign_files(self.storage, self.arrays, documents))

    def foreign_arrays(self) -> list[str]:
        """The names under which others' arrays will be listed in the root."""
        return sorted({entry.partition("/")[0] for entry in self._foreign_listing()})

    def _foreign_listing(self) -> dict[str, Any]:
        ours = {self.zarr.ROOT, *self.zarr.group_copies({}), *self.arrays}
        return foreign_listing(self.storage, self.zarr, ours, self.layout.shape[TIME])

    def begin(self, small: Sequence[SmallArray]) -> None:
        """Write all that is not a part, where it differs. The times that count as complete stay so."""
        self._write_json(f"{BOOKKEEPING}/{self.zarr.GROUP}", self.zarr.EMPTY_GROUP)
        # A new store is claimed by its root. One that grows keeps its old root until the new axis is there.
        if self.storage.read(self.zarr.ROOT) is None:
            self._write_root(with_copies=False)
        self.write_small_arrays(small)
        self._write_root()
        for array in self.arrays.values():
            for key, document in self.zarr.array_copies(array).items():
                self._write_json(key, document)

    def write_small_arrays(self, small: Sequence[SmallArray]) -> None:
        write_spare_arrays(self.storage, self.record.origin, small)
        for array, values in small:
            self.arrays[array.name].write_all(self.storage, values)

    def copies(self) -> dict[str, Any]:
        """The documents that repeat the root for readers that do not use it, by key."""
        documents: dict[str, Any] = self.zarr.group_copies(self.record.attrs())
        for array in self.arrays.values():
            documents |= self.zarr.array_copies(array)
        return documents

    def mark_done(self, part: Index) -> None:
        if self._box(part)[TIME].stop > self.record.complete_times:
            self.storage.mark(f"{MARKS}/{self._mark(part)}")

    def finish(self) -> None:
        """Call when all parts are done. One attribute then stands for their marks."""
        self.record = replace(self.record, complete_times=self.layout.shape[TIME])
        self._write_root()
        self.drop_marks()

    def has_leftovers(self) -> bool:
        """Whether a build that completed the store was killed before it had tidied up."""
        return any(True for prefix in (MARKS, CLAIMS) for _ in self.storage.sizes(prefix))

    def drop_marks(self) -> None:
        self.storage.delete(MARKS)

    def _mark(self, part: Index) -> str:
        # Naming both ends keeps a part that has gained times from counting as done.
        times = self._box(part)[TIME]
        return f"{times.start}-{times.stop}/{'.'.join(map(str, part[1:]))}"

    def _box(self, part: Index) -> Box:
        return box_of(part, self.layout.part, self.layout.shape)

    def _write_root(self, with_copies: bool = True) -> None:
        """The spare has gridgen's facts alone. The root also keeps what others have added to it."""
        self._write_json(SPARE_ROOT, self.zarr.root(self.record.attrs(), self.arrays, {}))
        attrs = self.record.attrs()
        attrs |= {
            key: value for key, value in foreign_attrs(self.storage, self.zarr).items() if key not in attrs
        }
        if with_copies:
            for key, document in self.zarr.group_copies(attrs).items():
                self._write_json(key, document)
        self._write_json(self.zarr.ROOT, self.zarr.root(attrs, self.arrays, self._foreign_listing()))
        self.from_spare = False

    def _write_json(self, key: str, document: dict[str, Any]) -> None:
        self.storage.update(key, json.dumps(document).encode())  # to indent would slow every build

    def is_done(self, part: Index) -> bool:
        """Whether one part is recorded as complete, without listing the others."""
        if self._box(part)[TIME].stop <= self.record.complete_times:
            return True
        if self.storage.read(f"{MARKS}/{self._mark(part)}") is not None:
            return True
        latest = Store.find(self.storage)  # a build that ends removes its marks
        return latest is not None and latest.record == replace(
            self.record, complete_times=self.layout.shape[TIME]
        )

    def marked_parts(self) -> NDArray[np.bool_]:
        """For each part, whether it is recorded as complete."""
        length = self.layout.part[TIME]
        done = np.zeros(self.layout.part_counts, bool)
        done[: None if self.record.complete else self.record.complete_times // length] = True
        for key, _ in self.storage.sizes(MARKS):
            if match := _MARK.fullmatch(key):
                part = (int(match[1]) // length, *map(int, match.groups()[2:]))
                if inside(part, done.shape) and key == self._mark(part):
                    done[part] = True
        return done

    def done_parts(self) -> NDArray[np.bool_]:
        """For each part, whether it is recorded as complete and all of its files are there."""
        return self.marked_parts() & self.present_parts()

    def present_parts(self) -> NDArray[np.bool_]:
        done = np.ones(self.layout.part_counts, bool)
        for name in self.record.variables:
            # A variable without altitude belongs to the lowest parts.
            owners = done if "alt" in self.arrays[name].dims else done[:, 0]
            owners &= self.arrays[name].files_present(self.storage)
        return done

    @property
    def small_arrays(self) -> list[Array]:
        return [self.arrays[name] for name in (*DIMENSIONS, *self.record.series)]

    def small_arrays_present(self) -> bool:
        return all(array.files_present(self.storage).all() for array in self.small_arrays)

    def read_small_arrays(self) -> list[SmallArray] | None:
        """As they are stored; None if one is lost, and its spare too."""
        try:
            return [(a, a.read_all(partial(self.read_chunk, a.name))) for a in self.small_arrays]
        except UnreadableChunk:
            return None

    def arrays_of(self, part: Index) -> list[tuple[Array, Index]]:
        """The files that make up a part."""
        arrays = [self.arrays[name] for name in self.record.variables]
        return [(a, along(a.dims, part)) for a in arrays if "alt" in a.dims or part[ALT] == 0]

    def part_of(self, name: str, chunk: Index) -> Index:
        """The part that holds one of a variable's chunks."""
        array = self.arrays[name]
        file = dict(zip(array.dims, array.locate(chunk)[0], strict=True))
        return tuple(file.get(dim, 0) for dim in DIMENSIONS)

    def _check_built(self, array: Array, chunk: Index) -> None:
        if not self.is_done(self.part_of(array.name, chunk)):
            raise GridgenError(
                f"{self.location} is unfinished: {array.key(array.locate(chunk)[0])} is not yet built. "
                "Run the same gridgen build again to finish it."
            )

    def read_chunk(self, name: str, chunk: Index) -> NDArray[Any]:
        """One chunk, read-only. One that is unfinished, absent or damaged is an error."""
        array = self.arrays[name]
        if name in self.record.variables and not self.record.complete:
            self._check_built(array, chunk)
        try:
            return array.read_chunk(self.storage, chunk)
        except UnreadableChunk:
            if (spare := read_spare_array(self.storage, self.record.origin, array)) is None:
                raise
            return spare[box_of(chunk, array.chunks, array.shape)]
        finally:
            self._check_not_replaced()

    def _check_not_replaced(self) -> None:
        """Another store's chunks, read by this one's axes, would pass their checksums."""
        stamp = self.storage.stamp(self.zarr.ROOT)
        if stamp is None or stamp != self._stamp:
            latest = Store.find(self.storage, damaged_ok=True)
            if latest is None or not latest.record.continues(self.record):
                raise GridgenError(
                    f"{self.storage.location} was refreshed, replaced or deleted while open. Open it again."
                )
            self._stamp = stamp

    def read(self, name: str) -> NDArray[Any]:
        """A whole array, such as an axis or a driver. Times come as datetime64."""
        array = self.arrays[name]
        values = array.read_all(partial(self.read_chunk, name))
        return decode_times(values, array.attrs) if name == "time" else values
