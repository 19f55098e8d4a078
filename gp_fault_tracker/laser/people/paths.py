"""Everybody's path, in one batch of interacting multiple model (IMM) filters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.laser.people.motion import MotionModel

_TINY = 1e-200
"""Keeps a mode that the data rule out from making a division by zero."""
_ADJUGATE_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])
_SUM = np.ones((4, 1))
Measurement = tuple[int, complex, float]
"""One of the model's readouts, the place where it was seen, and each coordinate's variance."""


class Moments(NamedTuple):
    """One person's readouts: each ``mean`` as ``x + iy``, and ``variance`` in either coordinate.

    ``cross`` is the covariance of position and velocity. ``noise_factor`` says how noisy this
    person's detections are, against the setting.
    """

    mean: tuple[complex, ...]
    variance: tuple[float, ...]
    cross: float
    noise_factor: float


class Paths:
    """The posterior of n people, each under every mode of the model.

    Both coordinates have one prior and one noise, so they share a covariance. What is kept is each
    mode's raw moments times its weight, as ``MotionModel`` lays them out.
    In that form, mixing the modes is a sum, and moving on in time is one matrix product.
    """

    def __init__(self, model: MotionModel) -> None:
        self._model = model
        self._raw = np.zeros((0, *model.prior.shape))
        self._origins: list[complex] = []
        """The prior mean of each path: the place where its person was picked up."""

    def retune(self, model: MotionModel) -> None:
        """Carry on under a model with other scales, and keep each position and velocity."""
        self._raw = self._raw @ model.lifted(np.diag(self._model.units / model.units))
        self._model = model

    def add(self, origin: complex) -> None:
        """Append a person, at the prior about their origin."""
        self._origins.append(origin)
        self._raw = np.concatenate([self._raw, [self._model.prior]])

    def keep(self, rows: list[int]) -> None:
        """Drop all but these people."""
        self._origins, self._raw = [self._origins[row] for row in rows], self._raw[rows]

    def predict(self, interval: float) -> list[Moments]:
        """Let each person change mode and move on, and return where they are due."""
        if self._origins:
            switching, transition, noise = self._model.step(interval)
            mixed = switching @ self._raw
            self._raw = mixed @ transition + mixed[..., -1:] * noise
        return self.moments()

    def update(self, measured: Sequence[Sequence[Measurement]]) -> list[Moments]:
        """Condition each person on up to two measurements, and return the result."""
        if not any(measured):
            return self.moments()
        model, size, shape = self._model, self._model.size, self._raw.shape[:2]
        table: list[float] = []
        for origin, pair in zip(self._origins, measured, strict=True):
            blank = (model.blank, origin, 1.0)
            a, at_a, noise_a = pair[0] if pair else blank
            b, at_b, noise_b = pair[1] if len(pair) > 1 else blank
            at_a, at_b = at_a - origin, at_b - origin
            table += (a, at_a.real, at_a.imag, noise_a, 0.0, b, at_b.real, at_b.imag, 0.0, noise_b)
        numbers = np.fromiter(table, float, len(table)).reshape(-1, 1, 2, 5)
        readouts = numbers[..., 0].astype(np.intp)
        rows = model.readout.take(readouts, axis=0)
        noise = numbers[..., 3:] * model.noise_by_readout.take(readouts, axis=0).swapaxes(1, 3)

        weights = self._raw[..., -1:]
        unweighted = self._raw / weights
        # These are views, so the raw moments follow. One product updates covariance and means.
        state = unweighted[..., :-1].reshape(*shape, size, size + 2)
        covariance, means = state[..., :size], state[..., size:]
        covariance -= _outer(means)  # It is the sum of x's and y's, so the noise is doubled too.
        cross = rows @ state
        residual = cross[..., size:]
        residual -= numbers[..., 1:3]
        total = cross[..., :size] @ rows.swapaxes(2, 3).copy() + noise
        determinant = total[..., :1, :1] * total[..., 1:, 1:] - total[..., :1, 1:] ** 2
        solved = (_ADJUGATE_SIGNS / determinant * total[..., ::-1, ::-1]) @ cross
        state -= cross[..., :size].swapaxes(2, 3) @ solved
        covariance += _outer(means)

        misfit = (residual * solved[..., size:]).reshape(*shape, -1) @ _SUM
        weights = weights * np.exp(-misfit) / determinant[..., 0] + _TINY
        self._raw = unweighted * (weights / np.add.reduce(weights, axis=1, keepdims=True))
        return self.moments()

    def moments(self) -> list[Moments]:
        """Return the mean and variance of each person's readouts, over all modes."""
        summary, people = self._model.summary, []
        rows = (self._raw.reshape(-1, len(summary)) @ summary).tolist()
        for origin, row in zip(self._origins, rows, strict=True):
            cx, vx, gx, cy, vy, gy, c2, v2, g2, cg, cv, noise_factor = row
            centre, gait = origin + complex(cx, cy), complex(gx, gy)
            # The raw second moments are of x and y together, so each has half.
            own, swing = (c2 - cx * cx - cy * cy) / 2, (g2 - gx * gx - gy * gy) / 2
            speed, shared = (v2 - vx * vx - vy * vy) / 2, cg - cx * gx - cy * gy
            mean = centre, complex(vx, vy), gait, centre + gait, centre - gait
            variance = own, speed, swing, own + swing + shared, own + swing - shared
            people.append(Moments(mean, variance, (cv - cx * vx - cy * vy) / 2, noise_factor))
        return people


def _outer(means: Array) -> Array:
    """Return ``x xT + y yT``. Without the copy, NumPy picks a routine that is slow at this size."""
    return np.asarray(means @ means.swapaxes(2, 3).copy())
