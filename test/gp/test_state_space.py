import numpy as np
import pytest

from gp_fault_tracker import Constant, InputError, Matern, Periodic, SquaredExponential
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


def test_a_product_of_exact_forms_is_exact():
    assert kernel_error(Matern(2.0, 1.7, 2.5) * (Matern(0.5, 4.0, 0.5) + Constant(0.3))) < 1e-12


@pytest.mark.parametrize("length_scale", [0.2, 0.5, 1.0, 3.0, 50.0])
def test_cycles_have_their_documented_error(length_scale):
    cycle = Periodic(1.0, length_scale, period=2.3)
    assert kernel_error(cycle) < 5e-3
    assert kernel_error(cycle * Matern(1.0, 9.0, 0.5)) < 5e-3


def test_a_cycle_too_sharp_for_a_small_state_is_refused():
    with pytest.raises(InputError, match="harmonics"):
        state_space(Periodic(length_scale=0.001))
