import numpy as np
import pytest
from rooms import FIELD, WALL, scans_of

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.occupancy import OccupancyGrid
from gp_fault_tracker.people.observation import Space

NOBODY = np.zeros(180, dtype=bool)
FAR_AWAY = Pose(-1000.0, 70.0, 2.0)


def watch(grid, walls, start, seconds, pose=FAR_AWAY):
    for scan in scans_of(walls, start=start, seconds=seconds, rate=4):
        grid.add_beams(scan, pose, NOBODY, 0.12)
    return grid


def new_grid():
    return OccupancyGrid(scans_of(FIELD)[0].time)


def spaces(grid, *places):
    return grid.space_at(FAR_AWAY.apply(np.array(places, dtype=complex)), FAR_AWAY.shift).tolist()


def test_space_is_known_by_how_the_beams_through_it_end():
    grid = watch(new_grid(), WALL, 0, 2)
    assert spaces(grid, 2 + 1j, 3.6, 4, 5, -1) == [Space.FREE, Space.NEAR, *[Space.UNKNOWN] * 3]
    grid = watch(new_grid(), FIELD, 0, 2)
    assert spaces(grid, 2 + 1j, 2 + 1j + 512 * 0.08 / FAR_AWAY.turn) == [Space.OPEN, Space.UNKNOWN]


@pytest.mark.parametrize(("seconds", "space"), [(2, Space.UNKNOWN), (12, Space.FREE)])
def test_the_place_of_something_that_has_gone_becomes_free(seconds, space):
    grid = watch(watch(new_grid(), WALL - 2, 0, 20), WALL, 20, seconds)
    assert spaces(grid, 2) == [space]


def test_free_space_that_is_no_longer_seen_is_forgotten():
    assert spaces(watch(watch(new_grid(), WALL, 0, 2), WALL - 3, 2, 30), 2) == [Space.UNKNOWN]


def test_a_place_lasts_if_it_is_hit_again_later_and_not_if_it_is_hit_often():
    grid, places = OccupancyGrid(0.0), np.array([1 + 0j, 2 + 0j])
    for time in np.linspace(0, 0.5, 20):
        grid.add_returns(time, places)
    grid.add_returns(1.5, places[:1] + 0.08)
    assert grid.are_lasting(1.5, places).tolist() == [True, False]
    assert not grid.are_lasting(20.0, places).any()
