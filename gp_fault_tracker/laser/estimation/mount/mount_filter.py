"""The bank of filters on a robot: the real mount, its fault, and the odometry's own errors."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.episode_log import EpisodeLog
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.belief import belief_of
from gp_fault_tracker.laser.estimation.changes import Changes
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.mount.increments import FULL_DISTANCE, Increment
from gp_fault_tracker.laser.estimation.mount.model import CRAB, LAG, MOUNT, MountModel
from gp_fault_tracker.laser.estimation.mount.noise import OdometryNoise
from gp_fault_tracker.laser.estimation.mount.witness import observe_odometry
from gp_fault_tracker.settings import Settings

_KNOCKED_WHILE_OFF = 0.1
"""The chance that a mount was knocked since it was saved."""
_CHECK_DISTANCE = 2.0
"""Metres of driving that check a saved mount."""
_SURE_SDS = 3
"""SDs within which a turn that the wheels did not report is their noise."""
_LONGEST_LAG = 0.5
"""Seconds between the two clocks that are allowed for, at most."""
_UNSHOWN_LENGTH = 5.0
"""Metres without a turn, over which the shift becomes as uncertain as that of a knock."""
_LATELY = 15.0
"""Metres of driving over which a change in the learnt mount comes to be trusted."""
_LOOSE = 0.02
"""Metres. A match with this SD, as along a corridor, can slide even while the robot stands."""
_TICK = 0.05
"""Seconds. Intervals are whole multiples of this, so that they share their matrices."""
_LONGEST_UNBRANCHED = 60.0
"""Seconds without evidence that count towards the chance of a change, at most."""


class MountFilter:
    """The posterior, from a ``prior`` on the mount, which ``is_known`` if it was learnt before.

    ``mount`` is the scanner's pose on the base without the fault, and ``whole`` is the covariance
    of the two together, in the fault's axes. ``driven`` is the metres of evidence so far.
    """

    def __init__(self, prior: Gaussian, settings: Settings, *, is_known: bool = False) -> None:
        self._model, self._is_known = MountModel(prior, settings.fault), is_known
        self._bank = Bank(self._model, slots=settings.fault.hypotheses)
        self._noise, self._episodes = OdometryNoise(), EpisodeLog(rest=0.0, sharpens=True)
        self._changes, self._settings = Changes(self._model), settings
        self.driven, self._has_started = 0.0, False
        self._unshown = np.zeros(2)
        """The variance along the base's x and y of a shift that no turn has yet had to show."""
        self._absorbed = 0.0
        """The radians by which the learnt mount has lately turned, which may yet be a knock."""
        self._sum_up(0.0)

    def afresh(self, prior: Gaussian) -> MountFilter:
        """Return a filter that learns the mount from another prior."""
        return MountFilter(prior, self._settings)

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        self._model, self._settings = MountModel(self._model.mount, settings.fault), settings
        self._bank.retune(self._model, settings.fault.hypotheses)

    @property
    def is_learning(self) -> bool:
        """Whether the robot has yet to drive far enough to learn its mount, or to check it."""
        return self.driven < (
            _CHECK_DISTANCE if self._is_known else self._settings.base.learn_distance
        )

    def step(self, increment: Increment) -> None:
        """Take in one increment."""
        bank, model = self._bank, self._model
        if self._is_known and not self._has_started:
            self._suppose_a_knock(increment.time)
        self._has_started = True
        fault = Pose.of(model.fault_rows @ bank.mean)
        slip, to_fault = self._slip_covariance(increment, fault), fault.axes
        crab, match = self._noise.crab, to_fault @ increment.end_error @ to_fault.T
        bank.transform(*model.transition(increment.distance, crab, slip, match))
        rows, value, noise = observe_odometry(increment, model, bank.mean)
        expected = bank.moments(rows)
        innovation, variance = value - expected.mean, expected.covariance.diagonal() + noise
        if increment.distance + increment.turn:
            self._noise.learn(increment, innovation, variance)
        # If the mount turned in this increment, it is not known how far along that was.
        turned = max(innovation[2] ** 2 - _SURE_SDS**2 * variance[2], 0.0)
        noise = noise + np.array([0.0, turned * increment.distance**2 / 12, 0.0])

        interval = min(_TICK * max(round(increment.duration / _TICK), 1), _LONGEST_UNBRANCHED)
        bank.set_time(increment.time - increment.duration)
        may_change = self._is_known or not self.is_learning
        if may_change or increment.stood:
            bank.predict(interval, among=model.possible(increment))
        else:  # What the first metres show counts as right.
            bank.predict(interval, since_branching=0.0)
        bank.update_despite(*model.mishaps(increment, self.mount.sd), rows, value, noise)
        self.driven += min(abs(increment.wheels.shift), abs(increment.scanner.shift))
        self._follow_unshown(increment)
        if may_change:
            self._absorbed *= math.exp(-increment.distance / _LATELY)
            self._absorbed += (model.mount.mean + bank.mean[MOUNT] - self.mount.mean)[2]
        self._sum_up(increment.time)

    def _follow_unshown(self, increment: Increment) -> None:
        """On a straight drive a shift passes for slip, however sure the bank's prior makes it."""
        knock = np.square(self._model.prior.jolts[0].scale[:2])
        self._unshown += (knock - self._unshown) * -np.expm1(-increment.distance / _UNSHOWN_LENGTH)
        if increment.turn:  # A shift forwards shows sideways, and the other way round.
            noise = self._noise.of(increment)[1::-1]
            self._unshown /= 1 + self._unshown * increment.scanner.yaw**2 / noise

    def _suppose_a_knock(self, time: float) -> None:
        jolts = np.array([change.kind in ("stay", "jolt") for change in self._model.changes])
        rate = sum(jolt.rate for jolt in self._model.prior.jolts)
        self._bank.set_time(time)
        self._bank.predict(0.0, since_branching=_KNOCKED_WHILE_OFF / rate, among=jolts)

    def _slip_covariance(self, increment: Increment, fault: Pose) -> Array:
        """Return that of the wheels' error and of what the map could not show, on the base."""
        axes = Pose.of(self.mount.mean).axes @ fault.axes
        # A match's error stays in the map that is built from it.
        lasting = (
            increment.distance / FULL_DISTANCE + increment.end_error[:2, :2].trace() / _LOOSE**2
        )
        unseen = increment.blind + increment.end_error * min(lasting, 1)
        return np.asarray(np.diag(self._noise.of(increment)) + axes @ unseen @ axes.T)

    def _sum_up(self, time: float) -> None:
        bank, model, base = self._bank, self._model, self._settings.base
        own = np.eye(model.size)[MOUNT]
        learnt = bank.moments(own)
        self.mount = Gaussian(model.mount.mean + learnt.mean, learnt.covariance)
        axes = Pose.of(self.mount.mean).axes
        # A turn of the mount that the bank has put down to its learning or to the ground.
        askew = self._absorbed - bank.mean[CRAB][0]
        unshown = axes.T @ np.diag([*self._unshown, askew**2]) @ axes
        self.whole = bank.moments(axes.T @ own + model.fault_rows).covariance + unshown
        self.lag = float(np.clip(bank.mean[LAG][0], -_LONGEST_LAG, _LONGEST_LAG))

        threshold = np.array([base.min_shift, base.min_shift, base.min_yaw])
        belief = belief_of(bank, self._changes, threshold)
        episode = self._episodes.follow(time, belief, threshold)
        state = "learning" if belief.state == "healthy" and self.is_learning else belief.state
        pose = Pose.of(belief.fault.mean).near(0.0)
        fault = Gaussian(pose.vector, belief.fault.covariance + unshown)
        self.health = Health(state, fault, belief.probability, episode)
