import numpy as np
import pytest
from scipy.optimize import minimize

from gp_fault_tracker import Constant, Matern, regress, sample
from gp_fault_tracker.series.variances import fit_variances

TIMES = np.tile(np.arange(50.0), (6, 1))
VALUES = sample(Matern(4.0, 6.0, 2.5)(TIMES[0]) + 0.25 * np.eye(50), 6, seed=0)


def fit(values, pieces):
    result = fit_variances([Matern(1.0, 6.0, 2.5)], TIMES, values, pieces, 1e-6)
    return [result.variances[0], result.noise_variance]


def test_the_fit_maximises_the_dense_likelihood_with_a_free_level():
    def cost(logs):
        variance, noise = np.exp(logs)
        signal = Matern(variance, 6.0, 2.5) + Constant(1e5)
        options = {"signal": signal, "fault": Constant(0.0), "noise_variance": noise}
        return -sum(regress(TIMES[0], block, **options).log_likelihood for block in VALUES)

    best = np.exp(minimize(cost, [0.0, 0.0], method="Nelder-Mead", tol=1e-3).x)
    assert fit(VALUES, np.zeros((6, 50), int)) == pytest.approx(best, rel=0.03)


def test_a_step_between_pieces_teaches_nothing():
    pieces = (TIMES > 20).astype(int)
    assert fit(VALUES + 1e3 * pieces, pieces) == pytest.approx(fit(VALUES, pieces))
