"""The floor of the reference benchmark: a process that only writes ready-made arrays.

    python benchmarks/floor.py TEMPLATE_STORE CHUNKS_FOLDER OUTPUT WORKERS

It writes the template's layout with gridgen's own writer. Every time gets the chunks of one real time.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from gridgen.store.array import FileEncoder
from gridgen.store.blocks import Index, box_of, counts, cut, index_of, shape_of, whole
from gridgen.store.storage import open_storage
from gridgen.store.store import Store


def save_chunks(template: Path, folder: Path) -> None:
    """Keep the chunks of the template's middle time, padded as the writer pads them."""
    store = Store.open(template)
    folder.mkdir()
    for name in store.record.variables:
        array = store.arrays[name]
        times, *places = counts(array.shape, array.chunks)
        chunks = np.full((*places, *array.chunks), np.nan, np.float32)
        for box in cut(whole(array.shape[1:]), array.chunks[1:]):
            place = index_of(box, array.chunks[1:])
            chunks[place][(slice(None), *whole(shape_of(box)))] = store.read_chunk(name, (times // 2, *place))
        np.save(folder / name, chunks)


def write(template: str, folder: str, output: str, workers: str) -> None:
    original = Store.open(template)
    store = Store(open_storage(output), original.record, original.arrays.values())
    layout = store.layout
    ready = {name: np.load(Path(folder, f"{name}.npy"), mmap_mode="r") for name in store.record.variables}

    def write_part(part: Index) -> None:
        boxes = list(cut(box_of(part, layout.part, layout.shape), layout.chunks))
        for array, file in store.arrays_of(part):
            with store.storage.writer(array.key(file)) as stream:
                encoder = FileEncoder(array, stream)
                for chunk in (index_of(box, layout.chunks) for box in boxes):
                    encoder.add(chunk, ready[array.name][chunk[1:]])
                encoder.finish()

    with store.storage.locked(), ThreadPoolExecutor(int(workers)) as pool:
        list(pool.map(write_part, np.ndindex(store.layout.part_counts)))


if __name__ == "__main__":
    write(*sys.argv[1:])
