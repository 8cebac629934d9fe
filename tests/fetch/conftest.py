import time
from types import SimpleNamespace

import pytest

from tests.fetch.server import Server


@pytest.fixture
def server():
    with Server() as running:
        yield running


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The pauses between attempts, noted and not taken."""
    noted = []
    monkeypatch.setattr("gridgen.fetch.download.time", SimpleNamespace(time=time.time, sleep=noted.append))
    return noted
