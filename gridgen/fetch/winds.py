"""Brings HWM14's three files of coefficients, and checks them against their known hashes."""

import hashlib
import logging
from functools import partial
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from gridgen.errors import GridgenError
from gridgen.fetch.address import Address
from gridgen.fetch.download import Downloader
from gridgen.fetch.faults import DownloadError
from gridgen.model.wind import winds_folder
from gridgen.model.wind.files import SHA256

logger = logging.getLogger("gridgen")

# NRL published the files as a paper's supplement. These are copies, each at a fixed commit.
MIRRORS = (
    "https://raw.githubusercontent.com/gemini3d/hwm14/d32ec0fe59d3b6e22d7fad12fec77847b59eef7d/data",
    "https://raw.githubusercontent.com/rilma/pyHWM14/115fd958f4d196d6eb89bf6d997b5930355ada98/data",
)


def fetch_winds(
    folder: str | PathLike[str] | None = None,
    *,
    url: str | None = None,
    attempts: int = 3,
    timeout: float = 60.0,
) -> Path:
    """Put HWM14's coefficients in `folder`, by default the cache, and return it.

    Sound files that are there are kept; others are replaced. `url` is the address of a folder that holds
    the three files, in place of the public copies. `attempts` and `timeout`, in seconds, hold for each copy.
    """
    folder = Path(folder).expanduser() if folder else winds_folder()
    mirrors = [Address.parse(address) for address in ([url] if url else MIRRORS)]
    with Downloader(attempts=attempts, timeout=timeout) as connection:
        for name in SHA256:
            if not ((folder / name).is_file() and _is_sound(name, folder / name)):
                _bring(connection, mirrors, folder / name)
    return folder


def _bring(connection: Downloader, mirrors: list[Address], path: Path) -> None:
    """By way of a folder of its own, so that a file of that name stays until a sound one has come."""
    faults = []
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=path.parent, prefix=".") as staging:
        staged = Path(staging, path.name)
        while True:
            try:
                connection.download(mirrors[0] / path.name, staged, validate=partial(_check, path.name))
            except DownloadError as fault:
                faults.append(str(fault))
                del mirrors[0]  # for the later files too
                if not mirrors:
                    raise DownloadError(
                        f"{' '.join(faults)} Or copy {', '.join(SHA256)} from any release of HWM14 into "
                        f"{path.parent}."
                    ) from None
                logger.info("%s Trying another copy.", fault)
            else:
                staged.replace(path)
                return


def _is_sound(name: str, path: Path) -> bool:
    return hashlib.sha256(path.read_bytes()).hexdigest() == SHA256[name]


def _check(name: str, path: Path) -> None:
    if not _is_sound(name, path):
        raise GridgenError(f"it is not NRL's {name}: its SHA-256 differs")
