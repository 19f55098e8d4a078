import numpy as np
import pytest

from gp_fault_tracker import Constant, Matern, bias_kernel, drift_then_bias_kernel, regress
from gp_fault_tracker.faults.model import BIAS, FIRST_DRIFT, HEALTHY, Change
from gp_fault_tracker.series.model import fault_model
from gp_fault_tracker.series.readings import Readings
from gp_fault_tracker.series.robust_bank import RobustBank
from gp_fault_tracker.series.scales import Scales
from gp_fault_tracker.series.smoother import smooth

SIGNAL = Matern(9.0, 12.0, 2.5) + Constant(50.0)
SIZES = dict.fromkeys(("unit", "interval", "spread", "swing", "memory", "jitter", "gustiness"), 1.0)
SCALES = Scales(level=0.0, kernel=SIGNAL, noise_variance=0.5, **SIZES)


class GaussianBank(RobustBank):
    """The dense GP has no heavy tails, so they are left out of the comparison."""

    def widen(self, value):
        pass


def test_the_smoother_equals_the_dense_gp():
    rng = np.random.default_rng(0)
    intervals = rng.uniform(0.5, 2.0, 60)
    t, y = np.cumsum(intervals), rng.normal(0, 5, 60)
    model = fault_model(SCALES, 200.0)
    drift, jolt = model.prior.drifts[0], model.prior.jolts[1]
    history = {
        10: Change("drift", FIRST_DRIFT),
        20: Change("settle", BIAS),
        35: Change("jolt", BIAS, 1),
        50: Change("snap", HEALTHY),
    }
    moving = Matern(drift.scale[0] ** 2, drift.kernel.length_scale, 2.5)
    fault = drift_then_bias_kernel(moving, start=t[9], settle=t[19], end=t[50])
    fault += bias_kernel(jolt.scale[0] ** 2, start=t[35], end=t[50])
    dense = regress(t, y, signal=SIGNAL, fault=fault, noise_variance=0.5).fault

    readings = Readings(np.arange(60), np.ones(60, bool), intervals.tolist(), y.tolist())
    mean, sd = smooth(GaussianBank(model, SCALES), readings, history)
    assert mean == pytest.approx(dense.mean, abs=1e-7)
    assert sd**2 == pytest.approx(np.diag(dense.covariance), abs=1e-7)
