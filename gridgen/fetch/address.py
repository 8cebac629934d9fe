"""A web address, kept apart from the secrets that it may hold."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Self
from urllib.parse import quote, unquote_to_bytes, urlsplit

from gridgen.errors import GridgenError


@dataclass(frozen=True)
class Address:
    """Prints without its user name, password and query, since a query may be a token."""

    public: str
    query: str = field(default="", repr=False)
    login: tuple[bytes, bytes] | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, url: str | Self) -> Self:
        if not isinstance(url, str):
            return url
        try:
            parts = urlsplit(url.strip())
            # An @ past the host is the sign of a password that holds a bare / ? or #.
            stray = "@" in parts.path + parts.query + parts.fragment
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not stray
        except ValueError:
            valid = False
        if not valid:  # not quoted: there is no telling which part of it is secret
            raise GridgenError(
                "cannot read the address. Write it as https://HOST/PATH or https://USER:PASSWORD@HOST/PATH, "
                "with any other @, and any / ? or # in a password, percent-encoded (%40 %2F %3F %23)."
            )
        login = None
        if parts.username is not None:
            login = unquote_to_bytes(parts.username), unquote_to_bytes(parts.password or "")
        return cls(f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}", parts.query, login)

    @property
    def target(self) -> str:
        return f"{self.public}?{self.query}" if self.query else self.public

    @property
    def digest(self) -> str:
        """Tells addresses apart in files on disk."""
        return hashlib.sha256(self.target.encode(errors="replace")).hexdigest()

    def __truediv__(self, name: str) -> Self:
        return replace(self, public=f"{self.public.rstrip('/')}/{quote(name)}")

    def __str__(self) -> str:
        return self.public
