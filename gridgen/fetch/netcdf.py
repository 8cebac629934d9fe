"""Tells a whole netCDF file from anything else that a server may send."""

import gzip
import io
import zlib
from pathlib import Path

from gridgen.errors import GridgenError


def check_netcdf(path: Path) -> None:
    """Refuse a file that is not netCDF, gzipped or plain, or that stops short of its data."""
    import netCDF4
    from scipy.io import netcdf_file

    content = path.read_bytes()
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        if content.startswith((b"CDF\x01", b"CDF\x02")):
            netcdf_file(io.BytesIO(content)).close()  # the netCDF library reads a missing tail as zeros
        else:
            netCDF4.Dataset(path.name, memory=content).close()
    except (OSError, EOFError, zlib.error, ValueError, TypeError, LookupError):
        raise GridgenError(f"{path} is not a whole netCDF file.") from None
