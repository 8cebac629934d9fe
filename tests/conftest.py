import gc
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
    gc.set_threshold(100_000)  # among so many modules and tests, each full collection takes long
    if not hasattr(config, "workerinput"):  # xdist workers inherit the folder, and share compiled kernels
        cache = tempfile.TemporaryDirectory(prefix="gridgen-cache-", ignore_cleanup_errors=True)
        config.add_cleanup(cache.cleanup)
        patch.setenv("GRIDGEN_CACHE", cache.name)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def real_data():
    """The folder of real indices and measurements, which is not part of the project."""
    if not os.environ.get("GRIDGEN_TEST_DATA"):
        pytest.skip("needs real data; set GRIDGEN_TEST_DATA to its folder")
    folder = Path(os.environ["GRIDGEN_TEST_DATA"])
    if not folder.is_dir():
        pytest.fail(f"GRIDGEN_TEST_DATA names {folder}, which is no folder")
    return folder.resolve()


@pytest.fixture
def made_up_winds(tmp_path_factory, monkeypatch):
    """Made-up coefficients stand in for the fetched ones, so that any model in this process has winds."""
    from tests import winds

    folder = winds.write_files(tmp_path_factory.mktemp("winds"), winds.pass_for_nrls(monkeypatch))
    monkeypatch.setattr("gridgen.model.wind.climatology.winds_folder", lambda: folder)
    return folder
