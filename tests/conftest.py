import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.network_guard import block_network

settings.register_profile(
    "quick", max_examples=50, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("quick")


def pytest_configure(config):
    patch = pytest.MonkeyPatch()
    config.add_cleanup(patch.undo)
    block_network(patch)
    if not hasattr(config, "workerinput"):  # xdist workers inherit the folder, and share compiled kernels
        cache = tempfile.TemporaryDirectory(prefix="gridgen-cache-", ignore_cleanup_errors=True)
        config.add_cleanup(cache.cleanup)
        patch.setenv("GRIDGEN_CACHE", cache.name)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real indices and measurements, which is not part of the project."""
    folder = Path(os.environ.get("GRIDGEN_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}; set GRIDGEN_TEST_DATA")
    return folder.resolve()
