import numpy as np
from rooms import FIELD, OFFICE, WALL, room_of

from gp_fault_tracker.sim.world import box


def test_a_field_with_a_few_small_things_is_open_and_a_wall_is_not():
    posts = [box(3 + 1j * y, 0.2 + 0.2j) for y in range(-3, 3)]
    assert room_of(FIELD).is_open_field
    assert room_of(np.vstack(posts[:2])).is_open_field
    assert not room_of(np.vstack(posts)).is_open_field
    assert not room_of(WALL).is_open_field


def test_the_map_is_bounded():
    room = room_of(OFFICE)
    pieces = room.surfaces
    for _ in range(10):
        room.add(pieces)
    assert len(pieces) < len(room.surfaces) <= 5 * len(pieces)
