import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# The benchmark and the tests' helpers are not installed. pytest's own setting for this needs 7.
sys.path[:0] = [str(folder) for folder in Path(__file__).parents[:2]]

from gp_fault_tracker.errors import MissingLibraryError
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


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    """Skip a test that needs rosbags where that is absent, as it is after rosdep alone."""
    report = (yield).get_result()
    if call.excinfo and call.excinfo.errisinstance(MissingLibraryError):
        report.outcome = "skipped"
        report.longrepr = (str(item.fspath), item.location[1], f"Skipped: {call.excinfo.value}")
