"""Libraries that rosdep does not install."""

import pytest

from gp_fault_tracker.errors import MissingLibraryError
from gp_fault_tracker.io.recordings.serialisation import require_rosbags


def skip_without_rosbags():
    try:
        require_rosbags()
    except MissingLibraryError as error:
        pytest.skip(str(error), allow_module_level=True)
