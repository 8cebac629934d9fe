import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of real indices and measurements, which is not part of the project."""
    folder = Path(os.environ.get("GRIDGEN_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}; set GRIDGEN_TEST_DATA")
    return folder.resolve()
