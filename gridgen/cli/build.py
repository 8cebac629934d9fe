"""Compute a job's cube and write it as Zarr. Run again, it does only what is missing."""

import argparse

import gridgen
from gridgen.model.settings import BACKENDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("job", metavar="JOB", help="the job file; `gridgen init` prints one")
    parser.add_argument(
        "-o", "--output", metavar="STORE", help="write here instead of at the job's output.path"
    )
    parser.add_argument("--backend", choices=BACKENDS, default="auto", help="default: the fastest that works")
    parser.add_argument("--workers", type=int, metavar="N", help="threads; default: one for each core")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster; or its scheduler file"
    )
    parser.add_argument(
        "--part", metavar="K/N", help="build only the K-th of N shares, for a job array; K from 1"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="show points, bytes, files and memory; write nothing"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="replace the store, once the new one is complete"
    )
    parser.add_argument("--no-progress", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> None:
    plan = gridgen.build(
        args.job,
        output=args.output,
        backend=args.backend,
        workers=args.workers,
        overwrite=args.overwrite,
        dry_run=args.dry_run,
        progress=not args.no_progress,
        scheduler=args.scheduler,
        part=args.part,
    )
    if args.dry_run:
        print(plan)
