"""Cells of text, and their meaning as numbers and times."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gridgen.errors import GridgenError
from gridgen.text.dates import Fault, calendar_times, parse_times
from gridgen.times import Times

TIME_COLUMNS: Mapping[str, Iterable[str]] = {
    "time": (
        "datetime",
        "timestamp",
        "epoch",
        "utc",
        "ut",
        "time_utc",
        "utc_time",
        "datetime_utc",
        "time_tag",
    ),
    "date": ("date_utc",),
    "year": ("yyyy", "yr"),
    "month": (),
    "day": (),
    "doy": ("day_of_year",),
    "hour": ("hr",),
    "minute": ("min",),
    "second": ("sec",),
}

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--"}
_AS_PYTHON = str.maketrans({",": ".", "\u2212": "-", "d": "e"})
_THOUSANDS = re.compile(r"\s*[-+\u2212]?[1-9]\d{0,2},\d{3}\s*")
_CLOCK = re.compile(r"\s*\d\d?:\d\d")
_UTC_LABEL = re.compile(r"(?:utc?|gmt|z|iso[- ]?(?:8601)?|[-ymdhsft:/.]+|[ ,])*+", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    cells: Mapping[str, list[str]]
    lines: NDArray[np.int64]
    """The line of the file that each row is on."""
    units: Mapping[str, str] = field(default_factory=dict)
    """What the header gives as a column's unit, or "". The caller must check it."""
    unused: tuple[str, ...] = ()
    """The titles of the columns that were not asked for."""
    typed: tuple[tuple[str, list[str]], ...] = ()
    """The title and cells of every column, in the file's order, if `parse_table` was to keep them."""

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def rows(self, rows: NDArray[np.intp]) -> "Table":
        """Some of the rows, which keep their line numbers."""
        chosen = rows.tolist()
        cells = {name: [column[row] for row in chosen] for name, column in self.cells.items()}
        typed = tuple((title, [column[row] for row in chosen]) for title, column in self.typed)
        return replace(self, cells=cells, lines=self.lines[rows], typed=typed)

    def fault(self, row: int, message: str) -> GridgenError:
        return GridgenError(f"{self.source}, line {self.lines[row]}: {message}")

    def text(self, name: str) -> list[str]:
        return list(map(str.strip, self._column(name)))

    def numbers(self, name: str) -> NDArray[np.float64]:
        """A column's values, NaN where a cell is empty."""
        cells = self._column(name)
        joined = "".join(cells)
        if "," in joined:
            self._check_decimal_commas(name)
            cells = [cell.replace(",", ".") for cell in cells]
        elif "." in joined:
            self._check_decimal_points(name)
        try:
            values = np.array(cells if all(cells) else [cell or "nan" for cell in cells], dtype=np.float64)
            if "_" not in joined and not np.isinf(values).any():
                return values
        except ValueError:
            pass
        return np.array([self._number(name, row) for row in range(len(self))])

    def times(self) -> Times:
        """UTC times, from `time`, from `date` with or without a time of day, or from `year`, `month`..."""
        for name in ("time", "date"):
            if not _UTC_LABEL.fullmatch(self.units.get(name, "")):
                raise GridgenError(
                    f"{self.source} gives {name} in {self.units[name]!r}. Write it as UTC dates and times."
                )
        if "time" in self:
            cells = self.text("time")
            if not _CLOCK.match(cells[0]):
                return parse_times(cells, self.fault)
            if "date" in self:
                return parse_times(
                    list(map(" ".join, zip(self.text("date"), cells, strict=True))), self.fault
                )
            since_midnight = parse_times([f"1970-01-01 {cell}" for cell in cells], self.fault).view("m8[ns]")
            return self._days() + since_midnight
        times = self._days()
        for name, unit, limit in (("hour", 3600e9, 24), ("minute", 60e9, 60), ("second", 1e9, 61)):
            if name in self and not (times.view(np.int64) % int(unit * min(limit, 60))).any():
                values = self.numbers(name)
                _require((values >= 0) & (values < limit), f"{name} must be 0 to {limit - 1}.", self.fault)
                times = times + np.rint(values * unit).astype("m8[ns]")
        return times

    def _days(self) -> Times:
        if "date" in self:
            return parse_times(self.text("date"), self.fault)
        if "year" in self and "month" in self and "day" in self:
            return calendar_times(
                self.numbers("year"), self.numbers("month"), self.numbers("day"), self.fault
            )
        if "year" in self and "doy" in self:
            return calendar_times(self.numbers("year"), None, self.numbers("doy"), self.fault)
        raise GridgenError(f"{self.source} has no dates. Give a column `time`, such as 2003-11-20T12:00Z.")

    def _column(self, name: str) -> list[str]:
        if name not in self:
            found = ", ".join([*self.cells, *map(repr, self.unused[:20])])
            raise GridgenError(f"{self.source} has no column {name!r}. It has: {found}.")
        return self.cells[name]

    def _number(self, name: str, row: int) -> float:
        cell = self.cells[name][row].strip()
        if cell.lower() in _MISSING:
            return np.nan
        try:
            if "_" not in cell and np.isfinite(value := float(cell.lower().translate(_AS_PYTHON))):
                return value
        except ValueError:
            pass
        raise self.fault(row, f"{name} is {cell[:40]!r}, not a number. Mend it, or leave the cell empty.")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that are seen as decimal marks. The comma of "1,234" may group thousands instead."""
        columns = [cells for name, cells in self.cells.items() if name not in TIME_COLUMNS]
        marks = {"." for cells in columns if re.search(r"\d\.\d", " ".join(cells))}
        with_commas = (cell for cells in columns if "," in "".join(cells) for cell in cells if "," in cell)
        if not all(map(_THOUSANDS.fullmatch, with_commas)):
            marks.add(",")
        return marks

    def _check_decimal_points(self, name: str) -> None:
        """Among decimal commas, the point of "1.234" may group thousands."""
        cells = self.cells[name]
        pointed = (cell.replace(".", ",") for cell in cells if "." in cell)
        if "," in self._decimal_marks and all(map(_THOUSANDS.fullmatch, pointed)):
            row = next(row for row, cell in enumerate(cells) if "." in cell)
            raise self._ambiguous(name, row)

    def _ambiguous(self, name: str, row: int) -> GridgenError:
        return self.fault(
            row,
            f"{name} is {self.cells[name][row].strip()!r}, whose mark may be for decimals or thousands. "
            "Save the file with decimal points and without thousands separators.",
        )

    def _check_decimal_commas(self, name: str) -> None:
        if self._decimal_marks == {","}:
            return
        for row, cell in enumerate(self.cells[name]):
            if _THOUSANDS.fullmatch(cell):
                raise self._ambiguous(name, row)
        if any("." in cell for cell in self.cells[name]):
            row = next(row for row, cell in enumerate(self.cells[name]) if "," in cell)
            raise self.fault(
                row, f"{name} has both commas and points in its numbers. Use decimal points only."
            )


def _require(valid: NDArray[np.bool_], message: str, fault: Fault) -> None:
    if not valid.all():
        raise fault(int(valid.argmin()), message)
