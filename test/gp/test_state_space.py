import numpy as np
import pytest

from gp_fault_tracker import Constant, Matern, SquaredExponential
from gp_fault_tracker.gp.state_space import state_space

LAGS = np.linspace(0.0, 12.0, 121)


def kernel_error(kernel):
    form = state_space(kernel)
    implied = [form.value @ form.step(lag)[0] @ form.covariance @ form.value for lag in LAGS]
    return np.abs(implied - kernel(0.0, LAGS)[0]).max()


@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5])
def test_matern_forms_and_their_sums_are_exact(smoothness):
    assert kernel_error(Matern(2.0, 1.7, smoothness) + Constant(0.3)) < 1e-12


def test_the_squared_exponential_has_its_documented_error():
    assert kernel_error(SquaredExponential(1.0, 1.7)) < 5e-3


def test_the_slope_row_has_the_variance_of_the_derivative():
    kernel = Matern(2.0, 1.7, 2.5)
    form = state_space(kernel)
    expected = kernel(0.0, derivatives=(1, 1)).item()
    assert form.slope @ form.covariance @ form.slope == pytest.approx(expected)
