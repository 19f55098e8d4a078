import numpy as np
import pytest

from gp_fault_tracker import Gaussian
from gp_fault_tracker.estimate import place_people
from gp_fault_tracker.laser.people.person import Person, Sighting
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.settings import LabSettings


def test_a_persons_covariance_is_that_of_sampling_the_fault_and_the_path():
    rng, fault, lab = np.random.default_rng(0), Pose(0.1, -0.2, 0.3), Pose(5, 6, 2.0)
    root = rng.normal(size=(3, 3)) * [[0.03], [0.03], [0.01]]
    seen = fault.undo(3 + 2j)
    person = Person(
        4, 3 + 2j, 0.5 - 1j, (4e-4, 1e-3, 0.01), Sighting(4, seen, 0.01, 0), True, False, 0
    )
    absent = person._replace(present=False)
    (placed,) = place_people(
        [person, absent], Gaussian(np.array(fault), root @ root.T), "laser", LabSettings("lab", lab)
    )
    poses = fault + rng.normal(size=(20_000, 3)) @ root.T
    draws = lab.apply(np.array([Pose.of(pose).apply(seen) for pose in poses]))
    expected = np.cov(draws.real, draws.imag) + 4e-4 * np.eye(2)
    assert placed.state.covariance[:2, :2] == pytest.approx(expected, abs=0.03 * expected.max())
    assert placed.state.covariance[:, 2].tolist() == [1e-3, 0, 0.01, 0]
    assert complex(*placed.state.mean[2:]) == pytest.approx((0.5 - 1j) * lab.turn)
    assert placed.observed - placed.offset == pytest.approx(placed.state.mean[:2])
