import os
from pathlib import Path

import pytest
from hypothesis import settings

from gp_fault_tracker.threads import use_one_blas_thread

use_one_blas_thread()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is not part of the repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GP_FAULT_TRACKER_DATA", default))
    if not folder.is_dir():
        pytest.skip("no real recordings: set GP_FAULT_TRACKER_DATA to their folder")
    return folder
