import math

import numpy as np
import pytest

from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.segments import linked

DEGREE = math.radians(1)
HALF = BeamGeometry.of(-90 * DEGREE, DEGREE, 181)


def test_a_point_belongs_to_the_nearest_bearing():
    beams, in_view = HALF.index(3 * np.exp(1j * DEGREE * np.array([-90.4, 0.4, 0.6, 90.4, 90.6])))
    assert beams[:4].tolist() == [0, 90, 91, 180]
    assert in_view.tolist() == [True, True, True, True, False]


def test_only_a_full_circle_has_neighbours_across_its_ends():
    assert HALF.neighbours[:, 0].tolist() == [0, 0, 1]
    assert BeamGeometry.of(0.0, DEGREE, 360).neighbours[:, 0].tolist() == [359, 0, 1]


@pytest.mark.parametrize(
    ("start", "step", "count", "same"),
    [
        (-90, 0.25, 721, True),
        (90, -1, 181, True),
        (-89.5, 1, 180, True),
        (-80, 1, 181, False),
        (-90, 0.5, 181, False),
    ],
)
def test_which_geometries_can_be_one_scanners(start, step, count, same):
    assert HALF.resembles(BeamGeometry.of(start * DEGREE, step * DEGREE, count)) == same


def test_a_grazing_wall_is_one_surface_and_a_step_in_depth_is_two():
    angles = DEGREE * np.arange(5, 12)
    wall, valid = np.exp(1j * angles) / np.sin(angles), np.ones(7, dtype=bool)
    assert linked(wall, valid, DEGREE).all()
    stepped = np.exp(1j * angles) * [3, 3, 3, 4, 4, 4, 4]
    assert np.flatnonzero(~linked(stepped, valid, DEGREE)).tolist() == [2]


def test_a_full_circle_with_its_empty_ends_trimmed_is_the_same_scanner():
    full, trimmed, sick = (
        BeamGeometry.of(np.radians(start), np.radians(1.7), count)
        for start, count in ((1, 211), (30, 170), (-135, 159))
    )
    assert (full.resembles(trimmed), full.resembles(sick)) == (True, False)
