import numpy as np
import pytest

from gp_fault_tracker import Matern, regress
from gp_fault_tracker.gp.smoothing import smooth
from gp_fault_tracker.gp.state_space import state_space


@pytest.mark.parametrize("smoothness", [1.5, 2.5])
def test_the_smoother_equals_the_dense_gp_under_each_set_of_scales(smoothness):
    rng = np.random.default_rng(0)
    times, observed = np.cumsum(rng.uniform(0.05, 0.4, 30)), rng.normal(size=(30, 2))
    seen, scales = rng.random(30) < 0.7, np.array([[1.0, 1.0], [4.0, 0.5]])
    form = state_space(Matern(1.0, 1.5, smoothness))
    noise = np.where(seen[:, None], 0.1 * scales[:, 1], np.inf)
    found = smooth(form, np.diff(times, prepend=times[0]), observed, noise, scales[:, 0])
    for m, (process, factor) in enumerate(scales):
        model = {"signal": Matern(process, 1.5, smoothness), "noise_variance": 0.1 * factor}
        dense = [regress(times[seen], axis[seen], at=times, **model) for axis in observed.T]
        assert pytest.approx(np.array([d.signal.mean for d in dense])) == found.means[:, m, 0].T
        assert found.covariances[:, m, 0, 0] == pytest.approx(dense[0].signal.sd ** 2)
        assert found.log_likelihoods[m] == pytest.approx(sum(d.log_likelihood for d in dense))
