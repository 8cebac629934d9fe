"""Decides, from what is already at a path, where a build writes and what it still has to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gridgen.building.changes import differences
from gridgen.building.continuing import Revisions, extended, extends
from gridgen.errors import GridgenError
from gridgen.store.layout import TIME
from gridgen.store.small_arrays import SmallArray, decode_times
from gridgen.store.store import Store


@dataclass(frozen=True)
class Destination:
    store: Store
    done: NDArray[np.bool_]  # for each part
    small: Sequence[SmallArray]
    staged: bool = False  # built aside, to replace the store at the path
    kept_times: int = 0  # leading times whose stored values go into the parts that gain times
    revised: str | None = None  # how the drivers of times that stay have changed since

    @classmethod
    def fresh(cls, store: Store, small: Sequence[SmallArray], staged: bool = False) -> "Destination":
        return cls(store, np.zeros(store.layout.part_counts, bool), small, staged)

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


def find_destination(wanted: Store, small: Sequence[SmallArray], overwrite: bool) -> Destination:
    """Look, and change nothing. `wanted` is the planned store, and `small` its axes and drivers."""
    storage = wanted.storage
    existing = Store.find(storage)
    if existing is None:
        return Destination.fresh(wanted, small)
    if not overwrite:
        found = _continuation(existing, wanted, small, extends(existing, small))
        if isinstance(found, Destination):
            return found
        raise GridgenError(
            f"{storage.location} was {'built' if existing.record.complete else 'begun'} differently:\n"
            + "".join(f"  {line}\n" for line in found)
            + "Undo the change, give another path with -o, or replace the store with --overwrite."
        )
    # A store that was never complete is continued under --overwrite too: it may be that command's own.
    if not existing.record.complete_times and isinstance(
        found := _continuation(existing, wanted, small), Destination
    ):
        return found
    check_replaceable(existing)
    staging = storage.staging()
    try:
        begun = Store.find(staging)
    except GridgenError:  # half deleted, or from another release; in either case our own leftover
        begun = None
    if begun and _same_builder(begun, wanted):
        found = _continuation(begun, wanted, small)
        if isinstance(found, Destination) and not found.revised:
            return replace(found, staged=True)
    return Destination.fresh(Store(staging, wanted.record, wanted.arrays.values()), small, staged=True)


def _continuation(
    existing: Store, wanted: Store, small: Sequence[SmallArray], extending: bool = False
) -> Destination | list[str]:
    """How to go on in `existing`, or the differences that forbid it."""
    if changes := differences(existing.record, wanted.record, extending):
        return changes
    store = extended(existing, wanted, small) if extending else existing
    given, small = small, [entry for entry in small if entry[0].name in store.arrays]
    present, complete, length = store.present_parts(), store.record.complete_times, store.layout.part[TIME]
    # A time keeps its values if it was complete and its files are there. Others must match today's drivers.
    stays = np.repeat(present.all(axis=(1, 2, 3)), length)[: store.layout.shape[TIME]]
    stays[complete:] = False
    array, ticks = next(entry for entry in small if entry[0].name == "time")
    revisions, axis = Revisions(existing, small), decode_times(ticks, array.attrs)
    if revised := revisions.among(~stays, axis):
        return [f"drivers: {revised}"]
    kept = complete if complete and stays[complete - 1] and not store.record.complete else 0
    done = store.marked_parts() & present
    if not done.all() and not store.record.complete:
        latest = Store.find(store.storage)
        if latest and latest.record.complete_times != complete:  # another part ended, and dropped the marks
            return _continuation(latest, wanted, given, extends(latest, given))
    return Destination(
        store, done, revisions.kept(small, complete), False, kept, revisions.among(stays, axis)
    )


def check_replaceable(store: Store) -> None:
    if foreign := store.foreign_names():
        names = ", ".join(foreign[:5]) + ", ..." * (len(foreign) > 5)
        raise GridgenError(
            f"{store.storage.location} also holds {names}, which gridgen did not write and --overwrite "
            "would delete. Move that out, or give another path."
        )


def _same_builder(one: Store, other: Store) -> bool:
    return (one.record.backend, one.record.version) == (other.record.backend, other.record.version)
