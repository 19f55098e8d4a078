from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from gp_fault_tracker import InputError, Transform
from gp_fault_tracker.frames.laboratory import placement_in
from gp_fault_tracker.frames.transforms import TransformTree

SECOND = 10**9


def link(parent, child, shift=(0, 0, 0), turn=None, seconds=None):
    return Transform(
        parent=parent,
        child=child,
        translation=tuple(shift),
        rotation=(0, 0, 0, 1) if turn is None else tuple(turn.as_quat()),
        stamp_ns=round((seconds or 0) * SECOND),
        static=seconds is None,
    )


def tree_of(*transforms):
    tree = TransformTree()
    for transform in transforms:
        tree.add(transform)
    return tree


@given(st.integers(0, 1000), st.floats(0, 1))
def test_a_chain_up_and_down_the_tree_is_scipys_composition(seed, share):
    turns, shifts = Rotation.random(4, seed), np.random.default_rng(seed).normal(size=(5, 3))
    tree = tree_of(
        link("/world", "lab", shifts[0], turns[0]),
        link("world", "/mast", shifts[2], turns[2], 6),
        link("world", "/mast", shifts[1], turns[1], 5),
        link("mast", "laser", shifts[3], turns[3]),
    )
    point = shifts[4]
    on_mast = turns[3].apply(point) + shifts[3]
    in_world = Slerp([0, 1], turns[1:3])(share).apply(on_mast) + np.average(
        shifts[1:3], axis=0, weights=[1 - share, share]
    )
    found = tree.lookup("lab", "laser", round((5 + share) * SECOND)) @ [*point, 1]
    assert found[:3] == pytest.approx(turns[0].inv().apply(in_world - shifts[0]), abs=1e-6)


@pytest.mark.parametrize("roll", [0, 180])
def test_a_placement_moves_points_as_the_transform_does(roll):
    turn = Rotation.from_euler("xz", [roll, 40], degrees=True)
    placement = placement_in(tree_of(link("lab", "laser", (1, 2, 3), turn)), "lab", "laser", 0)
    x, y, _ = turn.apply([3, 1, 0]) + np.array([1, 2, 3])
    assert (placement.apply(3 + 1j), placement.upside_down) == (pytest.approx(x + 1j * y), roll > 0)
    assert placement.undo(x + 1j * y) == pytest.approx(3 + 1j)
    assert placement.inverse().apply(x + 1j * y) == pytest.approx(3 + 1j)


MOVING = [link("lab", "laser", (seconds, 0, 0), seconds=seconds) for seconds in (5, 6)]


@pytest.mark.parametrize(
    ("transforms", "cause"),
    [
        ([], "from 'laser' to 'lab'; none has come on /tf"),
        ([link("map", "lab"), link("base", "laser")], "'laser' to 'lab'; .* base, lab, laser, map"),
        ([link("laser", "base"), link("base", "laser")], "the frames are base, laser"),
        (MOVING, r"'laser' in 'lab' is stamped 2\.0 s before the scan"),
        (
            [Transform(parent="lab", child="laser", rotation=(0, 0, 0, 0), static=True)],
            "not a pose",
        ),
        ([link("lab", "laser", (np.nan, 0, 0))], "not a pose"),
        ([link("lab", "laser", turn=Rotation.from_euler("y", 0.5))], "tilted by 29 degrees"),
    ],
)
def test_a_transform_that_is_missing_or_of_no_use_is_explained(transforms, cause):
    with pytest.raises(InputError, match=cause):
        placement_in(tree_of(*transforms), "lab", "laser", 8 * SECOND)


def test_only_a_changing_transform_is_waited_for_and_a_clock_can_be_set_back():
    tree = tree_of(*MOVING)
    assert [tree.is_behind("lab", "laser", s * SECOND) for s in (6, 7)] == [False, True]
    for seconds in (1, 2):
        tree.add(link("lab", "laser", (9, 0, 0), seconds=seconds))
    assert not tree.is_behind("lab", "laser", 5 * SECOND)
    assert tree.lookup("lab", "laser", 5 * SECOND)[0, 3] == 9


def test_endless_new_frames_push_out_only_old_moving_ones():
    tree = tree_of(link("lab", "laser"), *(link("lab", f"t{k}", seconds=1) for k in range(1500)))
    assert tree.lookup("t1499", "laser", SECOND) == pytest.approx(np.eye(4))
    with pytest.raises(InputError, match=r"the frames are lab, laser, .*, \.\.\.$"):
        tree.lookup("t0", "laser", SECOND)


@pytest.mark.parametrize("seconds", [None, 1])
@pytest.mark.parametrize(
    "flaw",
    [
        {"translation": (np.nan, 0, 0)},
        {"rotation": (0, 0, 0, 0)},
        {"rotation": (0, 0, np.inf, 1)},
        {"parent": "/laser"},
        {"parent": ""},
    ],
)
def test_a_transform_that_tf2_ignores_leaves_a_good_link_alone(flaw, seconds):
    bad = replace(link("base", "laser", seconds=seconds), **flaw)
    assert tree_of(link("base", "laser", (1, 0, 0)), bad).lookup("base", "laser", SECOND)[0, 3] == 1
