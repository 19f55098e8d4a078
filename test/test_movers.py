"""The scores for real recordings, on a simulated one whose truth is known."""

import numpy as np

from benchmark.movers import followed_and_ghost
from benchmark.scenes import HALL
from gp_fault_tracker.sim.world import Scanner, Scene, Walker


def test_a_report_on_a_flickering_wall_is_a_ghost_and_follows_nobody():
    scene = Scene(HALL, 10, [Walker([0, 10], [2 - 3j, 4 + 3j])], [], Scanner(rate=10))
    scans, truths = zip(*scene.play(), strict=True)
    first = scans[0]
    wall = first.ranges[170] * np.exp(1j * (first.angle_min + 170 * first.angle_increment))
    for index, scan in enumerate(scans):
        if index % 5:
            scan.ranges[165:176] = np.inf
    scored = np.ones(len(scans), dtype=bool)
    assert followed_and_ghost(scans, [truth.people for truth in truths], scored) == (1, 0)
    assert followed_and_ghost(scans, [[wall]] * len(scans), scored) == (0, 1)
