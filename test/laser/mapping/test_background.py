from dataclasses import replace

import numpy as np
import pytest
from rooms import FIELD, OFFICE, WALL, room_of, scan_of, scans_of

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.normalised import FAR
from gp_fault_tracker.people.observation import Space
from gp_fault_tracker.sim.world import box, outline

NOBODY, EVERYWHERE = np.zeros(180, dtype=bool), np.ones(180, dtype=bool)
SCREEN = outline(2 - 0.5j, 2 + 0.5j)


def watch(background, walls, seconds, on_people=NOBODY, **scanner):
    for scan in scans_of(walls, start=2, seconds=seconds, rate=10, **scanner):
        background.learn(scan, 0.1, on_people, 4.0)
    return background


def spaces(background, *walls, pose=None):
    pose = pose or Pose()
    return set(background.foreground(scan_of(np.vstack(walls), pose), pose, 0.12).space.tolist())


@pytest.mark.parametrize(
    ("before", "thing", "space"),
    [
        (WALL, SCREEN, Space.FREE),
        (WALL, SCREEN + 1.7, Space.NEAR),
        (FIELD, SCREEN, Space.OPEN),
        (SCREEN * 0.5, SCREEN * 0.9 + 0.3, Space.UNKNOWN),
    ],
)
def test_what_is_known_of_the_place_of_something_new(before, thing, space):
    assert spaces(room_of(before).background, thing) == {space}


def test_the_room_is_no_foreground_from_any_pose_near_it():
    background = room_of(OFFICE).background
    assert spaces(background, OFFICE) == set()
    assert spaces(background, OFFICE, pose=Pose(0.1, 0, 0.1)) <= {Space.UNKNOWN}
    assert Space.FREE in spaces(background, OFFICE, SCREEN, pose=Pose(0.1, 0, 0.1))


def test_what_stays_becomes_room_unless_it_is_a_person():
    both = np.vstack([WALL, SCREEN])
    assert spaces(watch(room_of(WALL).background, both, 3), both) == {Space.FREE}
    assert spaces(watch(room_of(WALL).background, both, 5), both) == set()
    assert spaces(watch(room_of(WALL).background, both, 9, EVERYWHERE), both) == {Space.FREE}


def test_what_was_there_before_a_person_came_is_not_kept_as_them():
    both = np.vstack([WALL, SCREEN])
    background = watch(watch(room_of(WALL).background, both, 1), both, 0.3, EVERYWHERE)
    assert spaces(background, both) == set()


def test_a_wall_behind_something_that_left_is_room_at_once_and_the_place_is_then_free():
    background = watch(room_of(np.vstack([WALL, SCREEN])).background, WALL, 0.6)
    assert spaces(background, WALL) == set()
    assert spaces(background, WALL, SCREEN) == {Space.FREE}


def test_a_surface_that_seldom_returns_is_still_a_surface():
    assert spaces(watch(room_of(FIELD).background, SCREEN, 3.5, dropout=0.8), SCREEN) == set()


def test_dark_clothes_in_front_of_a_wall_do_not_remove_it():
    background = room_of(WALL).background
    dark = replace(scan_of(WALL), ranges=np.full(180, FAR))
    for _ in range(10):
        background.learn(dark, 0.1, NOBODY, 4.0)
    assert spaces(background, WALL) == set()


def test_a_new_viewpoint_remembers_the_wall_behind_a_person():
    background, pose, person = room_of(WALL).background, Pose(0.2, 0, 0.2), box(2 + 0j, 0.3 + 0.4j)
    scan = scan_of(np.vstack([WALL, person]), pose)
    background.move_to(scan, pose, background.foreground(scan, pose, 0.12), NOBODY)
    assert background.is_at(pose)
    assert spaces(background, WALL, pose=pose) == set()
    assert spaces(background, WALL, person, pose=pose) == {Space.FREE}
