"""Compiled kernels on disk, named by a hash of all that went into them, so none can go stale."""

import hashlib
import logging
import tempfile
from pathlib import Path

logger = logging.getLogger("gridgen_kernels")


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def read_checked(path: Path) -> bytes | None:
    """What `write_checked` stored, or None if it is absent or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    return stored[32:] if hashlib.sha256(stored[32:]).digest() == stored[:32] else None


def write_checked(path: Path, content: bytes) -> None:
    write_whole(path, hashlib.sha256(content).digest() + content)


def write_whole(path: Path, content: bytes) -> bool:
    """Write atomically. A cache that cannot be written costs time, not results."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as partial:
            partial.write(content)
        Path(partial.name).replace(path)
    except OSError as error:
        logger.warning(
            "cannot cache a kernel in %s (%s); it will be compiled again", path.parent, error.strerror
        )
        return False
    return True
