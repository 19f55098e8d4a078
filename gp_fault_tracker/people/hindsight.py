"""One path in hindsight: the GP's posterior given all of its sightings."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping

import numpy as np
from scipy.special import softmax

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.gp.smoothing import smooth
from gp_fault_tracker.gp.state_space import state_space
from gp_fault_tracker.people.motion import path_kernel
from gp_fault_tracker.settings import TargetSettings

_SCALES = np.array(list(itertools.product((0.1, 0.4, 1.5, 6.0), (0.1, 0.3, 1.0, 3.0))))
"""Factors on the variances of the path and of the noise, which are marginalised for each person."""
_SHARED_ERROR = 0.15
"""The share of a sighting's variance that its neighbours have too, so that no averaging removes it.
The shape of a leg stays the same for several scans."""
_GUESS_TIME = 0.2
"""Seconds for which the guess at a hidden leg errs in the same way, and so counts only once."""


def smoothed_path(
    seen: Mapping[int, tuple[complex, float]], stamps: Array, target: TargetSettings
) -> Array:
    """Return x, y, vx, vy and the three covariances of each scan in a track's span.

    ``seen`` has the place and its variance for each scan with a sighting, by index in ``stamps``.
    """
    first, last = min(seen), max(seen)
    places, noise = zip(*(seen.get(k, (0j, math.inf)) for k in range(first, last + 1)), strict=True)
    centre = np.mean([place for place, _ in seen.values()])
    offsets, variances = np.array(places) - centre, np.array(noise)
    # Stamps are rounded to a tenth of a millisecond, so that intervals repeat.
    intervals = np.diff(stamps[first : last + 1] // 10**5, prepend=stamps[first] // 10**5) / 1e4
    form = state_space(path_kernel(target))
    observed = np.column_stack([offsets.real, offsets.imag])
    # What a sighting has beyond the noise of a whole person is a guess at a hidden leg.
    white = np.minimum(variances, target.noise_variance)
    repeats = max(_GUESS_TIME * (last - first) / max(intervals.sum(), _GUESS_TIME), 1.0)
    noises = np.outer(white, _SCALES[:, 1]) + repeats * (variances - white)[:, None]
    found = smooth(form, intervals, observed, noises, _SCALES[:, 0])

    weights, readout = softmax(found.log_likelihoods), np.array([form.value, form.slope])
    means = readout @ found.means
    mean = np.einsum("m,nmrk->nrk", weights, means)
    apart = means - mean[:, None]
    covariances = readout @ found.covariances @ readout.T + apart @ apart.swapaxes(2, 3) / 2
    covariance = np.einsum("m,nmrs->nrs", weights, covariances)
    mean[:, 0] += (centre.real, centre.imag)
    made = np.flatnonzero(np.isfinite(variances))
    shared = _SHARED_ERROR * np.interp(np.arange(len(variances)), made, variances[made])
    position = covariance[:, 0, 0] + shared * (weights @ _SCALES[:, 1]) + target.centre_error**2
    return np.column_stack([mean.reshape(-1, 4), position, covariance[:, 1]])
