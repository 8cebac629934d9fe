"""Download the drivers that a job lacks, from CelesTrak and OMNI2, into gridgen's cache."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("job", metavar="JOB", help="the job file")
    parser.add_argument(
        "--start", metavar="DATE", help="first UTC day, month or year, in place of the grid's"
    )
    parser.add_argument("--stop", metavar="DATE", help="last UTC day, month or year, included")
    parser.add_argument(
        "--celestrak-url",
        metavar="URL",
        help="of SW-All.csv; default: $GRIDGEN_CELESTRAK_URL, else CelesTrak",
    )
    parser.add_argument(
        "--omni-url",
        metavar="URL",
        help="of the folder of omni2_YYYY.dat; default: $GRIDGEN_OMNI_URL, else NASA",
    )
    add_download_arguments(parser)


def add_download_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--attempts", type=int, default=5, metavar="N", help="for each file; default: 5")
    parser.add_argument(
        "--timeout", type=float, default=60.0, metavar="SECONDS", help="longest silence; default: 60"
    )
    parser.add_argument("--no-progress", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> None:
    from gridgen.fetch import fetch_drivers

    fetched = fetch_drivers(
        args.job,
        args.start,
        args.stop,
        celestrak_url=args.celestrak_url,
        omni_url=args.omni_url,
        attempts=args.attempts,
        timeout=args.timeout,
        progress=not args.no_progress,
    )
    print(fetched)
