import numpy as np
import pytest
from scipy.stats import norm

from gp_fault_tracker.eeg.residual import share_residual


def test_the_shares_are_the_moments_of_the_papers_product_of_densities():
    artifact = np.linspace(-30, 30, 6001)
    density = norm.pdf(7.0 - artifact, 1.0, 3.0) * norm.pdf(artifact, 2.5, 2.0)
    mean = np.average(artifact, weights=density)
    variance = np.average((artifact - mean) ** 2, weights=density)
    assert share_residual(7.0, 1.0, 9.0, 2.5, 4.0) == pytest.approx((mean, variance))


def test_where_there_is_no_artifact_the_eeg_keeps_everything():
    assert share_residual(7.0, 1.0, 9.0, 0.0, 0.0) == (0.0, 0.0)
