"""Shows how far a build is: as a bar on a terminal, and as occasional lines in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

logger = logging.getLogger("gridgen")

Listener = Callable[[int, int], None]

_LOG_SECONDS = 30.0


@contextmanager
def reporter(progress: bool | Listener, before: int, total: int) -> Iterator[Callable[[int], None]]:
    """A function to call with the points written in this run; `before` were there already."""
    started = logged = time.monotonic()

    def pace(written: int) -> str:
        if not written:
            return ""
        rate = written / max(time.monotonic() - started, 1e-6)
        left = timedelta(seconds=round((total - before - written) / rate))
        return f"{rate / 1e6:,.1f} million points/s, {left} left"

    def log(written: int) -> None:
        nonlocal logged
        if progress and written and time.monotonic() - logged >= _LOG_SECONDS:
            logged = time.monotonic()
            logger.info("%d %%, %s", 100 * (before + written) // total, pace(written))

    if callable(progress):
        yield lambda written: progress(before + written, total)
    elif progress and sys.stderr is not None and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        columns = BarColumn(), TaskProgressColumn(), "{task.description}"
        with Progress(*columns, console=Console(stderr=True), auto_refresh=False, transient=True) as bar:
            task = bar.add_task("", total=total, completed=before)
            yield lambda written: bar.update(
                task, completed=before + written, description=pace(written), refresh=True
            )
    else:
        yield log
