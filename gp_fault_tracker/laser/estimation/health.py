"""Say in one word how the scanner is, and keep track of its faults."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.faults.episode_log import EpisodeLog, FaultBelief
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.priors import alarm_threshold
from gp_fault_tracker.laser.registration.localiser import Location
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.settings import FaultSettings

_LOST_COVARIANCE = np.eye(3)
"""Added while lost: the scanner may be a metre or a radian from its last known pose."""
_CERTAIN_SD = np.array([0.02, 0.02, 0.004])
"""Metres and radians. A pose that is known this well can place new surfaces in the room."""
_AT_REST = 0.2
"""The probability of a drift below which the scanner is surely at rest."""
_REST = 0.5
"""Seconds. A drift that pauses for less is still the same knock."""


@dataclass(frozen=True)
class Health:
    """The scanner's ``state``, its ``fault`` with that fault's probability, and its episode.

    It is ``at_rest`` if it is so surely still that not every scan needs matching.
    """

    state: str
    fault: Gaussian
    p_fault: float = 0.0
    episode: Episode[Array] | None = None
    at_rest: bool = False

    @classmethod
    def while_learning(cls, *, failing: bool) -> Health:
        """Return the health of a scanner whose room is not known yet."""
        if failing:
            return cls("lost", Gaussian(np.zeros(3), _LOST_COVARIANCE.copy()))
        return cls("learning", Gaussian(np.zeros(3), np.zeros((3, 3))))

    @cached_property
    def pose(self) -> Pose:
        """The mean of the fault."""
        return Pose.of(self.fault.mean)

    @property
    def is_certain(self) -> bool:
        """Whether the pose is known well enough to map from."""
        return bool((self.fault.sd < _CERTAIN_SD).all())


class HealthMonitor:
    """Combine the filter's belief with how the scans match the room."""

    def __init__(self) -> None:
        self._episodes = EpisodeLog(rest=_REST)

    def assess(
        self, time: float, belief: FaultBelief, location: Location, settings: FaultSettings
    ) -> Health:
        """Return the health after the scan at ``time``."""
        episode = self._episodes.follow(time, belief, alarm_threshold(settings))
        state, fault = belief.state, belief.fault
        if location.lost:
            state, fault = "lost", Gaussian(fault.mean, fault.covariance + _LOST_COVARIANCE)
        # Without the room as evidence, every scan's sightings count, so none may be passed over.
        at_rest = belief.drift_probability < _AT_REST and settings.evidence == "scene"
        return Health(state, fault, belief.probability, episode, at_rest)
