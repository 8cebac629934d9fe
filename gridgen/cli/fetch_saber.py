"""Download TIMED/SABER Level 2A files. Run again, it fetches only what is missing."""

import argparse
import shlex

from gridgen.cli.fetch import add_download_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", required=True, metavar="DATE", help="first UTC day, month or year")
    parser.add_argument("--stop", required=True, metavar="DATE", help="last UTC day, month or year, included")
    parser.add_argument(
        "-o", "--output", metavar="FOLDER", help="default: saber, or saber-monthly, in gridgen's cache"
    )
    parser.add_argument("--monthly", action="store_true", help="a file for each month, not for each orbit")
    parser.add_argument(
        "--url",
        help="gats, spdf or a mirror's address; default: $GRIDGEN_SABER_URL "
        "(with --monthly, $GRIDGEN_SABER_MONTHLY_URL), else gats",
    )
    add_download_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from gridgen.fetch.saber import fetch_saber

    fetched = fetch_saber(
        args.start,
        args.stop,
        args.output,
        monthly=args.monthly,
        url=args.url,
        attempts=args.attempts,
        timeout=args.timeout,
        progress=not args.no_progress,
    )
    print(fetched)
    print("To fit a correction to all that the folder holds:")
    print(f"  gridgen fit middle {shlex.quote(str(fetched.folder))} -o coefficients.nc")
