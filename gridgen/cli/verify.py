"""Check that a store is whole: every chunk's checksum, and physical sanity. Exits with 1 if it is not."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("--repair", action="store_true", help="recompute just the faulty and missing files")
    parser.add_argument("--deep", action="store_true", help="also compute every value again and compare")


def run(args: argparse.Namespace) -> int:
    from gridgen.building.verifying import verify

    verdict = verify(args.store, repair=args.repair, deep=args.deep)
    print(verdict)
    return 0 if verdict else 1
