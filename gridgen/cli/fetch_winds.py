"""Download the three files of HWM14's coefficients (200 kB), and check their hashes. Only winds need them.

They are the work of the US Naval Research Laboratory (Drob et al. 2015), and come without a licence.
"""

from typing import Annotated

from typer import Option

from gridgen.cli.options import Attempts, Timeout, output_option


def run(
    output: Annotated[str | None, output_option("default: winds in gridgen's cache", "FOLDER")] = None,
    url: Annotated[
        str | None,
        Option("--url", metavar="URL", help="a folder that holds the files; default: two public copies"),
    ] = None,
    attempts: Attempts = 3,
    timeout: Timeout = 60.0,
) -> None:
    from gridgen.fetch.winds import fetch_winds

    folder = fetch_winds(output, url=url, attempts=attempts, timeout=timeout)
    print(f"{folder} holds HWM14's coefficients, checked.")
    if output:
        print(f"To use them, give a job's `model:` section the key `wind: {folder}`.")
