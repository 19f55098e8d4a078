"""Everybody's path, in one batch of interacting multiple model (IMM) filters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Points, Table
from gp_fault_tracker.frames.pose import as_xy
from gp_fault_tracker.people.motion import CENTRE, VELOCITY, MotionModel

_TINY = 1e-200
"""Keeps a mode that the data rule out from making a division by zero."""
_IDENTITY = np.eye(2)


@dataclass
class Moments(Table):
    """The model's readouts for n people: ``mean`` as ``x + iy``, and ``variance`` in x or y.

    Both have shape (n, readouts). ``cross``, shape (n,), is the covariance of position and
    velocity. ``noise_factor`` says how noisy each person's detections are, against the setting.
    """

    mean: Points
    variance: Array
    cross: Array
    noise_factor: Array


class Paths(NamedTuple):
    """The posterior of n people, each under every mode of the ``model``.

    Both coordinates have one prior and one noise, so they share a covariance. ``raw`` has each
    mode's raw moments times its weight, as ``MotionModel`` lays them out. In that form, mixing the
    modes is a sum, and moving on in time is one matrix product. ``origins``, shape (n, 1), has each
    path's prior mean: the place where its person was picked up.
    """

    model: MotionModel
    raw: Array
    origins: Points

    @classmethod
    def none(cls, model: MotionModel) -> Paths:
        """Return nobody's paths."""
        return cls(model, np.zeros((0, *model.prior.shape)), np.zeros((0, 1), dtype=complex))

    def under(self, model: MotionModel) -> Paths:
        """Return them under a model with other scales, with the same positions and velocities."""
        raw = self.raw @ model.lifted(np.diag(self.model.units / model.units))
        return Paths(model, raw, self.origins)

    def with_more(self, origins: Sequence[complex]) -> Paths:
        """Append people, each at the prior about their origin."""
        raw = np.concatenate([self.raw, [self.model.prior] * len(origins)])
        return Paths(self.model, raw, np.concatenate([self.origins, np.array(origins)[:, None]]))

    def select(self, rows: list[int]) -> Paths:
        """Return some of them."""
        return Paths(self.model, self.raw[rows], self.origins[rows])

    def predicted(self, interval: float) -> Paths:
        """Let each person change mode and move on."""
        switching, transition, noise = self.model.step(interval)
        mixed = switching @ self.raw
        return Paths(self.model, mixed @ transition + mixed[..., -1:] * noise, self.origins)

    def updated(self, readouts: Indices, places: Points, noise: Array) -> Paths:
        """Condition each person on two measurements, either of which may be the model's blank.

        The ``readouts``, the ``places`` where they were seen and their ``noise`` variances have
        shape (n, 2).
        """
        model, size, raw = self.model, self.model.size, self.raw
        rows, shape = model.readout.take(readouts[:, None], axis=0), raw.shape[:2]
        offsets = (places - self.origins) * (readouts != model.blank)
        factors = model.noise_by_readout.take(readouts, axis=0) * noise[:, :, None]

        weights = raw[..., -1:]
        unweighted = raw / weights
        # These are views, so the raw moments follow. One product updates covariance and means.
        state = unweighted[..., :-1].reshape(*shape, size, size + 2)
        covariance, means = state[..., :size], state[..., size:]
        covariance -= _outer(means)  # It is the sum of x's and y's, so the noise is doubled too.
        cross = rows @ state
        residual = cross[..., size:]
        residual -= as_xy(offsets).reshape(-1, 1, 2, 2)
        total = cross[..., :size] @ rows.swapaxes(2, 3).copy()
        total += factors.swapaxes(1, 2)[..., None] * _IDENTITY
        solved = np.linalg.solve(total, cross)
        state -= cross[..., :size].swapaxes(2, 3) @ solved
        covariance += _outer(means)

        misfit = np.add.reduce(residual * solved[..., size:], axis=(2, 3))
        weights = weights * (np.exp(-misfit) / np.linalg.det(total))[..., None] + _TINY
        raw = unweighted * (weights / np.add.reduce(weights, axis=1, keepdims=True))
        return Paths(model, raw, self.origins)

    def moments(self) -> Moments:
        """Return the mean and variance of each person's readouts, over all modes."""
        summary, count = self.model.summary, self.model.blank
        sums = self.raw.reshape(-1, len(summary)) @ summary
        mean, squares = sums.view(np.complex128)[:, :count], sums[:, 2 * count :]
        # The raw second moments are of x and y together, so each has half.
        variance = (squares[:, :count] - np.abs(mean) ** 2) / 2
        cross = (squares[:, count] - (mean[:, CENTRE] * mean[:, VELOCITY].conj()).real) / 2
        return Moments(mean + self.origins * self.model.placed, variance, cross, squares[:, -2])


def _outer(means: Array) -> Array:
    """Return ``x xT + y yT``. Without the copy, NumPy picks a routine that is slow at this size."""
    return np.asarray(means @ means.swapaxes(2, 3).copy())
