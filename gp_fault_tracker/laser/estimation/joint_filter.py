"""One bank of filters for the target and the scanner's pose, fed by every witness."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import solve
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.episode_log import FaultBelief
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.layout import StateLayout
from gp_fault_tracker.laser.estimation.priors import alarm_threshold
from gp_fault_tracker.laser.estimation.witnesses import Observation, observe_person, observe_room
from gp_fault_tracker.laser.people.tracks import Sighting
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.settings import Settings

_TICK_NS = 250_000
"""Stamps are rounded to this, so that uneven intervals share their transition matrices."""
_LONGEST_INTERVAL = 1e4
"""Seconds. After this long every process has forgotten its past, so more would only overflow."""
_LONGEST_UNBRANCHED = 5.0
"""Seconds. Changes are only supposed when there is evidence to judge them by, so that a bias is
not forgotten while nothing is seen. The time without evidence counts up to this."""
_CALM_TIME = 0.2
"""Seconds for which new hypotheses can wait while the scanner is at rest."""
_CALM_DRIFT = 0.2
"""The probability of a drift below which the scanner is at rest."""
_CALM_NIS = 4.0
"""The room's normalised innovation squared (NIS) below which it agrees with the estimate."""
_LEAST_NIS = 0.1
"""One sighting's NIS counts as at least this, so that standing still cannot shrink the ellipse."""
_MOST_NIS = 9.0
"""It counts as at most this, so that one outlier cannot inflate the ellipse."""
_NIS_TIME = 1.0
"""Seconds over which the NIS is averaged."""
_MOST_NIS_GAIN = 0.1
"""The largest weight of one sighting in that mean."""
_REGULARISER = 1e-12 * np.eye(3)
"""Makes the covariance of a healthy fault, which is zero, invertible."""


class JointFilter:
    """The posterior of the target's path and the scanner's pose."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._layout = settings, StateLayout(settings)
        self._bank = Bank(self._layout.model, slots=settings.fault.hypotheses)
        self._tick: int | None = None
        self._since_branching = _LONGEST_UNBRANCHED
        self._track_id = 0
        self._origin = 0j
        self._mean_nis = 1.0
        self._centre_sd_ratio = 1.0

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates. The kernel families must stay the same."""
        self._settings, self._layout = settings, StateLayout(settings)
        self._bank.retune(self._layout.model, settings.fault.hypotheses)

    def step(
        self, stamp_ns: int, match: Match, sighting: Sighting | None
    ) -> tuple[Gaussian, FaultBelief]:
        """Take in one scan's evidence. Return the target's ``(x, y, vx, vy)``, and the fault."""
        interval = self._interval_to(stamp_ns)
        if sighting and sighting.track_id != self._track_id:
            # A new person's path starts from its prior, whose mean is where they were picked up.
            self._track_id, self._origin = sighting.track_id, match.pose.apply(sighting.centre)
            self._bank.restart(self._layout.path)

        use_room = self._settings.fault.evidence == "scene"
        room = person = None
        if use_room and match.rank:
            room = observe_room(match, self._layout, self._settings.match)
        if sighting:
            yaw = match.pose.yaw if use_room else self._mean_pose().yaw
            yaw = yaw if self._settings.fault.yaw_scale else 0.0
            person = observe_person(
                sighting.centre, sighting.variance, self._layout, origin=self._origin, yaw=yaw
            )
        observations = [observation for observation in (room, person) if observation]

        self._since_branching = min(self._since_branching + interval, _LONGEST_UNBRANCHED)
        if not observations or (room and match.fixes_pose and self._is_calm(room)):
            self._bank.predict(interval, since_branching=0.0)
        else:
            self._bank.predict(interval, since_branching=self._since_branching)
            self._since_branching = 0.0
        if person and sighting and sighting.whole:
            self._learn_nis(person, interval)
            self._centre_sd_ratio = sighting.centre_sd_ratio
        if observations:
            self._bank.update(*map(np.concatenate, zip(*observations, strict=True)))
        self._bank.set_time(stamp_ns * 1e-9)
        return self._posterior()

    def _interval_to(self, stamp_ns: int) -> float:
        tick = stamp_ns // _TICK_NS
        if self._tick is None:
            self._tick = tick
            self._bank.set_time(stamp_ns * 1e-9)
        interval, self._tick = (tick - self._tick) * _TICK_NS * 1e-9, tick
        return min(interval, _LONGEST_INTERVAL)

    def _mean_pose(self) -> Pose:
        return Pose.of(self._layout.pose @ self._bank.mean)

    def _is_calm(self, room: Observation) -> bool:
        """Say whether new hypotheses can wait, as the scanner is at rest and the room agrees."""
        if self._since_branching > _CALM_TIME or self._bank.drift_probability() > _CALM_DRIFT:
            return False
        innovation = room.value - room.rows @ self._bank.mean
        return bool((innovation**2 / room.noise_variance).sum() < _CALM_NIS)

    def _learn_nis(self, person: Observation, interval: float) -> None:
        """Follow how far this person's sightings stray, compared with what the prior expects.

        One unknown factor on both the path's kernel and its noise leaves the posterior mean as it
        is, and scales the covariance by the mean NIS.
        """
        bank, (rows, value, noise) = self._bank, person
        best = bank.weights.argmax()
        variance = (rows @ bank.covariances[best] * rows).sum(axis=1) + noise
        in_x, in_y = ((value - rows @ bank.means[best]) ** 2 / variance).tolist()
        nis = min(max((in_x + in_y) / 2, _LEAST_NIS), _MOST_NIS)
        self._mean_nis += (nis - self._mean_nis) * min(interval / _NIS_TIME, _MOST_NIS_GAIN)

    def _posterior(self) -> tuple[Gaussian, FaultBelief]:
        both = self._bank.moments(self._layout.outputs)
        mean, covariance = both.mean, (both.covariance + both.covariance.T) / 2
        cross = covariance[:4, 4:]
        from_fault = cross @ solve(covariance[4:, 4:] + _REGULARISER, cross.T)
        path = from_fault + self._mean_nis * (covariance[:4, :4] - from_fault)
        for axis, start in enumerate((self._origin.real, self._origin.imag)):
            mean[axis] += start
            path[axis, axis] += (self._centre_sd_ratio * self._settings.target.centre_error) ** 2

        # A move within the threshold cannot be told from a change in the room, so it is not
        # reported as a fault: it widens the fault's covariance instead.
        probability, reported = self._bank.fault_beyond(alarm_threshold(self._settings.fault))
        unreported = mean[4:] - reported
        belief = FaultBelief(
            fault=Gaussian(reported, covariance[4:, 4:] + unreported[:, None] * unreported),
            probability=probability,
            drift_probability=self._bank.drift_probability(),
            changes=self._bank.likeliest_fault(),
        )
        return Gaussian(mean[:4], (path + path.T) / 2), belief
