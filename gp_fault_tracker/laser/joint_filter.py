"""One bank of filters for the target and the scanner's pose, fed by the track and by the room."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array, solve
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.model import FaultModel
from gp_fault_tracker.gp.kernels import Matern
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.gp.state_space import stack, state_space
from gp_fault_tracker.laser.bodies import Body
from gp_fault_tracker.laser.matching import Match
from gp_fault_tracker.laser.pose import TO_METRES, Pose
from gp_fault_tracker.laser.priors import knock_prior, path_kernel
from gp_fault_tracker.settings import Settings

LONE_LEG = 12.0
"""How many times noisier, in variance, a sighting of one leg is than one of the whole person."""
_TICK_NS = 250_000
"""Stamps are rounded to this, so that jittering intervals share their transition matrices."""
_LONGEST_INTERVAL, _LONGEST_EXPOSURE = 1e4, 5.0
"""Seconds. Changes are only supposed when there is evidence to judge them by, so that a bias is
not forgotten while nothing is seen. The time without evidence counts up to the second figure."""
_SLOW_ERROR = Matern(1.0, 60.0, 0.5)
"""The match's slow error, in its SDs: the reference's own error, and the scanner warming up."""
_SLOW_SHARE, _FAST_SHARE = 1.5, 2.0
"""A match's slow and white error, as multiples of the variance that range noise explains."""

_UNREST, _UNREST_TIME = (0.1, 9.0), 1.0
"""Limits on one squared innovation, and the seconds over which they are averaged."""
_JITTER = 1e-12 * np.eye(3)
_CALM_EXPOSURE, _CALM_DRIFT, _CALM_SURPRISE = 0.2, 0.2, 4.0
"""Calm lasts this many seconds, below this chance of a drift and this squared innovation."""


class JointFilter:
    """The signal is ``[x, y, slow match error]``, and the fault is the scanner's pose."""

    def __init__(self, settings: Settings, stamp_ns: int) -> None:
        self._tick = stamp_ns // _TICK_NS
        self._exposure = _LONGEST_EXPOSURE
        self._origin, self._unrest, self._bulk = 0j, 1.0, 1.0
        self.bank = Bank(self._configure(settings), slots=settings.fault.hypotheses)
        self.bank.time = stamp_ns * 1e-9

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates. The kernel families must stay the same."""
        self.bank.model, self.bank.slots = self._configure(settings), settings.fault.hypotheses

    def _configure(self, settings: Settings) -> FaultModel:
        path, error = state_space(path_kernel(settings.target)), state_space(_SLOW_ERROR)
        model = FaultModel(stack(path, path, error, error, error), knock_prior(settings.fault))
        self._settings, self._path = settings, slice(2 * path.size)
        self._slow_rows = np.eye(model.size)[2 * path.size : model.signal.size]
        self._slow_variance = np.square(
            TO_METRES
            * (settings.match.shift_error, settings.match.shift_error, settings.match.yaw_error)
        )
        # Position, velocity and pose, in that order.
        self._outputs = np.vstack([np.zeros((4, model.size)), model.fault_rows])
        self._outputs[:2, self._path] = np.kron(np.eye(2), path.value)
        self._outputs[2:4, self._path] = np.kron(np.eye(2), path.slope)
        return model

    def start_track(self, position: complex) -> None:
        """Forget the last target. The new one's prior mean is where it was picked up."""
        self._origin = position
        self.bank.restart(self._path)

    def step(self, stamp_ns: int, match: Match, body: Body | None) -> None:
        """Advance to a scan and condition on what it shows."""
        tick = stamp_ns // _TICK_NS
        interval, self._tick = min((tick - self._tick) * _TICK_NS * 1e-9, _LONGEST_INTERVAL), tick
        parts = []
        use_room = self._settings.fault.evidence == "scene"
        if use_room and len(match.variance):
            parts.append(self._observe_room(match))
        if body:
            parts.append(self._observe_target(body, match.pose.yaw if use_room else self.pose.yaw))
        self._exposure = min(self._exposure + interval, _LONGEST_EXPOSURE)
        if not parts or (use_room and len(match.variance) == 3 and self._is_calm(*parts[0])):
            self.bank.predict(interval, exposure=0.0)
        else:
            self.bank.predict(interval, exposure=self._exposure)
            self._exposure = 0.0
        if parts:
            if body and body.whole:
                self._learn_unrest(*parts[-1], interval)
                self._bulk = body.bulk
            self.bank.update(*map(np.concatenate, zip(*parts, strict=True)))
        self.bank.time = stamp_ns * 1e-9

    def _is_calm(self, rows: Array, observed: Array, noise: Array) -> bool:
        """Whether new hypotheses can wait, as the scanner is at rest and the room agrees."""
        bank = self.bank
        if self._exposure > _CALM_EXPOSURE or bank.drift_probability() > _CALM_DRIFT:
            return False
        return bool(
            ((observed - rows @ (bank.weights @ bank.means)) ** 2 / noise).sum() < _CALM_SURPRISE
        )

    def _observe_room(self, match: Match) -> tuple[Array, Array, Array]:
        """``match = pose + slow error + white error``, along each direction that the room fixes."""
        floor = match.directions**2 @ self._slow_variance
        slow = np.sqrt(floor + _SLOW_SHARE * match.variance)[:, None] * match.directions
        reader = match.directions * TO_METRES
        rows = reader @ self._outputs[4:] + slow @ self._slow_rows
        return rows, reader @ match.pose, floor / 2 + _FAST_SHARE * match.variance

    def _observe_target(self, body: Body, about: float) -> tuple[Array, Array, Array]:
        """``R(yaw) z + (x, y) = target + noise``, linearised in yaw at ``about``."""
        if not self._settings.fault.yaw_scale:
            about = 0.0
        turned = Pose(yaw=about).apply(body.centre)
        swing = 1j * turned
        lever = np.array([[1.0, 0.0, swing.real], [0.0, 1.0, swing.imag]])
        observed = turned - swing * about - self._origin
        variance = self._settings.target.noise_variance * (1.0 if body.whole else LONE_LEG)
        rows = self._outputs[:2] - lever @ self._outputs[4:]
        return rows, np.array([observed.real, observed.imag]), np.array([variance, variance])

    def _learn_unrest(self, rows: Array, observed: Array, noise: Array, interval: float) -> None:
        """Follow how surprising this person's sightings are, compared with what the prior expects.

        One unknown factor on both the path's kernel and its noise leaves the posterior mean as it
        is, and scales the covariance by the mean squared innovation.
        """
        best = self.bank.weights.argmax()
        variance = (rows @ self.bank.covariances[best] * rows).sum(axis=1) + noise
        first, second = ((observed - rows @ self.bank.means[best]) ** 2 / variance).tolist()
        surprise = min(max((first + second) / 2, _UNREST[0]), _UNREST[1])
        self._unrest += (surprise - self._unrest) * min(interval / _UNREST_TIME, 0.1)

    @property
    def pose(self) -> Pose:
        """The posterior mean of the fault."""
        return Pose.of(self._outputs[4:] @ (self.bank.weights @ self.bank.means))

    def posterior(self, tolerance: Array) -> tuple[Gaussian, Gaussian, float]:
        """Return the target's ``(x, y, vx, vy)``, the fault's ``(x, y, yaw)`` and its probability.

        A move within ``tolerance`` cannot be told from a change in the room, so it is not
        reported as a fault: it widens the fault's covariance instead.
        """
        both = self.bank.moments(self._outputs)
        mean, covariance = both.mean, (both.covariance + both.covariance.T) / 2
        cross = covariance[:4, 4:]
        from_fault = cross @ solve(covariance[4:, 4:] + _JITTER, cross.T)
        path = from_fault + self._unrest * (covariance[:4, :4] - from_fault)
        for axis, start in enumerate((self._origin.real, self._origin.imag)):
            mean[axis] += start
            path[axis, axis] += (self._bulk * self._settings.target.centre_error) ** 2
        probability, reported = self.bank.fault_beyond(tolerance)
        unreported = mean[4:] - reported
        fault = Gaussian(reported, covariance[4:, 4:] + unreported[:, None] * unreported)
        return Gaussian(mean[:4], (path + path.T) / 2), fault, probability
