"""Everybody's path, in one batch of interacting multiple model (IMM) filters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Points, Table
from gp_fault_tracker.people.motion import AHEAD, CENTRE, VELOCITY, MotionModel

_LEAST_WEIGHT = 1e-30
"""That of a mode. Scanners can share a stamp, and then no time passes in which it would recover."""
_LARGEST_MISFIT = 200.0
"""Keeps the weight of a mode that the data rule out above zero, as it is divided by."""


@dataclass
class Moments(Table):
    """The model's readouts for n people: ``mean`` as ``x + iy``, and ``variance`` in x or y.

    Both have shape (n, readouts). ``noise_factor``, shape (n,), says how noisy each person's
    detections are, against the setting.
    """

    mean: Points
    variance: Array
    noise_factor: Array

    def covariance_of(self, row: int) -> tuple[float, float, float]:
        """Return that of somebody's position and velocity, as ``(position, cross, velocity)``."""
        own = self.variance[row].tolist()
        return own[CENTRE], (own[AHEAD] - own[CENTRE] - own[VELOCITY]) / 2, own[VELOCITY]


class Paths(NamedTuple):
    """The posterior of n people, each under every mode of the ``model``.

    Both coordinates have one prior and one noise, so they share a covariance. ``raw`` has each
    mode's raw moments times its weight, as ``MotionModel`` lays them out. In that form, mixing the
    modes is a sum, and moving on in time is one matrix product. ``origins`` has the prior mean of
    each readout, which for a place is where the person was picked up.
    """

    model: MotionModel
    raw: Array
    origins: Points

    @classmethod
    def none(cls, model: MotionModel) -> Paths:
        """Return nobody's paths."""
        return cls(
            model, np.zeros((0, *model.prior.shape)), np.zeros((0, model.blank), dtype=complex)
        )

    def under(self, model: MotionModel) -> Paths:
        """Return them under a model with other scales, with the same positions and velocities."""
        raw = self.raw @ model.lifted(np.diag(self.model.units / model.units))
        return Paths(model, raw, self.origins)

    def with_more(self, origins: Sequence[complex]) -> Paths:
        """Append people, each at the prior about their origin."""
        raw = np.concatenate([self.raw, [self.model.prior] * len(origins)])
        return Paths(
            self.model, raw, np.concatenate([self.origins, np.outer(origins, self.model.placed)])
        )

    def select(self, rows: list[int]) -> Paths:
        """Return some of them."""
        return Paths(self.model, self.raw[rows], self.origins[rows])

    def predicted(self, interval: float) -> Paths:
        """Let each person change mode and move on."""
        switching, transition, noise = self.model.step(interval)
        mixed = switching @ self.raw
        return Paths(self.model, mixed @ transition + mixed[..., -1:] * noise, self.origins)

    def updated(self, readouts: Indices, places: Points, noise: Array) -> Paths:
        """Condition each of n people on k measurements, of which some may be the model's blank.

        The ``readouts``, the ``places`` where they were seen and their ``noise`` variances have
        shape (k, n, 1).
        """
        model, size = self.model, self.model.size
        # These have shape (k, n, modes or 1, 1, columns), so that each product is of matrices.
        rows = model.readout.take(readouts[..., None], axis=0)
        noises = (model.noise_by_readout.take(readouts[..., 0], axis=0) * noise)[..., None, None]
        offsets = (places - self.origins[:, :1]).view(np.float64)[:, :, None, None]
        weights = self.raw[..., -1:]
        raw = self.raw / weights
        # These are views, so the raw moments follow. One product updates covariance and means.
        state = raw[..., :-1].reshape(*raw.shape[:2], size, size + 2)
        covariance, means = state[..., :size], state[..., size:]
        covariance -= _outer(means)  # It is the sum of x's and y's, so the noise is doubled too.
        for row, offset, variance in zip(rows, offsets, noises, strict=True):
            cross = row @ state
            residual, column = cross[..., size:], cross[..., :size].swapaxes(2, 3)
            residual -= offset
            variance = variance + row @ column
            gain = cross / variance
            state -= column @ gain
            misfit = gain[..., size:] @ residual.swapaxes(2, 3)
            weights = weights / (np.exp(np.minimum(misfit, _LARGEST_MISFIT)) * variance)[..., 0]
        covariance += _outer(means)
        weights /= np.add.reduce(weights, axis=1, keepdims=True)
        return Paths(model, raw * np.maximum(weights, _LEAST_WEIGHT), self.origins)

    def moments(self) -> Moments:
        """Return the mean and variance of each person's readouts, over all modes."""
        summary, count = self.model.summary, self.model.blank
        sums = self.raw.reshape(-1, len(summary)) @ summary
        mean = sums.view(np.complex128)[:, :count]
        variance = sums[:, 2 * count : -2] - np.square(np.abs(mean)) / 2
        return Moments(mean + self.origins, variance, sums[:, -2])


def _outer(means: Array) -> Array:
    """Return ``x xT + y yT``. Without the copy, NumPy picks a routine that is slow at this size."""
    return np.asarray(means @ means.swapaxes(2, 3).copy())
