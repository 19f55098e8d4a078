import numpy as np
from rooms import OFFICE, room_of, scans_of

from gp_fault_tracker import Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.registration.upkeep import Upkeep
from gp_fault_tracker.laser.scans.schedule import Every
from gp_fault_tracker.sim.world import box

CRATE = box(3 + 1j, 0.6 + 1.2j)


def watch(room, walls, pose, *, certain=True):
    upkeep, nobody = Upkeep(), Foreground.empty()
    for scan in scans_of(walls, pose, start=2, seconds=9, rate=10):
        upkeep.learn(room, scan, pose, nobody, [], Settings(), certain=certain)
    return room.surfaces.centre


def on_crate(centres):
    return np.count_nonzero(np.abs(centres - (3 + 1j)) < 0.8)


def test_furniture_that_comes_is_mapped_only_from_a_certain_pose():
    furnished = np.vstack([OFFICE, CRATE])
    assert on_crate(watch(room_of(OFFICE), furnished, Pose())) > 15
    assert on_crate(watch(room_of(OFFICE), furnished, Pose(), certain=False)) == 0


def test_furniture_that_goes_is_dropped():
    assert on_crate(watch(room_of(np.vstack([OFFICE, CRATE])), OFFICE, Pose())) == 0


def test_what_a_turn_brings_into_view_is_placed_on_the_true_walls_and_nothing_moves():
    room = room_of(OFFICE)
    before = room.surfaces.centre
    after = watch(room, OFFICE, Pose(0.05, 0.0, 0.6))
    behind = after[after.real < -0.1]
    assert len(behind) > 20
    assert np.minimum(np.abs(behind.imag - 3.9), np.abs(behind.real + 1.5)).max() < 0.015
    assert np.isin(before, after).all()


def test_a_schedule_is_due_once_in_each_interval():
    every = Every(1.0)
    assert [time for time in (5, 5.5, 6, 6.9, 9) if every.due(time)] == [5, 6, 9]
