import pytest

from tests.export.sources import make_sources


@pytest.fixture(scope="session")
def sources(tmp_path_factory):
    return make_sources(tmp_path_factory.mktemp("sources"))
