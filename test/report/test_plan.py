from types import SimpleNamespace

import pytest

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.report.plan import room_placement


@pytest.mark.parametrize(
    ("states", "expected"),
    [(("learning", "healthy", "healthy", "drift", "lost"), 2), (("learning", "bias", "lost"), 1)],
)
def test_the_room_does_not_travel_with_a_scanner_that_left_its_place(states, expected):
    estimates = [
        SimpleNamespace(state=state, placement=Pose(x=index) if index else None)
        for index, state in enumerate(states)
    ]
    assert room_placement(estimates).x == expected
