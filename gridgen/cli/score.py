"""Compare models with measured densities, before and after their corrections."""

import argparse
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING

from gridgen.errors import GridgenError
from gridgen.model.settings import BACKENDS

if TYPE_CHECKING:
    from gridgen.score.profiles import ProfileScores


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "jobs", nargs="*", metavar="JOB", help="jobs whose models to score; none scores the default model"
    )
    parser.add_argument(
        "--observed",
        nargs="+",
        action="extend",
        required=True,
        metavar="FILE",
        help="files, folders or globs",
    )
    parser.add_argument("--kind", choices=list(_SCORERS), help="what the files hold; default: by content")
    parser.add_argument("--json", metavar="FILE", help="write every score here")
    parser.add_argument("--figures", metavar="DIR", help="write figures into this folder")
    parser.add_argument("--skip-unreadable", action="store_true", help="warn of a damaged file and go on")
    parser.add_argument("--backend", choices=BACKENDS, default="auto", help="default: the fastest that works")


def run(args: argparse.Namespace) -> None:
    from gridgen.score import write_json

    scorer = _SCORERS[args.kind or _kind_of(args.observed)]
    _check_outputs(args)
    scores = scorer(args)
    # Files first: a reader that closes the pipe early must not cost them.
    if args.json:
        write_json(scores.as_dict(), args.json)
    if args.figures:
        scores.save_figures(args.figures)
    print(scores)


def _profiles(args: argparse.Namespace) -> "ProfileScores":
    from gridgen.progress import reporter
    from gridgen.score import load_models
    from gridgen.score.profiles import score_profiles

    models = load_models(args.jobs, args.backend)
    with reporter("files") as progress:
        return score_profiles(models, args.observed, progress, skip_unreadable=args.skip_unreadable)


def _track(args: argparse.Namespace) -> "ProfileScores":
    raise GridgenError(
        "only profiles at 20-100 km can be scored, not a satellite's track. "
        "If the files do hold profiles, add --kind profiles."
    )


_SCORERS = {"profiles": _profiles, "track": _track}


def _kind_of(paths: list[str]) -> str:
    from gridgen.profiles import holds_profiles

    examples = {"profiles" if holds_profiles(path) else "track": path for path in paths}
    if len(examples) > 1:
        raise GridgenError(
            f"{examples['profiles']} holds profiles, but {examples['track']} does not seem to. "
            "Score them apart, or say what all are with --kind. Jobs go before --observed."
        )
    return next(iter(examples))


def _check_outputs(args: argparse.Namespace) -> None:
    """Scoring years of data takes a while: find out now what could not be written afterwards."""
    from gridgen.paths import data_files

    folders = [Path(args.figures)] if args.figures else []
    if args.json:
        target = Path(args.json)
        if target.is_dir():
            raise GridgenError(f"--json {target} is a folder. Name a file.")
        if target.exists() and any(map(target.samefile, [*args.jobs, *data_files(args.observed)])):
            raise GridgenError(f"--json {target} is one of the inputs. Name another file.")
        folders.append(target.parent)
    for folder in folders:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        try:
            TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise GridgenError(f"cannot write in {nearest}: {error.strerror}. Choose another path.") from None
