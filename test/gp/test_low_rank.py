import numpy as np
import pytest

from gp_fault_tracker import Gaussian, Matern, drift_kernel, regress
from gp_fault_tracker.gp.low_rank import Weights, columns_of

T, NOISE = np.linspace(0.0, 5.0, 14), 0.1
Y = np.sin(T) + 0.8 * (T > 2)
SIGNAL = Matern(1.0, 2.0)
FAULTS = [drift_kernel(Matern(0.7, 1.0), start=start, end=4.5) for start in (1.0, 2.0)]
MEAN = 0.3 * (T > 2)
LOG_PRIOR = np.log([0.2, 0.05])


@pytest.mark.parametrize("sequential", [False, True])
def test_weight_space_equals_dense_regression(sequential):
    columns = np.array([columns_of(Gaussian(MEAN, fault(T)), len(T)) for fault in FAULTS])
    whitener = np.linalg.inv(np.linalg.cholesky(SIGNAL(T) + NOISE * np.eye(len(T))))
    white, observed = whitener @ columns, whitener @ Y
    if sequential:
        weights = Weights.prior(LOG_PRIOR, columns.shape[2])
        for row, value in enumerate(observed):
            weights = weights.updated(2 * white[:, row], 2 * value, 4.0)
    else:
        weights = Weights.given(LOG_PRIOR, white.transpose(0, 2, 1) @ white, observed @ white)

    dense = [regress(T, Y - MEAN, signal=SIGNAL, fault=f, noise_variance=NOISE) for f in FAULTS]
    healthy = regress(T, Y, signal=SIGNAL, noise_variance=NOISE).log_likelihood
    odds = np.exp(LOG_PRIOR + [posterior.log_likelihood - healthy for posterior in dense])
    assert weights.probabilities == pytest.approx(odds / (1 + odds.sum()))
    for row in range(len(T)):
        mean, variance = weights.read(columns[:, row])
        assert mean == pytest.approx([p.fault.mean[row] + MEAN[row] for p in dense], abs=1e-7)
        assert variance == pytest.approx([p.fault.sd[row] ** 2 for p in dense], abs=1e-7)
