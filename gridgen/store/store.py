"""A store as a whole: its arrays, its record, and which of its parts are complete."""

import json
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridgen.errors import GridgenError
from gridgen.store.array import Array
from gridgen.store.blocks import Box, Index, box_of, counts
from gridgen.store.layout import ALT, TIME, along
from gridgen.store.record import FORMAT_ATTR, FORMAT_VERSION, Record
from gridgen.store.small_arrays import SmallArray, decode_times
from gridgen.store.storage import BOOKKEEPING, Storage, open_storage
from gridgen.variables import DIMENSIONS

METADATA = "zarr.json"

_GROUP = {"zarr_format": 3, "node_type": "group"}
_MARKS = f"{BOOKKEEPING}/done"
_MARK = re.compile(r"(\d+)-(\d+)/(\d+)\.(\d+)\.(\d+)")
_FILE = re.compile(r"\d+(/\d+)*")


class Store:
    def __init__(self, storage: Storage, record: Record, arrays: Iterable[Array]) -> None:
        self.storage, self.record, self.layout = storage, record, record.layout
        self.arrays = {array.name: array for array in arrays}

    @classmethod
    def plan(cls, storage: Storage, record: Record, small: Sequence[SmallArray]) -> "Store":
        """The store that `begin` will create. Nothing is written."""
        coordinates = " ".join(record.series)
        variables = [record.layout.array(name, coordinates=coordinates) for name in record.variables]
        return cls(storage, record, [*variables, *(array for array, _ in small)])

    @classmethod
    def open(cls, location: str | os.PathLike[str]) -> "Store":
        """An existing store, finished or not, at the cost of reading two small files."""
        storage = open_storage(location)
        if store := cls.find(storage):
            return store
        raise GridgenError(f"there is no store at {storage.location}. Check the path, or build it first.")

    @classmethod
    def find(cls, storage: Storage) -> "Store | None":
        """The store, or None if the place is vacant. Anything else there is an error."""
        text = storage.read(METADATA)
        if text is None and set(storage.names()) <= {BOOKKEEPING}:
            return None
        # A copy made by xarray has our attributes, but not our folder.
        if text is None or storage.read(f"{BOOKKEEPING}/{METADATA}") is None:
            raise GridgenError(
                f"{storage.location} is not a gridgen store, and gridgen leaves it alone. Give another path."
            )
        try:
            root = json.loads(text)
            if (version := root["attributes"][FORMAT_ATTR]) <= FORMAT_VERSION:
                record = Record.from_attrs(root["attributes"])
                listed = root["consolidated_metadata"]["metadata"]
                names = (*record.variables, *DIMENSIONS, *record.series)
                return cls(storage, record, [Array.from_metadata(name, listed[name]) for name in names])
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise GridgenError(
                f"{storage.location}/{METADATA} is damaged, or another program rewrote it ({error!r}). "
                "Restore it, or build the store at another path."
            ) from None
        raise GridgenError(
            f"{storage.location} has store format {version}, but this gridgen reads up to {FORMAT_VERSION}. "
            "Upgrade gridgen."
        )

    def foreign_names(self) -> list[str]:
        """What others have put into the store's folder."""
        return sorted(set(self.storage.names()) - {METADATA, BOOKKEEPING, *self.arrays})

    def begin(self, small: Sequence[SmallArray]) -> None:
        """Write all that is not a part. The times that the record counts as complete stay so."""
        self._write_json(f"{BOOKKEEPING}/{METADATA}", _GROUP | {"attributes": {}})
        # A new store is claimed by its root. One that grows keeps its old root until the new axis is there.
        new = self.storage.read(METADATA) is None
        if new:
            self._write_root(self.record.complete_times)
        for array, values in small:
            array.write_all(self.storage, values)
        if not new:
            self._write_root(self.record.complete_times)
        self.write_array_documents()

    def array_documents(self) -> dict[str, Any]:
        """Each array's own metadata, by key."""
        return {f"{name}/{METADATA}": array.metadata() for name, array in self.arrays.items()}

    def write_array_documents(self) -> None:
        for key, document in self.array_documents().items():
            self._write_json(key, document)

    def mark_done(self, part: Index) -> None:
        self.storage.mark(f"{_MARKS}/{self._mark(part)}")

    def finish(self) -> None:
        """Call when all parts are done. One attribute then stands for their marks."""
        self._write_root(complete_times=self.layout.shape[TIME])
        self.storage.delete(_MARKS)

    def _mark(self, part: Index) -> str:
        # Naming both ends keeps a part that has gained times from counting as done.
        times = self._box(part)[TIME]
        return f"{times.start}-{times.stop}/{'.'.join(map(str, part[1:]))}"

    def _box(self, part: Index) -> Box:
        return box_of(part, self.layout.part, self.layout.shape)

    def _write_root(self, complete_times: int) -> None:
        self.record = replace(self.record, complete_times=complete_times)
        listed = {name: array.metadata() for name, array in self.arrays.items()}
        consolidated = {"kind": "inline", "must_understand": False, "metadata": listed}
        self._write_json(
            METADATA, _GROUP | {"attributes": self.record.attrs(), "consolidated_metadata": consolidated}
        )

    def _write_json(self, key: str, document: dict[str, Any]) -> None:
        self.storage.write(key, json.dumps(document, indent=1, allow_nan=False).encode())

    def is_done(self, part: Index) -> bool:
        """Whether one part is recorded as complete, without listing the others."""
        if self._box(part)[TIME].stop <= self.record.complete_times:
            return True
        if self.storage.read(f"{_MARKS}/{self._mark(part)}") is not None:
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
        for key, _ in self.storage.sizes(_MARKS):
            if match := _MARK.fullmatch(key):
                part = (int(match[1]) // length, *map(int, match.groups()[2:]))
                if _inside(part, done.shape) and key == self._mark(part):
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
            owners &= self._files_present(self.arrays[name])
        return done

    def small_arrays_present(self) -> bool:
        names = (*DIMENSIONS, *self.record.series)
        return all(self._files_present(self.arrays[name]).all() for name in names)

    def _files_present(self, array: Array) -> NDArray[np.bool_]:
        present = np.zeros(counts(array.shape, array.file_shape), bool)
        for key, size in self.storage.sizes(f"{array.name}/c"):
            if (
                size
                and _FILE.fullmatch(key)
                and _inside(file := tuple(map(int, key.split("/"))), present.shape)
            ):
                present[file] = True
        return present

    def arrays_of(self, part: Index) -> list[tuple[Array, Index]]:
        """The files that make up a part."""
        arrays = [self.arrays[name] for name in self.record.variables]
        return [(a, along(a.dims, part)) for a in arrays if "alt" in a.dims or part[ALT] == 0]

    def read_chunk(self, name: str, chunk: Index) -> NDArray[Any]:
        """One chunk, read-only. One that is unfinished, absent or damaged is an error."""
        array = self.arrays[name]
        if name in self.record.variables and not self.record.complete:
            file = dict(zip(array.dims, array.locate(chunk)[0], strict=True))
            part = tuple(file.get(dim, 0) for dim in DIMENSIONS)
            if not self.is_done(part):
                raise GridgenError(
                    f"{self.storage.location} is unfinished: {array.key(tuple(file.values()))} is not yet "
                    "built. Run the same gridgen build again to finish it."
                )
        return array.read_chunk(self.storage, chunk)

    def read(self, name: str) -> NDArray[Any]:
        """A whole array, such as an axis or a driver. Times come as datetime64."""
        array = self.arrays[name]
        values = array.read_all(partial(self.read_chunk, name))
        return decode_times(values, array.attrs) if name == "time" else values


def _inside(index: Index, shape: Sequence[int]) -> bool:
    return len(index) == len(shape) and all(k < n for k, n in zip(index, shape, strict=True))
