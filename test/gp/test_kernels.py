import numpy as np
import pytest

from gp_fault_tracker import (
    Constant,
    Gibbs,
    InputError,
    Link,
    MarkovRegionLink,
    Matern,
    Periodic,
    SquaredExponential,
    Warped,
)

A, B = np.linspace(-1.93, 4.1, 9), np.linspace(-1.5, 4.37, 7)
GIBBS = Gibbs(1.4, lambda x: 1.5 + np.sin(x), np.cos)
WARPED = Warped(Matern(0.8, 2.0, 2.5), lambda x: x + x**3 / 9, lambda x: 1 + x**2 / 3)
KERNELS = {
    "constant": Constant(0.4),
    "squared exponential": SquaredExponential(1.3, 0.7),
    "matern 3/2": Matern(1.3, 0.7),
    "matern 5/2": Matern(1.3, 0.7, 2.5),
    "periodic": Periodic(1.3, 0.8, 2.1),
    "sum": Periodic(1.3, 0.8, 2.1) + Matern(),
    "product": Periodic(1.3, 0.8, 2.1) * Matern(0.6, 3.0),
    "gibbs": GIBBS,
    "warped": WARPED,
    "non-stationary product": GIBBS * WARPED,
    "linked": MarkovRegionLink(
        [GIBBS, Periodic(1.3, 0.8, 2.1) + Matern(), WARPED],
        [Link(0.3, "derivative"), Link(2.0, variance=0.5)],
    ),
}


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("orders", [(1, 0), (0, 1), (1, 1)])
def test_derivative_covariances_agree_with_finite_differences(name, orders):
    kernel, step = KERNELS[name], 1e-4
    stencils = [((0.0, 1.0),), ((step, 0.5 / step), (-step, -0.5 / step))]
    expected = sum(
        weight_a * weight_b * kernel(A + shift_a, B + shift_b)
        for shift_a, weight_a in stencils[orders[0]]
        for shift_b, weight_b in stencils[orders[1]]
    )
    assert kernel(A, B, derivatives=orders) == pytest.approx(expected, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("name", KERNELS)
def test_values_and_slopes_are_jointly_positive_semi_definite(name):
    joint = np.block([[KERNELS[name](A, derivatives=(i, j)) for j in (0, 1)] for i in (0, 1)])
    assert joint == pytest.approx(joint.T, abs=1e-9)
    assert np.linalg.eigvalsh(joint)[0] > -1e-9


def test_the_periodic_kernel_is_a_squared_exponential_on_a_circle():
    chord = np.abs(np.exp(2j * np.pi * A / 2.1)[:, None] - np.exp(2j * np.pi * B / 2.1))
    assert Periodic(1.3, 0.8, 2.1)(A, B) == pytest.approx(1.3 * np.exp(-((chord / 0.8) ** 2) / 2))


def test_a_product_of_squared_exponentials_is_a_narrower_one():
    product = SquaredExponential(2.0, 3.0) * SquaredExponential(0.7, 4.0)
    assert product(A, B) == pytest.approx(SquaredExponential(1.4, 2.4)(A, B))


def test_gibbs_is_the_overlap_of_gaussian_bumps():
    centres = np.linspace(-20, 25, 9001)

    def bumps(inputs):
        shapes = np.exp(-(((inputs[:, None] - centres) / (1.5 + np.sin(inputs))[:, None]) ** 2))
        return shapes / np.linalg.norm(shapes, axis=1, keepdims=True)

    assert GIBBS(A, B) == pytest.approx(1.4 * bumps(A) @ bumps(B).T, abs=1e-9)


def test_a_linear_warp_is_a_change_of_length_scale():
    assert Warped(Matern(), lambda x: x / 3)(A, B) == pytest.approx(Matern(1.0, 3.0)(A, B))


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: Periodic(period=0.0), "period must be positive"),
        (lambda: Matern()(A, derivatives=(2, 0)), "each 0 or 1"),
        (lambda: Matern()(A, derivatives=(1,)), "two orders"),
        (lambda: Gibbs(1.0, np.sin)(A), "length_scale must be positive"),
        (lambda: Gibbs(1.0, 2.0)(A), "length_scale as a function"),
        (lambda: Gibbs(1.0, np.exp)(A, derivatives=(1, 0)), "needs slope"),
        (lambda: Warped(Matern(), np.diff)(A), "one finite number for each input"),
    ],
)
def test_misuse_is_refused(use, cause):
    with pytest.raises(InputError, match=cause):
        use()
