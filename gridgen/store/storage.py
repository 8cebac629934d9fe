"""Where a store's bytes live. Nothing else in gridgen touches a store's files."""

import errno
import os
import re
import shutil
import sys
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gridgen.errors import GridgenError, GridgenWarning

BOOKKEEPING = "_gridgen"

_URL = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://")
_LEFT_BY_FILE_BROWSERS = {".DS_Store", "Thumbs.db", "desktop.ini"}


class Storage(ABC):
    """Bytes under keys such as `density/c/0/0/0/0`. Safe to use from several threads."""

    location: str  # for messages, so without credentials

    @abstractmethod
    def read(self, key: str, start: int = 0, length: int | None = None) -> bytes | None:
        """The value, or a range of it, or None if it is absent. A negative `start` counts from the end."""

    @abstractmethod
    def writer(self, key: str) -> AbstractContextManager[BinaryIO]:
        """A stream whose bytes become the value all at once, if the block ends without an error."""

    def write(self, key: str, value: bytes) -> None:
        with self.writer(key) as stream:
            stream.write(value)

    @abstractmethod
    def mark(self, key: str) -> None:
        """Create an empty value."""

    @abstractmethod
    def names(self) -> list[str]:
        """The first words of the keys."""

    @abstractmethod
    def sizes(self, prefix: str) -> Iterator[tuple[str, int]]:
        """Each key below `prefix`, without the prefix, and its value's length."""

    @abstractmethod
    def delete(self, prefix: str) -> None:
        """Remove the key `prefix`, or all keys below it."""

    @abstractmethod
    def free_bytes(self) -> int | None:
        """The room that is left, if it is known."""

    @abstractmethod
    def locked(self) -> AbstractContextManager[None]:
        """Keep other builds out, or refuse if one is at work. The lock ends with its process."""

    @abstractmethod
    def staging(self) -> "Storage":
        """The place in which a replacement for this store is built."""

    @abstractmethod
    def adopt_staging(self) -> None:
        """Replace this store with the staged one."""

    @abstractmethod
    def recover(self) -> None:
        """Tidy up after an `adopt_staging` that was killed."""


def open_storage(location: str | os.PathLike[str]) -> Storage:
    text = os.fspath(location)
    if url := _URL.match(text):
        raise GridgenError(f"cannot keep a store at a {url[1]}:// address. Give the path of a folder.")
    if not text.strip():
        raise GridgenError("the store's path is empty. Give a path such as storm.zarr.")
    return LocalStorage(Path(text).expanduser().resolve())


class LocalStorage(Storage):
    def __init__(self, root: Path) -> None:
        self.root, self.location = root, str(root)
        self._scratch = root / BOOKKEEPING / "partial"
        if root.exists() and not root.is_dir():
            raise GridgenError(f"{root} is a file, but a store is a folder. Give another path.")

    def read(self, key: str, start: int = 0, length: int | None = None) -> bytes | None:
        try:
            with (self.root / key).open("rb") as file:
                if start:
                    file.seek(start if start > 0 else max(os.fstat(file.fileno()).st_size + start, 0))
                return file.read(length)
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    @contextmanager
    def writer(self, key: str) -> Iterator[BinaryIO]:
        path, partial = self.root / key, self._scratch / os.urandom(12).hex()
        try:
            self._make_folder(self._scratch)
            with partial.open("xb") as stream:
                yield stream
            self._make_folder(path.parent)
            partial.replace(path)
        except BaseException as error:
            with suppress(OSError):
                partial.unlink()
            if isinstance(error, OSError) and error.errno:
                error.filename = error.filename or str(path)
            raise

    def mark(self, key: str) -> None:
        self._make_folder((self.root / key).parent)
        (self.root / key).touch()

    def _make_folder(self, folder: Path) -> None:
        if not folder.is_dir():
            if not self.root.is_dir():  # making it again would hide the loss of what was written
                raise GridgenError(f"{self.root} was moved or deleted during the build. Build it again.")
            folder.mkdir(parents=True, exist_ok=True)

    def names(self) -> list[str]:
        found = {path.name for path in self.root.iterdir()} if self.root.is_dir() else set()
        return sorted(found - _LEFT_BY_FILE_BROWSERS)

    def sizes(self, prefix: str) -> Iterator[tuple[str, int]]:
        folders = [""]
        while folders:
            folder = folders.pop()
            # A running build renames and deletes files while they are listed.
            with suppress(FileNotFoundError), os.scandir(self.root / prefix / folder) as entries:
                for entry in entries:
                    if entry.is_dir():
                        folders.append(f"{folder}{entry.name}/")
                    else:
                        with suppress(FileNotFoundError):
                            yield folder + entry.name, entry.stat().st_size

    def delete(self, prefix: str) -> None:
        if (self.root / prefix).is_dir():
            shutil.rmtree(self.root / prefix)
        else:
            (self.root / prefix).unlink(missing_ok=True)

    def free_bytes(self) -> int | None:
        usage = shutil.disk_usage(next(path for path in (self.root, *self.root.parents) if path.exists()))
        return usage.free if usage.total else None

    @contextmanager
    def locked(self) -> Iterator[None]:
        path = self.root / BOOKKEEPING / "lock"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            try:
                _lock(file)
                # The holder may have replaced the store between our opening and our locking.
                busy = not os.path.samestat(os.fstat(file.fileno()), path.stat())
            except (BlockingIOError, FileNotFoundError):
                busy = True
            except OSError as error:
                message = f"cannot lock {self.root} ({error.strerror}). Run only one build on it at a time."
                warnings.warn(message, GridgenWarning, stacklevel=3)
                busy = False
            if busy:
                raise GridgenError(
                    f"another build is writing {self.root}. Wait for it to end, or give another path."
                )
            shutil.rmtree(self._scratch, ignore_errors=True)
            yield

    def _sibling(self, role: str) -> Path:
        return self.root.with_name(f".{self.root.name}.gridgen-{role}")

    def staging(self) -> "LocalStorage":
        if os.path.ismount(self.root):
            raise GridgenError(
                f"{self.root} is a mount point, which cannot be replaced safely. Build in a folder inside it."
            )
        return LocalStorage(self._sibling("new"))

    def adopt_staging(self) -> None:
        shutil.copymode(self.root, self._sibling("new"))
        try:
            self.root.rename(self._sibling("old"))
            self._sibling("new").rename(self.root)
        finally:
            self.recover()

    def recover(self) -> None:
        if not self.root.name:
            return
        old, trash = self._sibling("old"), self._sibling("trash")
        shutil.rmtree(trash, ignore_errors=True)
        with suppress(FileNotFoundError):
            if old.exists() and not self.root.exists():
                old.rename(self.root)
            elif old.exists() and not self._sibling("new").exists():
                old.rename(trash)  # so that a half-deleted store is never put back
                shutil.rmtree(trash, ignore_errors=True)


def _lock(file: BinaryIO) -> None:
    if sys.platform == "win32":
        raise OSError(errno.ENOLCK, "not on Windows")
    import fcntl

    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
