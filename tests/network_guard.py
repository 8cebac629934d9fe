"""Keeps the tests' own process off every network but loopback."""

import errno
import ipaddress
import os
import socket
from functools import wraps


def is_local(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host in (None, "", "localhost")
    return address.is_loopback or address.is_unspecified


def guarded(function, host_of):
    @wraps(function)
    def call(*args, **kwargs):
        if not is_local(host := host_of(*args, **kwargs)):
            raise OSError(errno.ENETUNREACH, f"tests may reach only loopback, not {host}")
        return function(*args, **kwargs)

    return call


def destination(sock, *args):
    """The host of `connect`, `connect_ex` or `sendto`, whose last argument is the address."""
    return args[-1][0] if sock.family in (socket.AF_INET, socket.AF_INET6) else None


def block_network(monkeypatch):
    for name in ("connect", "connect_ex", "sendto"):
        monkeypatch.setattr(socket.socket, name, guarded(getattr(socket.socket, name), destination))
    for name in ("getaddrinfo", "gethostbyname", "gethostbyname_ex"):
        monkeypatch.setattr(socket, name, guarded(getattr(socket, name), lambda host, *_, **__: host))
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)  # a proxy on loopback would be a way out
