"""Finding the header, the separator and the rows of a table of named columns."""

import csv
import os
import re
from collections.abc import Iterable, Mapping
from itertools import repeat
from typing import NamedTuple

import numpy as np

from gridgen.errors import GridgenError
from gridgen.text.decoding import read_text
from gridgen.text.table import TIME_COLUMNS, Table

Columns = Mapping[str, Iterable[str]]

MAX_TITLE_LINES = 500
MAX_HEADER_LENGTH = 20_000

_BLANKS = " "
_SEPARATORS = (",", ";", "\t", "|", _BLANKS)
_COMMENT = ("#", "%")
_EMPTY_ROW = ' \t,;|"\xa0'
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_VALUE = re.compile(r"\s*(?:[-+\u2212]?[.,]?\d[-+\d.,eE]*\s*$|.*\d{4}|\d+[-/:]\d)")
_DATE_THEN_CLOCK = re.compile(r"(?<=\d)[ \t]+(?=\d\d?:\d\d)")


class _Header(NamedTuple):
    row: int
    separator: str
    titles: list[str]
    commented: bool


def read_table(path: str | os.PathLike[str], columns: Columns) -> Table:
    """Read a delimited table.

    `columns` maps each name wanted to its other spellings; letter case, punctuation and a unit in brackets
    do not count. The columns that give a time are always wanted. Any of them may be absent from the file.
    """
    return parse_table(read_text(path), str(path), columns)


def parse_table(text: str, source: str, columns: Columns, keep: bool = False) -> Table:
    """What `read_table` gives for a file called `source` that holds `text`. `keep` fills `Table.typed`."""
    names = _names_by_key(columns)
    lines = text.split("\n")
    header = _find_header(lines, names)
    if header is None:
        raise GridgenError(
            f"{source} has no header row. It needs a row that names its columns, "
            f"such as: {','.join(['time', *columns][:6])}."
        )
    heading = lines[header.row]
    numbers = [
        number
        for number, line in enumerate(lines[header.row + 1 :], header.row + 2)
        if (bare := line.lstrip(_EMPTY_ROW)) and not bare.startswith(_COMMENT) and line != heading
    ]
    rows = [lines[number - 1] for number in numbers]
    width = len(header.titles)
    units = [match[1] if (match := _UNIT.search(title)) else "" for title in header.titles]
    if rows and not _holds_values(rows[0], header.separator):
        below = _split(rows[0], header.separator)
        if len(below) == width:
            units = [own or unit.strip("()[] ") for own, unit in zip(units, below, strict=True)]
            del rows[0], numbers[0]
    if not rows:
        raise GridgenError(f"{source} has no rows below its header on line {header.row + 1}.")

    positions: dict[str, int] = {}
    for position, title in enumerate(header.titles):
        name = names.get(_key(title))
        if name is not None and positions.setdefault(name, position) != position:
            raise GridgenError(
                f"{source}, line {header.row + 1}: the columns {header.titles[positions[name]]!r} and "
                f"{title!r} both give {name}. Remove or rename one."
            )
    cells = _cells(rows, numbers, header, source)
    titles = map(_with_unit, header.titles, units)
    return Table(
        source,
        {name: cells[position::width] for name, position in positions.items()},
        np.array(numbers),
        units={name: units[position].strip() for name, position in positions.items()},
        unused=tuple(title for title in header.titles if title and _key(title) not in names),
        typed=tuple((title, cells[k::width]) for k, title in enumerate(titles)) if keep else (),
    )


def header_names(text: str, columns: Columns) -> set[str]:
    """Which of `columns` the table in `text` has; none if it is no table. The start of a file will do."""
    names = _names_by_key(columns)
    header = _find_header(text.split("\n", MAX_TITLE_LINES), names)
    return _known(header.titles, names) if header else set()


def _with_unit(title: str, unit: str) -> str:
    """A title that also holds the unit from the row below it."""
    return title if not unit or _UNIT.search(title) else f"{title} [{unit}]"


def _key(title: str) -> str:
    return re.sub(r"[\W_]+", "", _UNIT.sub("", title)).lower()


def _names_by_key(columns: Columns) -> dict[str, str]:
    wanted = {**TIME_COLUMNS, **columns}
    return {_key(spelling): name for name, others in wanted.items() for spelling in (name, *others)}


def _known(titles: list[str], names: Mapping[str, str]) -> set[str]:
    return {names[key] for key in map(_key, titles) if key in names}


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == _BLANKS else line.split(separator)
    if separator == _BLANKS:
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _titles(line: str, separator: str) -> list[str]:
    if separator == _BLANKS:
        line = re.sub(r"(?<=\S)\s+(?=[(\[])", "", line)  # a unit stays with its name
    return [title.strip() for title in _split(line, separator)]


def _holds_values(line: str, separator: str) -> bool:
    return any(_VALUE.match(cell[:60]) for cell in _split(line, separator))


def _find_header(lines: list[str], names: Mapping[str, str]) -> _Header | None:
    """The last line above the values that names two columns or more; a title may name some too."""
    header = None
    for index, line in enumerate(lines[:MAX_TITLE_LINES]):
        if len(line) > MAX_HEADER_LENGTH:
            continue
        commented = line.lstrip(_EMPTY_ROW).startswith(_COMMENT)
        bare = line.lstrip("#% ")
        splits = {separator: _titles(bare, separator) for separator in _SEPARATORS}
        separator = max(splits, key=lambda choice: len(_known(splits[choice], names)))
        if len(_known(splits[separator], names)) >= 2:
            if header is None or header.commented or not commented:
                header = _Header(index, separator, splits[separator], commented)
        elif header and not commented and _holds_values(line, header.separator):
            count = len(_split(line, header.separator))  # a title may hold a year too
            if count >= len(header.titles) - 1:
                break
    return header


def _cells(rows: list[str], numbers: list[int], header: _Header, source: str) -> list[str]:
    """Every cell, row after row."""
    separator, width = header.separator, len(header.titles)
    if separator != _BLANKS and set(map(str.count, rows, repeat(separator))) == {width - 1}:
        body = separator.join(rows)
        if '"' not in body:
            return body.split(separator)
    named = max(position for position, title in enumerate(header.titles, 1) if title)
    cells = []
    for number, row in zip(numbers, rows, strict=True):
        found = _split(row, separator)
        if separator == _BLANKS and len(found) == width + 1:
            found = _split(_DATE_THEN_CLOCK.sub("T", row, count=1), separator)
        if len(found) != width:
            if len(found) < named or "".join(found[named:]).strip():
                hint = "Complete or remove the row"
                if len(found) > width and separator == ",":
                    hint = "With decimal commas, separate the columns by semicolons"
                raise GridgenError(
                    f"{source}, line {number}: {len(found)} values under the {named} columns named on "
                    f"line {header.row + 1}. {hint}."
                )
            found = found[:named] + [""] * (width - named)
        cells += found
    return cells
