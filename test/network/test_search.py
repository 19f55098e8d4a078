import numpy as np
import pytest

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.network.search import find_pose

TIMES, POSE = np.arange(0, 8, 0.2), Pose(6.0, 7.0, -2.0)
LINE, BEND = TIMES + 2j, 2.5 * np.exp(0.4j * TIMES) + 4 + 3j


def search(placed, own, pose=POSE, stated=None):
    rng = np.random.default_rng(0)

    def trails(paths, seen_from):
        noise = rng.normal(0, 0.03, (len(paths), len(TIMES), 2)) @ (1, 1j)
        return [(TIMES, seen_from.undo(path)) for path in np.array(paths) + noise]

    return find_pose(trails(own, pose), trails(placed, Pose()), stated)


@pytest.mark.parametrize("upside_down", [False, True])
def test_a_bend_places_a_scanner_among_people_whom_only_one_sees(upside_down):
    pose = POSE._replace(upside_down=upside_down)
    found = search([BEND, LINE - 9], [LINE.conj() * 0.7 + 12j, BEND], pose)
    assert (found.upside_down, found.distance(pose) < 0.08) == (upside_down, True)


@pytest.mark.parametrize(
    ("placed", "own"),
    [
        ([LINE], [LINE]),
        ([LINE, LINE + 1.5j], [LINE, LINE + 1.5j]),
        ([BEND, BEND + 1.5], [BEND]),
        ([LINE, LINE + 1.5j - 1], [-LINE, 1 - LINE - 1.5j]),
        ([BEND], [LINE]),
    ],
    ids=[
        "one straight line",
        "two in step",
        "one of two in step",
        "another pair in step",
        "nobody shared",
    ],
)
def test_what_fits_more_than_one_pose_or_none_places_nothing(placed, own):
    assert search(placed, own) is None


def test_a_stated_pose_settles_it_unless_it_is_far_off():
    assert search([LINE, LINE + 1.5j], [LINE], stated=Pose(6.1, 6.9, -1.95)).distance(POSE) < 0.1
    assert search([LINE], [LINE], stated=Pose(3.0, 7.0, 0.0)) is None
    assert search([BEND], [BEND], stated=Pose(3.0, 7.0, 0.0)).distance(POSE) < 0.08
