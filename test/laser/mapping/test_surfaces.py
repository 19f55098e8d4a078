import numpy as np
import pytest
from rooms import WALL, room_of, scans_of

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.reference import summarise
from gp_fault_tracker.laser.mapping.surfaces import STRUCTURE, fit_surfaces
from gp_fault_tracker.sim.world import box

POSTS = [box(2 + 1j, 0.2 + 0.2j), box(2 - 1j, 0.2 + 0.2j)]


def test_the_pieces_of_a_wall_lie_on_it_and_face_the_scanner():
    surfaces = room_of(WALL).surfaces
    near = np.abs(surfaces.centre.imag) < 6
    assert surfaces.centre.real[near] == pytest.approx(4, abs=0.01)
    assert surfaces.normal[near] == pytest.approx(-1, abs=0.05)
    ahead = np.abs(surfaces.centre.imag) < 1
    assert np.sqrt(surfaces.variance[ahead]).mean() == pytest.approx(0.01, rel=0.2)


def test_pieces_seen_from_a_pose_are_placed_in_the_rooms_frame():
    pose = Pose(0.5, 0.2, 0.3)
    seen = summarise(scans_of(WALL, pose, seconds=1))
    surfaces = fit_surfaces(seen.points, seen.noise, seen.geometry, pose)
    near = np.abs(surfaces.centre.imag) < 6
    assert surfaces.centre.real[near] == pytest.approx(4, abs=0.01)
    assert surfaces.normal[near] == pytest.approx(-1, abs=0.05)


def test_each_small_object_has_an_owner_and_keeps_it_when_pieces_are_added():
    surfaces = room_of(np.vstack([WALL, *POSTS])).surfaces
    left, right = (np.abs(surfaces.centre - at) < 0.3 for at in (2 + 1j, 2 - 1j))
    wall = (surfaces.centre.real > 3.9) & (np.abs(surfaces.centre.imag) < 6)
    assert set(surfaces.owner[wall]) == {STRUCTURE}
    assert len({*surfaces.owner[left], *surfaces.owner[right], STRUCTURE}) == 3

    joined = surfaces.select(left).joined(surfaces.select(left | right))
    on_left = joined.centre.imag > 0
    assert len(set(joined.owner[on_left])) == 1
    assert len(set(joined.owner)) == 2


def test_crowded_pieces_weigh_less():
    surfaces = room_of(np.vstack([WALL, box(0.6 + 0j, 0.2 + 0.4j)])).surfaces
    assert surfaces.weight[np.abs(surfaces.centre) < 1].max() < 0.5
    assert surfaces.weight[np.abs(surfaces.centre) > 4].min() == 1
