import numpy as np
import pytest
from rooms import FIELD, OFFICE, room_of, scans_of

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.view import ViewMonitor, expected_in_room
from gp_fault_tracker.sim.world import outline

CARD = outline(0.3 - 0.3j, 0.3 + 0.3j)


def watching(walls):
    return ViewMonitor(180), room_of(walls).reference


def share(watch, walls, start, seconds, pose=None, people=(), **scanner):
    view, expected = watch[0], expected_in_room(watch[1], pose or Pose())
    for scan in scans_of(walls, pose or Pose(), start=start, seconds=seconds, rate=10, **scanner):
        if view.is_due(scan.time):
            view.update(scan, expected, people)
    return view.share


@pytest.mark.parametrize("walls", [OFFICE, FIELD])
def test_a_cover_counts_after_two_seconds_and_until_it_goes(walls):
    view, covered = watching(walls), np.vstack([walls, CARD])
    assert share(view, walls, 1, 0.2) == 1
    assert share(view, covered, 1.2, 1.6) == 1
    assert share(view, covered, 2.8, 0.6) == pytest.approx(0.5 if len(walls) else 0, abs=0.02)
    assert share(view, walls, 3.4, 0.4) == 1


def test_a_person_explains_what_they_hide_but_not_a_cover_in_front_of_them():
    covered = np.vstack([OFFICE, CARD])
    assert share(watching(OFFICE), covered, 1, 3, people=[0.45]) == 1
    assert share(watching(OFFICE), covered, 1, 3, people=[2]) < 0.52


def test_neither_a_knock_nor_dropouts_take_any_view():
    assert share(watching(OFFICE), OFFICE, 1, 3, Pose(0.5, 0.5, 0.8)) > 0.97
    assert share(watching(OFFICE), OFFICE, 1, 3, dropout=0.6) > 0.97
