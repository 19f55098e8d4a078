import numpy as np
import pytest
from scipy.special import gamma, kv
from scipy.stats import multivariate_normal

from gp_fault_tracker import InputError, Matern, SquaredExponential, bias_kernel, regress


@pytest.mark.parametrize("nu", [0.5, 1.5, 2.5])
def test_matern_equals_its_bessel_form(nu):
    lags = np.linspace(0.1, 5.0, 20)
    u = np.sqrt(2 * nu) * lags / 1.3
    expected = 2.0 * 2 ** (1 - nu) / gamma(nu) * u**nu * kv(nu, u)
    assert Matern(2.0, 1.3, nu)(0.0, lags)[0] == pytest.approx(expected)


def test_regression_equals_the_posterior_in_information_form():
    t = np.linspace(0, 5, 12)
    y = np.cos(t) + (t > 2)
    signal, fault = Matern(1.0, 1.0), Matern(0.5, 3.0, 0.5)
    both = np.hstack([np.eye(12), np.eye(12)])
    prior = np.block([[signal(t), 0 * signal(t)], [0 * fault(t), fault(t)]])
    covariance = np.linalg.inv(np.linalg.inv(prior) + both.T @ both / 0.01)
    mean = covariance @ both.T @ y / 0.01

    posterior = regress(t, y, signal=signal, fault=fault, noise_variance=0.01)
    assert np.r_[posterior.signal.mean, posterior.fault.mean] == pytest.approx(mean)
    assert posterior.signal.covariance == pytest.approx(covariance[:12, :12])
    assert posterior.fault.covariance == pytest.approx(covariance[12:, 12:])
    density = multivariate_normal(cov=both @ prior @ both.T + 0.01 * np.eye(12))
    assert posterior.log_likelihood == pytest.approx(density.logpdf(y))


def test_a_bias_is_taken_out_of_the_signal():
    t = np.linspace(0, 10, 100)
    offset = 0.7 * ((t >= 4) & (t < 6))
    fault = bias_kernel(1.0, start=4, end=6)
    posterior = regress(
        t, np.sin(t) + offset, signal=SquaredExponential(1, 2), fault=fault, noise_variance=1e-4
    )
    assert posterior.fault.mean == pytest.approx(offset, abs=0.01)
    assert posterior.signal.mean == pytest.approx(np.sin(t), abs=0.01)


@pytest.mark.parametrize(
    ("inputs", "observed", "cause"),
    [
        ([0, 1], [0], "2 inputs and 1"),
        ([], [], "0 inputs"),
        ([0, 1], [0, np.nan], "observed must be finite"),
        ([0, np.nan], [0, 1], "finite"),
        ([0, 0], [0, 1], "singular"),
    ],
)
def test_bad_data_is_refused(inputs, observed, cause):
    with pytest.raises(InputError, match=cause):
        regress(inputs, observed, signal=Matern(), noise_variance=0.0)
