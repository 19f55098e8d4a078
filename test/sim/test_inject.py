import math
from dataclasses import replace

import numpy as np
import pytest

from gp_fault_tracker import Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.sim.inject import inject
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.raycast import cast_discs, cast_segments
from gp_fault_tracker.sim.world import Scanner, Scene, box, outline


def test_rays_meet_walls_and_discs_where_geometry_says():
    angles = np.array([0.0, 0.5, 3.0])
    rays = np.exp(1j * angles)
    assert cast_segments(1 + 0j, rays, outline(4 - 9j, 4 + 9j)) == pytest.approx(
        [3, 3 / math.cos(0.5), np.inf]
    )
    assert cast_discs(0j, rays, np.array([5 + 0.3j]), np.array([0.5])) == pytest.approx(
        [4.6, np.inf, np.inf]
    )


@pytest.mark.parametrize("degrees", [180, 360])
def test_an_injected_knock_looks_like_a_simulated_one(degrees):
    knock = Knock(0.04, 0, Pose(0.1, -0.2, 0.4))
    scene = Scene(box(1 + 0j, 8 + 6j), 0.08, scanner=Scanner(360, math.radians(degrees), noise=0))
    scans = [scan for scan, _ in scene.play()]
    (before, _), (after, truth) = inject(scans, [knock], Settings().scan)
    expected = list(replace(scene, knocks=[knock]).play())[1][0].ranges
    seen = ~np.isnan(after.ranges)
    assert before is scans[0]
    assert truth.fault == knock.by
    assert seen.mean() == pytest.approx(1.0 if degrees == 360 else 0.86, abs=0.03)
    assert np.percentile(np.abs(after.ranges - expected)[seen], 97) < 1e-3
