import socket
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from tests.network_guard import destination, guarded


@pytest.mark.parametrize("host", ["192.0.2.1", "2001:db8::1", "example.invalid"])
def test_other_hosts_are_refused_before_the_call(host):
    connect = Mock()
    with pytest.raises(OSError, match="only loopback"):
        guarded(connect, destination)(SimpleNamespace(family=socket.AF_INET), (host, 80))
    connect.assert_not_called()


def test_the_guard_is_on_and_lets_loopback_through():
    assert hasattr(socket.socket.connect, "__wrapped__")
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname()) as client,
    ):
        assert client.getpeername() == server.getsockname()
