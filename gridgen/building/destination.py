"""Decides, from what is already at a path, where a build writes and what it still has to do."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridgen.building.changes import differences
from gridgen.errors import GridgenError
from gridgen.store.store import Store


@dataclass(frozen=True)
class Destination:
    store: Store
    done: NDArray[np.bool_]  # for each part
    staged: bool = False  # built aside, to replace the store at the path

    @classmethod
    def fresh(cls, store: Store, staged: bool = False) -> "Destination":
        return cls(store, np.zeros(store.layout.part_counts, bool), staged)

    @property
    def finished(self) -> bool:
        return self.store.record.complete and bool(self.done.all()) and self.store.small_arrays_present()

    @property
    def points_done(self) -> int:
        layout, points = self.store.layout, self.done
        for length, size in zip(layout.shape, layout.part, strict=True):
            extents = np.minimum(size, length - np.arange(0, length, size))
            points = np.einsum("i,i...->...", extents, points)
        return int(points)


def find_destination(wanted: Store, overwrite: bool) -> Destination:
    """Look, and change nothing. `wanted` is the planned store."""
    storage = wanted.storage
    existing = Store.find(storage)
    if existing is None:
        return Destination.fresh(wanted)
    changes = differences(existing.record, wanted.record)
    # An unfinished store of the same job is continued under --overwrite too: it may be that command's own.
    if not changes and not (overwrite and existing.record.complete):
        return Destination(existing, existing.done_parts())
    if not overwrite:
        raise GridgenError(
            f"{storage.location} was {'built' if existing.record.complete else 'begun'} differently:\n"
            + "".join(f"  {line}\n" for line in changes)
            + "Undo the change, give another path with -o, or replace the store with --overwrite."
        )
    check_replaceable(existing)
    staging = storage.staging()
    try:
        begun = Store.find(staging)
    except GridgenError:  # half deleted, or from another release; in either case our own leftover
        begun = None
    if begun and not differences(begun.record, wanted.record) and _same_builder(begun, wanted):
        return Destination(begun, begun.done_parts(), staged=True)
    return Destination.fresh(Store(staging, wanted.record, wanted.arrays.values()), staged=True)


def check_replaceable(store: Store) -> None:
    if foreign := store.foreign_names():
        names = ", ".join(foreign[:5]) + ", ..." * (len(foreign) > 5)
        raise GridgenError(
            f"{store.storage.location} also holds {names}, which gridgen did not write and --overwrite "
            "would delete. Move that out, or give another path."
        )


def _same_builder(one: Store, other: Store) -> bool:
    return (one.record.backend, one.record.version) == (other.record.backend, other.record.version)
