"""What one file holds."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from gridgen.drivers.series import Series


class Content(NamedTuple):
    series: dict[str, Series]
    remarks: tuple[str, ...] = ()
    """Sentences about the file that the user must see."""


@dataclass(frozen=True)
class Source:
    name: str
    origin: str
    """bundled, fetched or files."""
    format: str
    sha256: str
    content: Content

    def provenance(self) -> dict[str, Any]:
        covers = {name: s.span(s.first, s.end - 1) for name, s in self.content.series.items()}
        return {key: getattr(self, key) for key in ("name", "origin", "format", "sha256")} | {
            "covers": covers
        }
