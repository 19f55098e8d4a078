import numpy as np
import pytest

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.registration.match import Match


def across(angle):
    return Match(Pose(), np.array([[np.cos(angle), np.sin(angle), 0], [0, 0, 1]]), np.ones(2))


def test_noise_in_the_open_direction_is_removed_and_a_real_change_is_not():
    assert across(0.05).opens_like(across(0))
    assert across(0.05).within(across(0)).directions[:, 1] == pytest.approx([0, 0])
    assert not across(0.5).opens_like(across(0))
    assert not across(0).opens_like(Match.blind(Pose()))


def test_a_blind_match_leaves_the_belief_as_it_is():
    assert Match.blind(Pose(9, 9, 1)).completed_by(Pose(1, 2, 0.3)) == pytest.approx(
        Pose(1, 2, 0.3)
    )
