"""A note beside a file that says which edition of which address its bytes are from."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import requests

from gridgen.fetch.address import Address
from gridgen.fetch.faults import http_time

_FORMAT = 1
_SETTLED_SECONDS = 60  # a date has whole seconds, so a file that has just changed may change again under it


@dataclass(frozen=True)
class Origin:
    address: str
    etag: str | None
    modified: str | None
    size: int | None

    @classmethod
    def of(cls, address: Address, response: requests.Response) -> Self:
        headers = response.headers
        etag, modified = headers.get("ETag"), headers.get("Last-Modified")
        changed, now = http_time(modified or ""), http_time(headers.get("Date", ""))
        settled = changed is not None and now is not None and now - changed >= _SETTLED_SECONDS
        if response.status_code == 206:
            size = headers.get("Content-Range", "").rpartition("/")[2]
        else:
            size = headers.get("Content-Length", "")
        return cls(
            address.digest,
            None if etag is None or etag.startswith("W/") else etag,
            modified if settled else None,
            int(size) if size.isdecimal() else None,
        )

    @classmethod
    def read(cls, path: Path, address: Address) -> Self | None:
        """None unless the note is whole and is about `address`. That costs only a fresh download."""
        try:
            fields = json.loads(path.read_bytes())
            origin = cls(**fields["origin"])
            return origin if fields["format"] == _FORMAT and origin.address == address.digest else None
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def write(self, path: Path) -> None:
        path.write_text(json.dumps({"format": _FORMAT, "origin": asdict(self)}))

    @property
    def edition(self) -> str | None:
        """What changes whenever the remote bytes do, if the server gives such a thing."""
        return self.etag or self.modified
