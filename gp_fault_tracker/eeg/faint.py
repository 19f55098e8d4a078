"""What blinks too faint to be found add to the uncertainty."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import uniform_filter1d

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.eeg.kernel import FLANK
from gp_fault_tracker.eeg.model import Model

_SIZES = np.array([[0.25], [0.4], [0.6]])
"""Of a faint blink, as multiples of those that were found. They are equally likely."""
_UNLIKE = 0.4
"""The share of the evidence that counts, as a faint blink's shape is not known well."""
_LARGEST_LOG = 50.0
"""Log odds beyond this are as good as certain."""


def faint_floor(model: Model) -> float:
    """Return their second moment in any one cell, before the cells after it are known.

    Until a blink has been seen, they are taken to be the size of the least that is looked for.
    """
    shapes = model.shapes
    least = (shapes.columns**2).sum(axis=(1, 2)).min()
    energy = np.mean(_SIZES**2) * (shapes.usual**2).sum() if shapes.has_own else least
    return float(np.exp(shapes.log_rates).sum() * energy)


def faint_variance(cleaned: Array, model: Model, step: float) -> Array:
    """Return the second moment, in each cell, of the person's blinks that may be left in.

    They are taken to be as frequent as the ones that were found.
    """
    shapes, usual = model.shapes, model.shapes.usual
    whitened = np.convolve(usual[:, 0], model.eeg.steady_row[::-1])
    innovations = np.pad(model.eeg.innovations(cleaned), (model.eeg.order, len(whitened) - 1))
    match = np.correlate(innovations, whitened)
    evidence = _UNLIKE * (_SIZES * match - _SIZES**2 * (whitened @ whitened) / 2)
    odds = np.exp(shapes.log_rates).sum() / len(_SIZES) * np.exp(evidence.clip(None, _LARGEST_LOG))
    width = round(2 * FLANK / step)
    rivals = width * uniform_filter1d(odds.sum(axis=0), width)
    chances = odds / (1 + np.maximum(rivals, odds.sum(axis=0)))
    starts = (chances * _SIZES**2).sum(axis=0)
    return np.convolve(starts, (usual**2).sum(axis=1))[: len(cleaned)]
