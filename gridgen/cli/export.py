"""Write a profile as a simulator's table, or part of a store as NetCDF."""

import argparse
from collections.abc import Callable
from typing import Any

from gridgen.errors import GridgenError

Options = dict[str, Any]


def _profile(args: argparse.Namespace, options: Options) -> str:
    from gridgen.export import export_profile

    alt = export_profile(args.source, args.output, args.format, **options)["alt"]
    return f"{len(alt):,} rows from {alt[0]:g} to {alt[-1]:g} km"


def _netcdf(args: argparse.Namespace, options: Options) -> str:
    from gridgen.export import export_netcdf

    spans = {}
    for dim, ends in _ENDS.items():
        if dim in options and (clash := [end for end in ends if end in options]):
            raise GridgenError(f"--{dim} and {_flag(clash[0])} contradict each other. Leave one out.")
        spans[dim] = options.get(dim, tuple(options.get(end) for end in ends))
    sizes = export_netcdf(args.source, args.output, variables=args.variables, **spans)
    return " x ".join(f"{size:,} {dim}" for dim, size in sizes.items())


def _tiegcm(args: argparse.Namespace, options: Options) -> str:
    from gridgen.export import export_tiegcm

    if "time" not in options:
        raise GridgenError("--format tiegcm needs --time, the time at which TIE-GCM is to start.")
    fields = export_tiegcm(args.source, args.output, **options)
    return " x ".join(f"{fields.sizes[dim]} {dim}" for dim in ("lev", "lat", "lon"))


_ENDS = {"time": ("start", "stop")} | {dim: (f"{dim}_min", f"{dim}_max") for dim in ("alt", "lat", "lon")}
_PLACE = ("time", "lat", "lon")
_PROFILE = (*_PLACE, "track", "epoch", "leg", "alt_min", "alt_max", "step", "backend")

# Format -> what writes it and says what it wrote, and the options that it takes.
FORMATS: dict[str, tuple[Callable[[argparse.Namespace, Options], str], tuple[str, ...]]] = {
    **dict.fromkeys(("rocketpy", "basilisk", "amat", "tudat", "gmat"), (_profile, _PROFILE)),
    "csv": (_profile, (*_PROFILE, "variables")),
    "netcdf": (_netcdf, (*_PLACE, *(end for ends in _ENDS.values() for end in ends), "variables")),
    "tiegcm": (_tiegcm, ("time", "resolution", "backend")),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="a store, which is interpolated, or a job")
    parser.add_argument("--format", required=True, type=str.lower, choices=FORMATS)
    parser.add_argument("-o", "--output", required=True, metavar="FILE")
    parser.add_argument("--time", metavar="TIME", help="UTC, such as 2003-11-20T12:00")
    parser.add_argument("--lat", type=float, metavar="DEG")
    parser.add_argument("--lon", type=float, metavar="DEG")
    parser.add_argument("--alt-min", type=float, metavar="KM", help="default: the store's or track's, or 0")
    parser.add_argument("--alt-max", type=float, metavar="KM", help="default: likewise, or 1000")
    parser.add_argument("--variables", nargs="+", action="extend", metavar="NAME", help="for csv and netcdf")
    tables = parser.add_argument_group("tables")
    tables.add_argument("--step", type=float, metavar="KM", help="default: as close as the simulator needs")
    tables.add_argument("--track", metavar="FILE", help="take each altitude where this track passes it")
    tables.add_argument("--epoch", metavar="TIME", help="the zero of a track's times in seconds")
    tables.add_argument("--leg", choices=["ascent", "descent"], help="of a track that goes up and down")
    tables.add_argument("--backend", choices=["auto", "cuda", "cpu", "numpy"], help="for a job")
    parser.add_argument(
        "--resolution", type=float, choices=[5.0, 2.5], help="for tiegcm, in degrees; default: 5"
    )
    subset = parser.add_argument_group("netcdf", "Ranges include both ends. Longitudes run eastward.")
    for name in _ENDS["time"]:
        subset.add_argument(_flag(name), metavar="TIME")
    for name in (*_ENDS["lat"], *_ENDS["lon"]):
        subset.add_argument(_flag(name), type=float, metavar="DEG")


def run(args: argparse.Namespace) -> None:
    write, taken = FORMATS[args.format]
    every = [name for _, names in FORMATS.values() for name in names]
    options = {name: value for name in every if (value := getattr(args, name)) is not None}
    if foreign := [_flag(name) for name in options if name not in taken]:
        raise GridgenError(
            f"--format {args.format} does not take {', '.join(foreign)}. "
            f"It takes {', '.join(map(_flag, taken))}."
        )
    if "variables" in options:
        args.variables[:] = [name for word in args.variables for name in word.split(",") if name]
    print(f"Wrote {write(args, options)} to {args.output}.")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
