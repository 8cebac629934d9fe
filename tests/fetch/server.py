"""A file server on loopback that misbehaves on request."""

import hashlib
import threading
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Fault:
    """How one answer departs from the right one. A header set to None is left out."""

    status: int | None = None
    body: bytes | None = None
    headers: dict = field(default_factory=dict)
    cut: int | None = None  # send only this many bytes
    stall: bool = False  # then fall silent, rather than hang up
    ignore: tuple = ()  # headers of the request


class Server:
    """`with Server() as server`: fill `files[path]`, queue `faults[path]`, read `requests`."""

    def __init__(self):
        self.files, self.faults, self.requests = {}, defaultdict(list), []
        self.closing = threading.Event()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.site = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()

    def sent(self, header):
        """The header's value in each request so far."""
        return [headers.get(header) for _, headers in self.requests]

    def content(self, path):
        names = [name.removeprefix(path) for name in self.files if name.startswith(path)]
        if path in self.files or not (path.endswith("/") and names):
            return self.files.get(path)
        links = "".join(f'<a href="{name}">{name[:20]}..&gt;</a>\n' for name in names)
        return f'<html><h1>Index of {path}</h1><a href="?C=N;O=D">Name</a>{links}</html>'.encode()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, path = self.server.site, self.path.partition("?")[0]
        site.requests.append((self.path, self.headers))
        fault = site.faults[path].pop(0) if site.faults[path] else Fault()
        asked = {name: value for name, value in self.headers.items() if name not in fault.ignore}
        body = site.content(path) if fault.body is None else fault.body
        status, body = (404, b"") if body is None else (200, body)
        headers = {"ETag": f'"{hashlib.sha256(body).hexdigest()}"', **fault.headers}
        edition = headers["ETag"] or headers.get("Last-Modified", "")
        if edition in (asked.get("If-None-Match"), asked.get("If-Modified-Since")):
            status, body = 304, b""
        elif "Range" in asked and asked.get("If-Range", edition) == edition:
            first = int(asked["Range"].removeprefix("bytes=").rstrip("-"))
            headers.setdefault("Content-Range", f"bytes {first}-{len(body) - 1}/{len(body)}")
            status, body = 206 if first < len(body) else 416, body[first:]
        with suppress(ConnectionError):
            self.send_response(fault.status or status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                if value is not None:
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body[: fault.cut])
        if fault.stall:
            site.closing.wait(10)

    def log_message(self, *_):
        pass
