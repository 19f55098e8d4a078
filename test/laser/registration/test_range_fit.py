import numpy as np
import pytest
from rooms import OFFICE, room_of, scan_of
from scipy.optimize import least_squares

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.registration.icp import fit
from gp_fault_tracker.laser.registration.range_fit import match_ranges
from gp_fault_tracker.laser.scans.range_fault import RangeFault
from gp_fault_tracker.sim.world import outline


def test_the_pose_and_the_range_fault_are_those_of_a_joint_least_squares_fit():
    surfaces, points = room_of(OFFICE).surfaces, scan_of(OFFICE, Pose(0.1, 0.05, 0.2)).returns
    found = fit(
        surfaces,
        RangeFault(0.03, 0.01).distort(points),
        Pose(0.1, 0.05, 0.2),
        (),
        (assumed := RangeFault(0.025, 0.009)),
    )
    measured, ranges = RangeFault(0.03, 0.01).distort(points), match_ranges(found)

    def residuals(unknowns):
        x, y, yaw, offset, stretch = unknowns
        true = measured / np.abs(measured) * (np.abs(measured) - offset) / (1 + stretch)
        off = Pose(x, y, yaw).apply(true) - surfaces.centre[found.pieces]
        off /= surfaces.normal[found.pieces]
        return (np.array([off.real, off.imag]) * np.sqrt(found.weights)).ravel()

    oracle = least_squares(residuals, [*found.pose.vector, *assumed], xtol=1e-12)
    pose = found.match()._replace(ranges=ranges).assuming(ranges.best).pose
    assert [*pose.vector, *ranges.best] == pytest.approx(oracle.x, abs=1e-4)
    # Ours is more cautious, as it leaves out returns that barely face a direction.
    covariance = np.linalg.inv(oracle.jac.T @ oracle.jac)[3:, 3:] * np.outer([1, 4], [1, 4])
    ratios = ranges.variance / np.diag(ranges.directions @ covariance @ ranges.directions.T)
    assert ((ratios > 0.99) & (ratios < 2)).all()


def test_a_corner_cannot_tell_a_scale_from_a_shift():
    corner = outline(4 - 30j, 4 + 3j, -30 + 3j)
    ranges = match_ranges(fit(room_of(corner).surfaces, scan_of(corner).returns, Pose()))
    assert np.abs(ranges.directions) == pytest.approx(np.array([[1, 0]]), abs=0.1)
    assert ranges.coupling[:2, 1] == pytest.approx([1, 0.75], abs=0.02)
