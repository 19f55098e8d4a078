import numpy as np
import pytest

from gp_fault_tracker import Settings
from gp_fault_tracker.laser.mount.mount_filter import MountFilter
from gp_fault_tracker.laser.registration.increments import Increment
from gp_fault_tracker.laser.scans.pose import Pose, Twist


def alarm_after_a_drive(scanner, wheels, count, **match):
    """Drive 50 m straight ahead, and then stand while scanner and wheels report these steps."""
    mount, seen = MountFilter(Pose(), None, Settings()), np.zeros((3, 3))
    for time in range(1, 101):
        mount.step(Increment(time, 1.0, Twist(0.5), Twist(0.5), 0.5, blind=seen))
    for time in 100 + 0.6 * np.arange(1, count + 1):
        mount.step(
            Increment(time, 0.6, scanner, wheels, abs(wheels.x), stood=True, blind=seen, **match)
        )
    return mount.health.p_fault


def test_wheels_that_tick_over_while_the_robot_stands_are_no_creep_of_the_mount():
    assert alarm_after_a_drive(Twist(), Twist(0.003), 15) < 0.1


def test_a_scanner_that_creeps_while_the_wheels_are_still_is_found():
    assert alarm_after_a_drive(Twist(-0.003), Twist(), 20) == pytest.approx(1, abs=0.1)


def test_a_loose_match_that_slides_along_a_corridor_is_no_creep():
    along = np.diag([0.015, 0.004, 0.001]) ** 2
    assert alarm_after_a_drive(Twist(0.006), Twist(), 12, end_error=along) < 0.1
