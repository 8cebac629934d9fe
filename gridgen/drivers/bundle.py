"""Make the bundled table from a CelesTrak file: `python -m gridgen.drivers.bundle FILE`."""

import argparse
from pathlib import Path

from gridgen.drivers import bundled
from gridgen.drivers.formats import read_source
from gridgen.errors import GridgenError


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m gridgen.drivers.bundle", description=__doc__)
    parser.add_argument("file", type=Path, help="CelesTrak's SW-All.txt or SW-All.csv")
    parser.add_argument("-o", "--output", type=Path, default=bundled.PATH, help="default: the bundled table")
    options = parser.parse_args(arguments)
    try:
        source = read_source(options.file)
        bundled.write_table(source, options.output)
    except (GridgenError, OSError) as error:
        parser.exit(1, f"error: {error}\n")
    print(f"{options.output}: {source.provenance()['covers']['ap']}, {options.output.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
