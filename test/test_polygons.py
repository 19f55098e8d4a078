import numpy as np
import pytest
from matplotlib.path import Path
from scipy.spatial import ConvexHull

from gp_fault_tracker.polygons import area_of, crosses_itself, depth_in, edges


@pytest.mark.parametrize("seed", range(5))
def test_depth_is_the_distance_to_a_dense_outline_with_the_sign_of_matplotlib(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(0.5, 3, 9) * np.exp(2j * np.pi * (np.arange(9) + rng.random(9)) / 9)
    dense = np.concatenate([np.linspace(a, b, 2000) for a, b in edges(corners.tolist())])
    outline = Path(np.column_stack([corners.real, corners.imag]))
    assert not crosses_itself(corners.tolist())
    for x, y in rng.uniform(-3, 3, (50, 2)):
        sign = 1 if outline.contains_point((x, y)) else -1
        expected = sign * np.abs(dense - complex(x, y)).min()
        assert depth_in(complex(x, y), corners.tolist()) == pytest.approx(expected, abs=2e-3)


def test_area_far_from_the_origin():
    points = np.random.default_rng(0).normal(size=(20, 2))
    hull = ConvexHull(points)
    corners = points[hull.vertices] @ (1, 1j) + (4e5 + 6e6j)
    assert area_of(corners.tolist()) == pytest.approx(hull.volume)
