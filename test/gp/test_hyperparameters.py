import numpy as np
import pytest
from scipy.special import logsumexp

from gp_fault_tracker import (
    Gaussian,
    InputError,
    Matern,
    Posterior,
    Uniform,
    bias_kernel,
    marginalise,
    regress,
)

T = np.arange(20.0)
Y = np.sin(T / 5) + 0.25 * (T >= 12) + np.random.default_rng(0).normal(0, 0.05, 20)
PRIORS = {"start": Uniform(0.0, 19.0), "variance": Uniform(0.01, 10.0, log=True)}


def model(start, variance):
    fault = bias_kernel(variance, start=start)
    return regress(T, Y, signal=Matern(1.0, 12.0, 2.5), fault=fault, noise_variance=0.0025)


def test_it_agrees_with_quadrature_over_a_change_time_and_a_scale():
    variances = 0.01 * 1000 ** ((np.arange(16) + 0.5) / 16)
    grid = [model(start, variance) for start in T[:-1] + 0.5 for variance in variances]
    logs = np.array([posterior.log_likelihood for posterior in grid])
    weights = np.exp(logs - logsumexp(logs))
    mean = weights @ [posterior.fault.mean for posterior in grid]
    square = weights @ [posterior.fault.mean**2 + posterior.fault.sd**2 for posterior in grid]

    found = marginalise(model, PRIORS, seed=0, draws=600)
    assert found.effective_sample_size > 60
    assert found.log_likelihood == pytest.approx(logsumexp(logs) - np.log(len(logs)), abs=0.2)
    assert found.fault.mean == pytest.approx(mean, abs=0.02)
    assert found.fault.sd == pytest.approx(np.sqrt(square - mean**2), abs=0.02)
    starts = np.repeat(T[:-1] + 0.5, 16)
    assert found.weights @ found.draws["start"] == pytest.approx(weights @ starts, abs=0.5)


def peak(width):
    """A normalised Gaussian likelihood at 0.3 in each name, whose signal is the names' values."""

    def likelihood(**values):
        point = np.array(list(values.values()))
        exact = Gaussian(point, np.zeros((len(point),) * 2))
        density = -(((point - 0.3) / width) ** 2) / 2 - np.log(width * np.sqrt(2 * np.pi))
        return Posterior(exact, exact, density.sum())

    return likelihood


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_a_posterior_that_fills_a_millionth_of_the_prior(seed):
    found = marginalise(peak(0.004), dict.fromkeys("abc", Uniform(0.0, 1.0)), seed=seed)
    assert found.effective_sample_size > 100
    assert found.log_likelihood == pytest.approx(0.0, abs=0.2)
    assert found.signal.mean == pytest.approx(0.3, abs=0.001)
    assert found.signal.sd == pytest.approx(0.004, rel=0.2)


def test_the_sample_size_shows_when_there_were_too_few_draws():
    found = marginalise(peak(1e-7), dict.fromkeys("abcdef", Uniform(0.0, 1.0)), seed=0, draws=80)
    assert found.effective_sample_size < 3


def test_the_seed_decides_the_result():
    first, again, other = (
        marginalise(peak(0.1), {"a": Uniform(0.0, 1.0)}, seed=seed, draws=80).log_likelihood
        for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: Uniform(2.0, 1.0), "in order"),
        (lambda: Uniform(0.0, 1.0, log=True), "above zero"),
        (lambda: marginalise(model, {}, seed=0), "at least one"),
        (lambda: marginalise(model, PRIORS, seed=0, draws=5), "at least 80"),
    ],
)
def test_misuse_is_refused(use, cause):
    with pytest.raises(InputError, match=cause):
        use()
