"""The options of commands that read drivers over a span of time."""

import argparse
from typing import TYPE_CHECKING, Any

from gridgen.errors import GridgenError

if TYPE_CHECKING:
    from gridgen.drivers import Drivers
    from gridgen.job import Job


def add_span_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", metavar="TIME", help="UTC, such as 2003-11-20T00:00")
    parser.add_argument("--stop", metavar="TIME", help="included; a bare date is its first hour")
    parser.add_argument(
        "--drivers",
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="driver files or globs, besides the job's",
    )


def job_and_drivers(args: argparse.Namespace) -> tuple["Job", "Drivers"]:
    from gridgen.drivers import Drivers
    from gridgen.job import Job, load_job

    job = load_job(args.job) if args.job else Job()
    return job, Drivers(job.drivers | {"files": [*job.drivers.get("files", []), *args.drivers]})


def span(args: argparse.Namespace, job: "Job", otherwise: tuple[Any, Any] = (None, None)) -> tuple[Any, Any]:
    """--start and --stop, each by default from the job's grid, or else from `otherwise`."""
    first, last = (job.grid.time.min(), job.grid.time.max()) if job.grid else otherwise
    start, stop = args.start or first, args.stop or last
    if start is None or stop is None:
        raise GridgenError("no span of time is given. Add --start and --stop, or a job with a grid.")
    return start, stop
