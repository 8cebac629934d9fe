"""Opens a netCDF file only if it is whole."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gridgen.errors import GridgenError
from gridgen.text.decoding import read_bytes, unpack


@contextmanager
def open_netcdf(path: Path, packed: bool) -> Iterator[Any]:
    """The file as a netCDF4.Dataset. `packed` says that it is gzipped or zipped."""
    import netCDF4

    # From memory, the library refuses to read past the end; from disk, it would pad a cut file with zeros.
    fault = GridgenError(f"{path} is not a whole netCDF file; it may be cut short. Fetch it again.")
    with path.open("rb") as file:
        try:
            if packed:
                content: bytes | mmap.mmap = unpack(read_bytes(path), str(path))
            else:
                content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except ValueError as error:  # an empty file, or a broken archive
            raise fault from error
    try:
        with netCDF4.Dataset(path.name, memory=content) as dataset:
            for variable in dataset.variables.values():
                if variable.size:
                    variable[(-1,) * variable.ndim]
            yield dataset
    except (OSError, RuntimeError) as error:
        raise fault from error


def check_netcdf(path: Path) -> None:
    """Refuse a file that is not netCDF, gzipped or plain, or that stops short of its data."""
    with path.open("rb") as file, open_netcdf(path, packed=file.read(2) == b"\x1f\x8b"):
        pass
