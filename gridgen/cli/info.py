"""Show what a store holds, how it was made, and whether it is finished."""

import argparse
import json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE")
    parser.add_argument(
        "--job", action="store_true", help="print only the resolved job, which `build` accepts"
    )


def run(args: argparse.Namespace) -> None:
    from gridgen.store.store import Store
    from gridgen.store.summary import describe

    store = Store.open(args.store)
    print(json.dumps(store.record.job, indent=2) if args.job else describe(store))
