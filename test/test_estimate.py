import numpy as np
import pytest

from gp_fault_tracker import Gaussian
from gp_fault_tracker.estimate import place_people
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.range_fault import RangeFault
from gp_fault_tracker.people.person import Person, Sighting


@pytest.mark.parametrize("ranges", [RangeFault(), RangeFault(0.05, -0.02)])
@pytest.mark.parametrize("upside_down", [False, True])
def test_a_persons_covariance_is_that_of_sampling_the_faults_and_the_path(ranges, upside_down):
    rng, fault, lab = (
        np.random.default_rng(0),
        Pose(0.1, -0.2, 0.3),
        Pose(5, 6, 2.0, upside_down),
    )
    root = rng.normal(size=(3, 3)) * [[0.03], [0.03], [0.01]]
    range_root = np.array([[0.04, 0.0], [-0.005, 0.02]]) * any(ranges)
    seen = fault.undo(3 + 2j)
    person = Person(
        4, 3 + 2j, 0.5 - 1j, (4e-4, 1e-3, 0.01), Sighting(4, seen, 0.01, 0), True, False, 0
    )
    (placed,) = place_people(
        [person, person._replace(present=False)],
        Gaussian(fault.vector, root @ root.T),
        Gaussian(np.array(ranges), range_root @ range_root.T),
        lab,
        "lab",
    )
    poses = fault.vector + rng.normal(size=(20_000, 3)) @ root.T
    offset, stretch = (ranges + rng.normal(size=(20_000, 2)) @ range_root.T).T
    measured = (1 + ranges.stretch) * abs(seen) + ranges.offset
    true = seen / abs(seen) * (measured - offset) / (1 + stretch)
    draws = lab.apply(np.array([Pose.of(p).apply(at) for p, at in zip(poses, true, strict=True)]))
    expected = np.cov(draws.real, draws.imag) + 4e-4 * np.eye(2)
    assert placed.state.covariance[:2, :2] == pytest.approx(expected, abs=0.05 * expected.max())
    assert placed.state.covariance[:, 2].tolist() == [1e-3, 0, 0.01, 0]
    assert complex(*placed.state.mean[2:]) == pytest.approx(lab.apply(0.5 - 1j) - lab.apply(0j))
    assert complex(*placed.observed) == pytest.approx(lab.apply(seen / abs(seen) * measured))
    assert placed.observed - placed.offset == pytest.approx(placed.state.mean[:2])
