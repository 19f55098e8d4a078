import numpy as np
import pytest

from gp_fault_tracker import (
    Gaussian,
    Gibbs,
    InputError,
    Link,
    MarkovRegionLink,
    Matern,
    SquaredExponential,
    Warped,
    drift_kernel,
    drift_then_bias_kernel,
    sample,
)

STEP = 2e-3
GRID = (np.arange(500) + 0.5) * STEP  # No input falls on a boundary.
SLOW, FAST = SquaredExponential(1.0, 0.8), SquaredExponential(1.0, 0.3)


def breaks(kernel):
    """Return where draws jump, and where else they have a corner."""
    draws = sample(kernel(GRID), 30, seed=0)
    slopes, curvatures = (np.diff(draws, n).std(axis=0) / STEP**n for n in (1, 2))
    jumps = set(np.round(GRID[:-1][slopes > 30], 2))
    return jumps, set(np.round(GRID[1:-1][curvatures > 100], 2)) - jumps


@pytest.mark.parametrize(
    ("kernel", "jumps", "corners"),
    [
        (MarkovRegionLink([SLOW, FAST], [Link(0.5, "none")]), {0.5}, set()),
        (MarkovRegionLink([SLOW, FAST], [Link(0.5)]), set(), {0.5}),
        (MarkovRegionLink([SLOW, FAST], [Link(0.5, "derivative")]), set(), set()),
        (Gibbs(1.0, lambda x: np.where(x < 0.5, 0.8, 0.3)), {0.5}, set()),
        (Warped(SLOW, lambda x: np.maximum(x, 3 * x - 1)), set(), {0.5}),
        (drift_kernel(FAST, start=0.2, end=0.7), {0.7}, {0.2}),
        (drift_then_bias_kernel(FAST, start=0.2, settle=0.5, end=0.8), {0.8}, {0.2, 0.5}),
    ],
)
def test_draws_are_continuous_and_smooth_exactly_where_they_should_be(kernel, jumps, corners):
    assert breaks(kernel) == (jumps, corners)


def test_a_fault_is_exactly_zero_outside_its_window():
    draws = sample(drift_kernel(FAST, start=0.2, end=0.7)(GRID), 3, seed=0)
    assert ((draws != 0) == ((GRID > 0.2) & (GRID < 0.7))).all()


def test_draws_have_the_mean_and_covariance_asked_for():
    wanted = Gaussian(np.array([1.0, -2.0, 0.5]), Matern(2.0)([0.0, 0.4, 1.5]))
    draws = sample(wanted, 40_000, seed=1)
    assert draws.mean(axis=0) == pytest.approx(wanted.mean, abs=0.03)
    assert np.cov(draws.T) == pytest.approx(wanted.covariance, abs=0.05)


def test_the_seed_decides_the_draw():
    first, again, other = (sample(FAST(GRID[::50]), seed=seed) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize(
    ("source", "count", "cause"),
    [(FAST, 1, "square covariance"), (np.diag([1, -1]), 1, "negative"), (np.eye(2), 0, "count")],
)
def test_misuse_is_refused(source, count, cause):
    with pytest.raises(InputError, match=cause):
        sample(source, count, seed=0)
