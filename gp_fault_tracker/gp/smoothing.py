"""GP regression over a whole series in linear time: the Rauch-Tung-Striebel smoother."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.gp.state_space import StateSpace


class Smoothed(NamedTuple):
    """The states under each of m models, and those models' ``log_likelihoods``, shape (m,).

    ``means`` has shape (n, m, states, k), and ``covariances`` (n, m, states, states).
    """

    means: Array
    covariances: Array
    log_likelihoods: Array


def smooth(
    form: StateSpace, intervals: Array, observed: Array, noise: Array, scales: Array
) -> Smoothed:
    """Regress k independent draws of a process, ``observed`` (n, k), under each of m models.

    ``intervals`` (n,) are the times since the observation before. ``noise`` (n, m) is each one's
    variance, infinite where there is none, and ``scales`` (m,) multiply the process's variance.
    """
    step = lru_cache(maxsize=256)(form.step)
    process = scales[:, None, None]
    count, draws = observed.shape
    means = np.zeros((count, len(scales), form.size, draws))
    covariances = np.zeros((count, len(scales), form.size, form.size))
    log_likelihoods = np.zeros(len(scales))
    mean, covariance = means[0], process * form.covariance
    for k, interval in enumerate(intervals.tolist()):
        transition, added = step(interval)
        mean, covariance = (
            transition @ mean,
            transition @ covariance @ transition.T + process * added,
        )
        if np.isfinite(noise[k, 0]):
            cross = covariance @ form.value
            variance, innovation = cross @ form.value + noise[k], observed[k] - form.value @ mean
            gain = (cross / variance[:, None])[:, :, None]
            mean, covariance = mean + gain * innovation[:, None], covariance - gain * cross[:, None]
            nis = np.square(innovation).sum(axis=1) / variance
            log_likelihoods -= (nis + draws * np.log(2 * np.pi * variance)) / 2
        means[k], covariances[k] = mean, covariance

    for k in reversed(range(count - 1)):
        transition, added = step(float(intervals[k + 1]))
        cross = transition @ covariances[k]
        predicted = cross @ transition.T + process * added
        gain = np.linalg.solve(predicted, cross).swapaxes(1, 2)
        means[k] += gain @ (means[k + 1] - transition @ means[k])
        covariances[k] += gain @ (covariances[k + 1] - predicted) @ gain.swapaxes(1, 2)
    return Smoothed(means, covariances, log_likelihoods)
