"""Shows how far a fetch is: as a bar on a terminal, and as occasional lines in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

logger = logging.getLogger("gridgen")

_LOG_SECONDS = 30.0


@contextmanager
def reporter(shown: bool, total: int, unit: str) -> Iterator[Callable[[int, str], None]]:
    """A function to call with the units done and what is under way."""
    logged = time.monotonic()

    def log(done: int, doing: str) -> None:
        nonlocal logged
        if shown and time.monotonic() - logged >= _LOG_SECONDS:
            logged = time.monotonic()
            logger.info("%d of %d %s, %s", done, total, unit, doing)

    if shown and sys.stderr is not None and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

        columns = BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn(), "{task.description}"
        with Progress(
            *columns, console=Console(stderr=True), transient=True, speed_estimate_period=1800
        ) as bar:
            task = bar.add_task("", total=total)
            yield lambda done, doing: bar.update(task, completed=done, description=doing)
    else:
        yield log
