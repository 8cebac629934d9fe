"""Turns faults, warnings and log records into plain lines on stderr."""

import errno
import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from gridgen._base.quoting import printable, without_credentials
from gridgen.errors import OR_NAN, GridgenError, GridgenWarning

FAILED, WRONG_USAGE = 1, 2
INTERRUPTED, BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE

_LOGGERS = ("gridgen", "gridgen_kernels")
_WAYS_OUT = {
    errno.ENOSPC: "Free some space and run the same command again.",
    errno.EDQUOT: "Free some space and run the same command again.",
    errno.EACCES: "Check its permissions, or choose another path.",
    errno.EROFS: "Choose a path that can be written.",
    errno.EMFILE: "Raise the limit with `ulimit -n`, or use fewer workers.",
}


def run_and_report(command: Callable[[], int | None]) -> int:
    """Run `command` and return its exit code. Only a bug in gridgen ends in a traceback."""
    try:
        _escape_what_stdout_cannot_encode()
        with _plain_warnings(), _visible_logs():
            code = command()
        sys.stdout.flush()
        return code or 0
    except GridgenError as error:
        say("error: " + str(error).replace(OR_NAN, ""))
    except BrokenPipeError:
        _drop_unwritten_output()
        return BROKEN_PIPE
    except OSError as error:
        say(f"error: {_describe(error)}")
        _drop_unwritten_output()
    except MemoryError as error:
        detail = f" ({error})" if str(error) else ""
        say(f"error: out of memory{detail}. Use fewer workers, smaller chunks or a smaller grid.")
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    return FAILED


def say(message: str) -> None:
    """Write to stderr, without credentials, and without letting quoted input steer the terminal."""
    with suppress(OSError):  # a closed stderr is no reason to lose a build
        print(printable(without_credentials(message)), file=sys.stderr)


def _escape_what_stdout_cannot_encode() -> None:
    """As Python does on stderr. A Windows pipe has no Greek letters, and a file's name may be any bytes."""
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return
    if (sys.stdout.encoding, sys.stdout.errors) != ("utf-8", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _describe(error: OSError) -> str:
    place = f"{error.filename}: " if error.filename else ""
    cause = (error.strerror or str(error) or type(error).__name__).rstrip(".")
    return f"{place}{cause}. {_WAYS_OUT.get(error.errno or 0, '')}".rstrip()


def _drop_unwritten_output() -> None:
    """Python flushes stdout again as it exits, and would report the same fault with a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _plain_warnings() -> Iterator[None]:
    said = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, GridgenWarning):
            show_other(message, category, *where, **more)
        elif str(message) not in said:
            said.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", GridgenWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


class _PlainHandler(logging.Handler):
    """Looks stderr up for each record, because a progress bar replaces it while it is shown."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        line = prefix + record.getMessage()
        if line not in self._said:  # a command may make many models, and each names its back end
            self._said.add(line)
            say(line)


@contextmanager
def _visible_logs() -> Iterator[None]:
    handler = _PlainHandler()
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger in levels:
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.removeHandler(handler)
            logger.setLevel(level)
