"""Feed a mobile scanner's filter with the odometry, whose own errors are in the state too."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import SURE_SDS, Array
from gp_fault_tracker.faults.episode_log import EpisodeLog
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.filter import NO_RANGES, FaultFilter, Measurement, Step
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.estimation.mount.allowance import Allowance, suspected_turn
from gp_fault_tracker.laser.estimation.mount.ground import Ground
from gp_fault_tracker.laser.estimation.mount.increments import FULL_DISTANCE, Increment
from gp_fault_tracker.laser.estimation.mount.model import (
    APART,
    FLOOR,
    LAG,
    MOUNT,
    OWN_FAULT,
    SIDE_SLIP,
    MountModel,
)
from gp_fault_tracker.laser.estimation.mount.noise import OdometryNoise
from gp_fault_tracker.laser.estimation.mount.partner import PartnerWitness, Testimony
from gp_fault_tracker.laser.estimation.mount.sensitivity import Sensitivity
from gp_fault_tracker.laser.estimation.mount.witness import across_the_floor, observe_odometry
from gp_fault_tracker.laser.estimation.priors import alarm_threshold
from gp_fault_tracker.settings import Settings

_KNOCKED_WHILE_OFF = 0.1
"""The chance that a mount was knocked since it was saved."""
_CHECK_DISTANCE = 2.0
"""Metres of driving that check a saved mount."""
_FINDABLE = math.radians(4)
"""The state is ``learning`` until a turn of this size could be found."""
_LONGEST_LAG = 0.5
"""Seconds between the two clocks that are allowed for, at most."""
_LOOSE = 0.02
"""Metres. A match with this SD, as along a corridor, can slide even while the robot stands."""
_FINER = 0.5
"""The share of the alarm's threshold that holds between two scanners, whose scans are exact."""
_PAIRED_SLOTS = 3
"""The factor on ``fault.hypotheses`` with a partner, whose knock must not merge with one's own."""
_TICK = 0.05
"""Seconds. Intervals are whole multiples of this, so that they share their matrices."""
_LONGEST_UNBRANCHED = 60.0
"""Seconds without evidence that count towards the chance of a change, at most."""


def _slots(settings: Settings) -> int:
    return settings.fault.hypotheses * (_PAIRED_SLOTS if settings.scan.is_network else 1)


class MountEstimator:
    """The posterior, from a ``prior`` on the mount, which ``is_known`` if it was learnt before.

    ``mount`` is the scanner's pose on the base without the fault, and ``whole`` is the covariance
    of the two together, in the fault's axes. ``driven`` is the metres of evidence so far.
    ``findable_turn`` is the least that could now be found, on this ``ground``. With a partner,
    ``p_either`` is the probability that one of the two has moved.
    """

    def __init__(self, prior: Gaussian, settings: Settings, *, is_known: bool = False) -> None:
        self._model = MountModel(prior, settings.fault, is_paired=settings.scan.is_network)
        self._is_known, self._partner, self.p_either = is_known, PartnerWitness(), 0.0
        self._filter, self._settings = FaultFilter(self._model, _slots(settings)), settings
        self._noise, self._episodes = OdometryNoise(), EpisodeLog(rest=0.0, sharpens=True)
        self.driven, self._has_started, self._allowance = 0.0, False, Allowance()
        self.ground, self._sensitivity, self._is_sure = Ground(), Sensitivity(), False
        self._sum_up(0.0)

    def afresh(self, prior: Gaussian) -> MountEstimator:
        """Return a filter that learns the mount from another prior."""
        return MountEstimator(prior, self._settings)

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        self._model = MountModel(self._model.mount, settings.fault, is_paired=self._model.is_paired)
        self._settings = settings
        self._filter.retune(self._model, _slots(settings))

    @property
    def is_learning(self) -> bool:
        """Whether the robot has yet to drive far enough to learn its mount, or to check it."""
        return self.driven < (
            _CHECK_DISTANCE if self._is_known else self._settings.base.learn_distance
        )

    def step(self, increment: Increment, partner: Testimony | None = None) -> None:
        """Take in one increment, and where the ``partner`` was at its end."""
        bank, model = self._filter, self._model
        if self._is_known and not self._has_started:
            self._suppose_a_knock(increment.time)
        self._has_started = True
        fault = Pose.of(model.fault_rows[OWN_FAULT] @ bank.mean)
        slip, to_fault = self._slip_covariance(increment, fault), fault.axes
        side_slip, match = self.ground.side_slip, to_fault @ increment.end_error @ to_fault.T
        bank.transform(*model.transition(increment.distance, side_slip, slip, match))
        rows, value, noise = observe_odometry(increment, model, bank.mean)
        expected = bank.moments(rows)
        innovation, variance = value - expected.mean, expected.covariance.diagonal() + noise
        if increment.distance + increment.turn:
            scatter = self._noise.sideways_scatter(increment)
            self.ground = self.ground.after(increment.distance, scatter, increment.rough)
            self._noise.learn(increment, innovation, variance)
        # If the mount turned in this increment, it is not known how far along that was.
        turned = max(innovation[2] ** 2 - SURE_SDS**2 * variance[2], 0.0)
        noise = noise + np.array([0.0, turned * increment.distance**2 / 12, 0.0])
        measurement = Measurement(rows, value, noise)
        if partner:
            theirs = self._partner.observe(partner, model, fault)
            measurement = Measurement(*map(np.concatenate, zip(measurement, theirs, strict=True)))

        interval = min(_TICK * max(round(increment.duration / _TICK), 1), _LONGEST_UNBRANCHED)
        # What the first metres show counts as right. A twist soon after them restarts the learning.
        may_change = self._is_known or self.driven >= self._settings.base.learn_distance / 2
        step = Step(
            start=increment.time - increment.duration,
            interval=interval,
            exposure=interval * (1 if increment.stood else may_change * self.ground.exposure),
            measurement=measurement,
            possible=model.possible(
                increment, twists=self._is_known or increment.stood or not self.is_learning
            ),
            mishaps=model.mishaps(increment, self.mount.sd, self.ground.outdoors),
        )
        before = bank.mean
        bank.step(step)
        travel = min(abs(increment.wheels.shift), abs(increment.scanner.shift))
        self.driven += travel
        self._sensitivity = self._sensitivity.after(travel, (slip + match)[1, 1] + noise[1])
        change = bank.mean - before
        across = across_the_floor(increment, self.mount.mean[2] + fault.yaw)
        turned = may_change * (change[MOUNT][2] - across @ change[FLOOR])
        knock = np.square(model.prior.jolts[0].scale[:2])
        self._allowance = self._allowance.after(increment, knock, self._noise.of(increment), turned)
        self._sum_up(increment.time)

    @property
    def partner(self) -> Gaussian | None:
        """Where the partner is in this scanner's frame, without their faults, if that was seen."""
        return self._partner.nominal(self._filter.moments(np.eye(self._model.size)[APART]))

    def _suppose_a_knock(self, time: float) -> None:
        jolts = np.array([change.kind in ("stay", "jolt") for change in self._model.changes])
        rate = sum(jolt.rate for jolt in self._model.prior.jolts)
        self._filter.set_time(time)
        self._filter.predict(0.0, since_branching=_KNOCKED_WHILE_OFF / rate, among=jolts)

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
        bank, model, base = self._filter, self._model, self._settings.base
        own = np.eye(model.size)[MOUNT]
        learnt = bank.moments(own)
        self.mount = Gaussian(model.mount.mean + learnt.mean, learnt.covariance)
        axes = Pose.of(self.mount.mean).axes
        unshown = axes.T @ self._allowance.covariance(bank.mean[SIDE_SLIP][0]) @ axes
        self.lag = float(np.clip(bank.mean[LAG][0], -_LONGEST_LAG, _LONGEST_LAG))

        belief = replace(bank.belief(threshold := alarm_threshold(base)), ranges=NO_RANGES)
        if model.is_paired:
            self.p_either = bank.fault_probability(np.tile(threshold * _FINER, 2))
        usual = model.prior.jolts[0].scale[2]
        unshown[2, 2] += suspected_turn(bank, belief.fault.mean[2], usual)
        self.whole = bank.moments(axes.T @ own + model.fault_rows[OWN_FAULT]).covariance + unshown
        health = Health.of(belief, self._episodes.follow(time, belief, threshold)).widened(unshown)
        self.findable_turn = self._sensitivity.findable_turn(
            bank.moments(np.eye(model.size)).covariance
        )
        self._is_sure |= not self.is_learning and self.findable_turn < _FINDABLE
        is_learning = health.state == "healthy" and not self._is_sure
        self.health = replace(health, state="learning") if is_learning else health
