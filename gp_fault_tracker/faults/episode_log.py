"""Turn the bank's belief, sample by sample, into episodes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import ALARM, Episode
from gp_fault_tracker.faults.model import BIAS, HEALTHY, Change, History
from gp_fault_tracker.gp.regression import Gaussian

_MOVED_SDS = 2
"""SDs, beyond the alarm's threshold, by which a fault must change to have moved."""
_UNDATED = (-math.inf, Change("stay", HEALTHY))
"""Stands for a change that the bank no longer remembers."""
_STIRRED = 0.25
"""The share of the alarm's threshold within which a fault has not begun yet."""
_UNSUSPECTED = 0.005
"""The same for the probability of a fault whose estimate is slow to follow it."""


@dataclass(frozen=True)
class FaultBelief:
    """The ``fault``, the probabilities that it exists and that it is drifting, and its history.

    ``fault`` is what is reported. The ``estimate`` also counts a move that is too small for that.
    """

    fault: Gaussian
    probability: float
    drift_probability: float
    changes: History
    estimate: Array

    @property
    def state(self) -> str:
        """``healthy``, ``drift`` or ``bias``."""
        if self.probability <= ALARM:
            return "healthy"
        return "drift" if self.drift_probability > self.probability / 2 else "bias"


class EpisodeLog:
    """Follow the fault in progress. A move after a rest is a new fault.

    ``rest`` is how long a bias must last to count as a rest and not as a pause in a drift. Where
    the estimate ``sharpens`` long after a move, only the bank's history shows a new one.
    """

    def __init__(self, *, rest: float, sharpens: bool = False) -> None:
        self._rest, self._sharpens = rest, sharpens
        self._episode: Episode[Array] | None = None
        self._gradual = False
        self._time = 0.0
        self._still_since = 0.0
        self._resting_at: Array | None = None
        self._unstirred = -math.inf

    def follow(self, time: float, belief: FaultBelief, threshold: Array) -> Episode[Array] | None:
        """Return the latest episode, which may have ended. A move within ``threshold`` is none."""
        previous, self._time = self._time, time
        episode, fault = self._episode, belief.fault
        in_place = episode is None or episode.ended is not None
        rest = 0.0 if in_place else self._resting_at
        if self._sharpens:
            if belief.probability < _UNSUSPECTED:
                self._unstirred = previous
            if not in_place and rest is not None and not self._has_new_move(belief):
                self._resting_at = fault.mean
        elif rest is not None and (np.abs(belief.estimate - rest) < _STIRRED * threshold).all():
            self._unstirred = time
        if belief.state == "healthy":
            if episode and episode.ended is None:
                self._episode = replace(episode, ended=time)
            return self._episode

        if episode is None or episode.ended is not None:
            episode = self._open(_onset(belief.changes, -math.inf, previous), fault)
        elif self._resting_at is not None and _moved(fault, self._resting_at, threshold):
            episode = self._open(_onset(belief.changes, self._still_since, previous), fault)

        if belief.state == "bias":
            episode = self._at_rest(episode, belief, threshold, previous)
        elif self._resting_at is None:
            self._gradual = True
            episode = replace(episode, kind="drift", settled=None)
            if np.linalg.norm(fault.mean / threshold) > np.linalg.norm(episode.size / threshold):
                episode = replace(episode, size=fault.mean, size_sd=fault.sd)
        self._episode = episode
        return episode

    def _has_new_move(self, belief: FaultBelief) -> bool:
        return _onset(belief.changes, self._still_since, -math.inf) > -math.inf

    def _open(self, started: float, fault: Gaussian) -> Episode[Array]:
        last, self._resting_at = self._episode, None
        # A slow drift that began long ago can explain a later one, and would date it far too early.
        started = max(started, self._unstirred)
        if last and last.ended is not None and started < last.ended:
            return replace(last, ended=None)  # The alarm only wavered: this is the same fault.
        self._gradual = False
        return Episode(
            kind="drift", detected=self._time, started=started, size=fault.mean, size_sd=fault.sd
        )

    def _at_rest(
        self, episode: Episode[Array], belief: FaultBelief, threshold: Array, previous: float
    ) -> Episode[Array]:
        fault, settled = belief.fault, episode.settled
        if self._resting_at is None:
            if settled is None or _moved(fault, episode.size, threshold):
                changed_at, change = belief.changes[-1] if belief.changes else _UNDATED
                self._gradual |= settled is not None or change.kind == "settle"
                settled = max(changed_at if change.regime == BIAS else previous, episode.started)
                self._still_since = self._time
            if self._time - self._still_since >= self._rest:
                self._resting_at = fault.mean
        kind = "drift_then_bias" if self._gradual else "bias"
        return replace(episode, kind=kind, settled=settled, size=fault.mean, size_sd=fault.sd)


def _moved(fault: Gaussian, since: Array, threshold: Array) -> bool:
    return bool((np.abs(fault.mean - since) > threshold + _MOVED_SDS * fault.sd).any())


def _onset(history: History, after: float, default: float) -> float:
    """Return when the last unbroken run of motion began, if that is later than ``after``."""
    for time, change in reversed(history):
        if time <= after or change.regime == HEALTHY:
            break
        if change.kind in ("drift", "jolt"):
            return time
    return default
