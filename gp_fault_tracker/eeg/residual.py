"""Share what neither smooth function explains between the EEG and the artifact."""

from __future__ import annotations

from gp_fault_tracker.arrays import Array


def share_residual(
    observed: Array, eeg: Array, eeg_variance: Array, eog: Array, eog_variance: Array
) -> tuple[Array, Array]:
    """Return the mean and variance of the artifact, given that it and the EEG sum to ``observed``.

    This is the paper's ``s_eog``. The paper prints the reciprocal of the variance.
    """
    total = eeg_variance + eog_variance
    mean = (eog_variance * (observed - eeg) + eeg_variance * eog) / total
    return mean, eeg_variance * eog_variance / total
