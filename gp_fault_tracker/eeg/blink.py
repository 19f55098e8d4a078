"""One blink's posterior, marginalised over where it is and which shape it has."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask
from gp_fault_tracker.eeg.model import Shapes
from gp_fault_tracker.faults.episode import ALARM
from gp_fault_tracker.gp.low_rank import Weights, columns_of
from gp_fault_tracker.gp.regression import Gaussian

Progress = Callable[[range], Iterable[int]]
"""Wraps the steps of a long loop, as a progress bar does."""
_NEGLIGIBLE = 0.01
"""A hypothesis this much lighter than the best is left out, so that it cannot widen the window."""


@dataclass(frozen=True)
class Blink:
    """The artifact over ``cells``, its residual's variance, and the chance of being in the window.

    ``shape`` is the artifact about its own peak, wherever that is, as low-rank columns.
    """

    cells: slice
    mean: Array
    variance: Array
    residual_variance: Array
    probability: Array
    peak: int
    detected: int
    shape: Array

    def moved(self, by: int) -> Blink:
        """Return the same blink so many cells later."""
        cells = slice(self.cells.start + by, self.cells.stop + by)
        return replace(self, cells=cells, peak=self.peak + by, detected=self.detected + by)


class Artifact(NamedTuple):
    """All the ``blinks`` together, at each row of a recording, and the ``unexplained`` cells."""

    mean: Array
    variance: Array
    probability: Array
    blinks: list[Blink]
    unexplained: Mask


def marginal_blink(
    shapes: Shapes, kinds: Indices, origins: Indices, weights: Weights
) -> Blink | None:
    """Mix the hypotheses that shape ``kinds[i]`` has its cell 0 at ``origins[i]``.

    Return None if no blink is likelier than one.
    """
    chances = weights.probabilities
    if (present := chances.sum()) <= ALARM:
        return None
    kept = np.flatnonzero(chances > _NEGLIGIBLE * chances.max())
    kinds, origins, weights = kinds[kept], origins[kept], weights[kept]
    shares = chances[kept] / chances[kept].sum()
    columns = shapes.columns[kinds]
    curves = np.einsum("knr,kr->kn", columns, weights.means)
    spread = columns @ weights.covariances
    cells = (origins - origins.min())[:, None] + np.arange(shapes.length)

    def placed(values: Array) -> Array:
        return np.asarray(present * np.bincount(cells.ravel(), (shares[:, None] * values).ravel()))

    mean, centre = placed(curves), shares @ curves
    within = np.tensordot(spread * shares[:, None, None], columns, axes=((0, 2), (0, 2)))
    between = (curves - centre).T * shares @ (curves - centre)
    peak = round(shares @ origins) + shapes.peak
    return Blink(
        cells=slice(int(origins.min()), int(origins.max()) + shapes.length),
        mean=mean,
        variance=np.maximum(placed(curves**2 + (spread * columns).sum(axis=2)) - mean**2, 0.0),
        residual_variance=placed(shapes.residual_variance[kinds]),
        probability=placed(columns.any(axis=2).astype(float)),
        peak=peak,
        detected=peak,
        shape=columns_of(Gaussian(centre, within + between), columns.shape[2] - 1),
    )
