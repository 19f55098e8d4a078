import numpy as np
import pytest

from gp_fault_tracker import Settings
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.laser.estimation.mount import stated
from gp_fault_tracker.laser.estimation.mount.estimator import MountEstimator
from gp_fault_tracker.laser.estimation.mount.increments import Increment


def alarm_after_a_drive(scanner, wheels, count, **match):
    """Drive 50 m straight ahead, and then stand while scanner and wheels report these steps."""
    mount, seen = MountEstimator(stated.about(Pose()), Settings()), np.zeros((3, 3))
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


def driven(steps):
    """Take the scanner's and the wheels' twist in each second, and return the filter."""
    mount = MountEstimator(stated.about(Pose()), Settings())
    for time, (scanner, wheels, *quality) in enumerate(steps, start=1):
        sizes = abs(wheels.shift), abs(wheels.yaw)
        match = {"blind": np.zeros((3, 3)), "quality": min(quality, default=1.0)}
        mount.step(Increment(time, 1.0, scanner, wheels, *sizes, **match))
    return mount


def straight(count, degrees=0.0, scatter=0.0, quality=1.0):
    angles = np.radians(np.random.default_rng(count).normal(-degrees, scatter, count))
    return [(Twist(0.5 * np.cos(a), 0.5 * np.sin(a)), Twist(0.5), quality) for a in angles]


def test_a_robot_that_is_swung_round_in_its_first_turn_is_not_sure_of_its_mount():
    swung, own = [(Twist(0.0, 0.16, 0.4), Twist(yaw=0.4))] * 6, [(Twist(yaw=0.4),) * 2] * 6
    assert driven(straight(6) + swung).mount.sd[0] > 0.05
    later = driven(straight(6) + swung + (straight(10) + own) * 4)
    assert abs(later.mount.mean[0]) < 0.05
    assert later.health.episode is None


def test_a_knock_is_dated_when_it_began_to_show():
    episode = driven(straight(200, scatter=1.0) + straight(20, 3.0, 1.0)).health.episode
    assert episode.started == pytest.approx(200, abs=4)


def test_a_knock_at_a_rough_spot_is_found():
    assert driven(straight(40) + straight(4, 3.0, quality=0.5) + straight(16, 3.0)).health.episode


def test_a_turn_that_passes_for_a_slope_widens_the_fault():
    health = driven(
        straight(30, quality=0.5) + straight(20, 2.0, quality=0.5) + straight(12, 2.0)
    ).health
    assert health.p_fault < 0.5
    assert abs(health.fault.mean[2] - np.radians(2)) < 2 * health.fault.sd[2]


def test_a_robot_that_is_swung_round_later_is_not_knocked():
    swung, own = [(Twist(-0.05, 0.08, 0.4), Twist(yaw=0.4))] * 6, [(Twist(yaw=0.4),) * 2] * 6
    assert driven(straight(6) + own[:3] + straight(12) + swung).health.episode is None
