"""The prior on how a person moves: a GP path, with a leg to either side of it.

In each of x and y, the legs are at ``path + gait`` and ``path - gait``. The gait is a GP too, so a
single leg still says where the person is, and each leg can be told from a neighbour's.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.gp.kernels import Kernel, Matern, SquaredExponential
from gp_fault_tracker.gp.state_space import StateSpace, stack, state_space
from gp_fault_tracker.settings import TargetSettings

_STRIDE_RATE = 0.9
"""Strides a second, each of two steps."""
_SWING = 0.13
"""Metres: the SD of a leg's swing about the path, in each coordinate."""
_SWING_DAMPING = 0.2
"""The damping ratio of that swing, which lets its phase and pace stray within a few steps."""
_STANCE = Matern(0.07**2, 2.0, 0.5)
"""The part of the gait that does not swing: half the width of the hips, turning with the person."""
_SCALES = np.array(
    [
        # path, gait, noise
        [0.1, 0.03, 0.15],  # standing
        [0.3, 0.5, 0.15],  # strolling
        [6.0, 1.0, 0.15],  # stopping and turning
        [2.0, 3.0, 2.0],  # badly seen
    ]
)
"""Each mode's factors on the variances. People differ, and change, so these are marginalised."""
_MODE_TIME = 1.5
"""Seconds for which a mode is expected to last."""

CENTRE = 0
"""The row of ``MotionModel.readout`` that reads the path."""
VELOCITY = 1
"""The row that reads its derivative."""
GAIT = 2
"""The row that reads the gait."""
AHEAD = 3
"""The row that reads the path plus its derivative, which shows their covariance."""
LEGS = (4, 5)
"""The rows that read the two legs."""


def named_kernel(name: str, variance: float, length_scale: float) -> Kernel:
    """Return one of ``settings.KERNELS``."""
    if name == "squared_exponential":
        return SquaredExponential(variance, length_scale)
    return Matern(variance, length_scale, {"matern32": 1.5, "matern52": 2.5}[name])


def path_kernel(target: TargetSettings) -> Kernel:
    """Return the kernel of each coordinate of a person's path."""
    return named_kernel(target.kernel, target.scale**2, target.length_scale)


def _swing() -> StateSpace:
    """Return a damped oscillator that white noise keeps swinging."""
    rate = math.tau * _STRIDE_RATE
    drift = np.array([[0.0, rate], [-rate, -2 * _SWING_DAMPING * rate]])
    return StateSpace(drift, _SWING**2 * np.eye(2), np.array([1.0, 0.0]))


class MotionModel:
    """The state of one coordinate is ``[path, swing, stance]``, with ``size`` entries.

    ``readout`` reads the quantities named above from it, and its row ``blank`` reads nothing.

    A mode's raw moments are one vector: the matrix ``[E[x xT + y yT], E[x], E[y]]`` row by row, and
    then ``E[1]``. ``prior`` has such a vector for each mode, and ``summary`` turns all of a
    person's vectors into the moments of the readouts.
    """

    def __init__(self, target: TargetSettings) -> None:
        path, gait = state_space(path_kernel(target)), stack(_swing(), state_space(_STANCE))
        self._state = stack(path, gait)
        self.size, self.modes = self._state.size, len(_SCALES)
        self._variance_factors = np.repeat(_SCALES[:, :2], (path.size, gait.size), axis=1)[:, None]
        places = np.arange(self.size * (self.size + 2)).reshape(self.size, -1)
        self._squares, self._means = places[:, :-2].ravel(), places[:, -2:].ravel()
        prior = np.append(np.pad(2 * self._state.covariance, ((0, 0), (0, 2))), 1.0)
        self.prior = np.array([prior] * self.modes) / self.modes

        centre, velocity = (np.pad(row, (0, gait.size)) for row in (path.value, path.slope))
        swing = np.pad(gait.value, (path.size, 0))
        rows = np.array(
            [centre, velocity, swing, centre + velocity, centre + swing, centre - swing]
        )
        self.readout, self.blank = np.pad(rows, ((0, 1), (0, 0))), len(rows)
        self.placed = rows[:, 0]
        """For each readout, one if it is a place, so that a path's origin adds to it."""
        noise_factors = _SCALES[:, 2]
        # A blank measurement must be as likely under one mode as under another.
        self.noise_by_readout = np.array([*[2 * noise_factors] * len(rows), np.ones(self.modes)])
        self.summary = np.vstack([self._summary(rows, factor) for factor in noise_factors])
        # A path's states are its derivatives, each in a unit of time that its kernel sets.
        self.units = np.r_[path.drift[0, 1] ** np.arange(path.size), np.ones(gait.size)]
        # Intervals repeat, and a matrix exponential costs more than a filter step.
        self.step = lru_cache(maxsize=256)(self._step)

    def _summary(self, rows: Array, noise_factor: float) -> Array:
        """Return the map to each row's x and y, then to half its square, and then to the noise.

        A last column of zeros lets the result be read as complex numbers.
        """
        means = np.kron(rows, np.eye(2))
        squares = [np.kron(row, row) for row in rows]
        summary = np.zeros((self.prior.shape[1], len(means) + len(squares) + 2))
        summary[self._means, : len(means)] = means.T
        summary[self._squares, len(means) : -2] = (
            np.transpose(squares) / 2
        )  # They are of x and y together.
        summary[-1, -2] = noise_factor
        return summary

    def lifted(self, linear: Array) -> Array:
        """Return what a linear map of the state does to raw moments, by product from the right."""
        squares = np.einsum("ia,jb->abij", linear, linear)
        symmetric = (squares + squares.swapaxes(2, 3)) / 2  # Against rounding.
        lifted = np.eye(self.prior.shape[1])
        lifted[self._squares[:, None], self._squares] = symmetric.reshape(self.size**2, -1)
        for means in (self._means[::2], self._means[1::2]):
            lifted[means[:, None], means] = linear.T
        return lifted

    def _step(self, interval: float) -> tuple[Array, Array, Array]:
        """Return the chances of changing mode, the lifted transition, and each mode's noise."""
        transition, noise = self._state.step(interval)
        staying = math.exp(-interval / _MODE_TIME)
        switching = staying * np.eye(self.modes) + (1 - staying) / self.modes
        added = np.zeros_like(self.prior)
        added[:, self._squares] = 2 * (self._variance_factors * noise).reshape(self.modes, -1)
        return switching, self.lifted(transition), added
