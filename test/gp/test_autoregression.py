import numpy as np
import pytest
from scipy.signal import lfilter

from gp_fault_tracker import Matern
from gp_fault_tracker.gp.autoregression import Autoregression


def test_whitening_equals_the_dense_cholesky_factor_across_gaps():
    # The exponential kernel is Markov, so a short memory loses nothing across short gaps.
    kernel, order = Matern(2.0, 6.0, 0.5), 5
    values = np.r_[np.full(order, np.nan), np.random.default_rng(0).normal(3.0, 1.0, 40)]
    values[[12, 20, 21, 22, 23, 30]] = np.nan
    seen = ~np.isnan(values)
    expected = np.linalg.inv(np.linalg.cholesky(kernel(np.flatnonzero(seen))))

    process = Autoregression(kernel(0.0, np.arange(order + 1))[0], mean=3.0)
    assert process.whitener(seen)[seen[order:]][:, seen] == pytest.approx(expected, abs=1e-12)
    white = process.innovations(values)
    assert white[seen[order:]] == pytest.approx(expected @ (values[seen] - 3.0))
    assert not white[~seen[order:]].any()


@pytest.mark.parametrize("missing", [0.0, 0.1])
def test_a_known_resonance_is_learnt(missing):
    rng = np.random.default_rng(1)
    values = 50 + lfilter([2.0], [1, -1.5, 0.8], rng.normal(size=30_000))
    values[rng.random(len(values)) < missing] = np.nan
    process = Autoregression.learn(values, 4)
    assert process.mean == pytest.approx(50, abs=0.2)
    assert process.steady_row == pytest.approx([0, 0, 0.4, -0.75, 0.5], abs=0.02)


def test_little_data_gets_a_short_memory_and_constant_data_no_kernel():
    assert Autoregression.learn(np.random.default_rng(2).normal(size=100), 50).order == 4
    assert Autoregression.learn(np.array([1.0, np.nan, 1.0]), 50) is None


@pytest.mark.parametrize("wave", [np.sin(np.arange(4000.0)), np.tile([1.0, -1.0], 2000)])
def test_a_pure_tone_is_predicted_and_not_singular(wave):
    process = Autoregression.learn(wave, 100)
    assert np.abs(process.innovations(wave) / process.steady_row[-1]).max() < 1e-2
