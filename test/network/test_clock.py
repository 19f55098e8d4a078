import numpy as np
import pytest

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.network.clock import clock_offset
from gp_fault_tracker.network.graph import Seat

TIMES, POSE = np.arange(0, 6, 0.2), Pose(6.0, 7.0, -2.0)


def fitted(velocities, lacks, supposed, seed=0, times=TIMES):
    """Start from the seat that suits the supposed offset for somebody who walks at 1 m/s."""
    rng, own, placed = np.random.default_rng(seed), [], []
    for lane, velocity in enumerate(velocities):
        ours, theirs = (
            velocity * times + 2j * lane + rng.normal(0, 0.02, (2, len(times), 2)) @ (1, 1j)
        )
        own.append((times - lacks, POSE.undo(ours)))
        placed.append((times, theirs))
    return clock_offset(Seat(POSE._replace(x=POSE.x + supposed - lacks), supposed), own, placed)


@pytest.mark.parametrize("seed", range(10))
def test_a_supposed_offset_is_dropped_if_a_shift_explains_the_walk_as_well(seed):
    assert fitted([1.0, 1.0], lacks=0.0, supposed=0.3, seed=seed) == 0.0


@pytest.mark.parametrize(("lacks", "supposed"), [(0.15, 0.0), (-0.2, -0.3), (0.0, 0.3)])
def test_people_at_different_paces_show_the_offset(lacks, supposed):
    assert fitted([1.4, 0.4], lacks, supposed) == pytest.approx(lacks, abs=0.03)


def test_trails_too_short_to_shift_in_time_show_no_offset():
    assert fitted([1.4, 0.4], 0.3, 0.3, times=TIMES[:4]) == 0.0
