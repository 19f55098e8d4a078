import numpy as np
import pytest
from rooms import OFFICE, scan_of, scans_of

from benchmark import scenes
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.registration.odometer import Odometer


@pytest.mark.parametrize("speed", [0.1, 1.0])
def test_a_drive_is_reckoned(speed):
    odometer, times = Odometer(Pose()), np.arange(0, 2 / speed, 0.2)
    for time in times:
        pose = Pose(speed * time, 0.2 * speed * time, 0.1 * speed * time)
        odometer.add(scan_of(OFFICE, pose, start=time))
    assert odometer.pose.distance(pose) < 0.15
    assert odometer.distance == pytest.approx(abs(pose.shift), abs=0.15)


def test_a_crowd_and_dropouts_are_no_drive():
    odometer = Odometer(Pose())
    for scan in scans_of(OFFICE, seconds=5, walkers=scenes.crowd(0).walkers, dropout=0.3):
        odometer.add(scan)
    assert (odometer.distance, odometer.moved_at) == (0, -np.inf)
