"""Download TIMED/SABER Level 2A files. Run again, it fetches only what is missing."""

import argparse
import shlex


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
    parser.add_argument("--attempts", type=int, default=5, metavar="N", help="for each file; default: 5")
    parser.add_argument(
        "--timeout", type=float, default=60.0, metavar="SECONDS", help="longest silence; default: 60"
    )
    parser.add_argument("--no-progress", action="store_true", help="show no progress bar")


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
