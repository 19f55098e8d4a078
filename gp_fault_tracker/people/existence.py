"""The odds that a track is a person, from its detections against the clutter of its place."""

from __future__ import annotations

import math
from collections.abc import Sequence

from gp_fault_tracker.people.observation import Detection

_BIRTHS = 1e-3
"""People who come into view, per square metre and scan. It sets a new track's odds."""
_LEAST_START = -6.0
"""Log odds below which no track starts, so that it has a few scans to prove itself."""
_HOPELESS = -9.0
"""Log odds at which a track that was never a person ends."""
_CONVINCING = 4.0
"""Log odds at which a track that has walked is taken for a person."""
_CERTAIN = 6.0
"""Log odds go no higher, so that a few misses in plain view can end a report."""
_DOUBTFUL = -3.0
"""A known person's log odds go no lower, so that they can still be found again."""
_MOST_DOUBT = 4.0
"""The most that a detection's looks count against it. People do lean on walls."""
_SECOND_LEG = 0.5
"""The weight of a second leg, or of the rest of a whole body. Clutter comes in pairs too."""
CORRELATION = 0.1
"""Seconds. Clutter outlasts a scan, so detections within this time count as one."""
_UNSURE_CORRELATION = 0.3
"""The same for a newcomer in space that is not surely free, where clutter lasts longer."""
_UNKNOWN_DECAY = 4.0
"""Log odds that a person loses each second by standing in space that was never seen to be free."""
_DETECTION_CHANCE = 0.9
"""The chance that somebody in plain view is detected. Each track learns its own, up to this."""
_LEAST_DETECTION_CHANCE = 0.3
"""The same at least: a person in dark clothes, or so far away that legs slip between beams."""
_CHANCE_GAIN = 0.1
"""The weight of one scan in that learning."""


def may_start(clutter: float) -> bool:
    """Say whether a detection is worth a track, where clutter has this density."""
    return math.log(_BIRTHS / clutter) > _HOPELESS


class Existence:
    """A sequential likelihood ratio test of "a person" against "clutter"."""

    def __init__(self, clutter: float) -> None:
        self.log_odds = max(math.log(_BIRTHS / clutter), _LEAST_START)
        self._detection_chance = _DETECTION_CHANCE

    @property
    def probability(self) -> float:
        """That of a person."""
        return 1 / (1 + math.exp(-self.log_odds))

    @property
    def is_convincing(self) -> bool:
        """Whether the detections are far likelier for a person."""
        return self.log_odds > _CONVINCING

    @property
    def is_hopeless(self) -> bool:
        """Whether a person is so unlikely that the track is not worth following."""
        return self.log_odds < _HOPELESS

    def hit(
        self,
        interval: float,
        detections: Sequence[Detection],
        log_ratios: Sequence[float],
        *,
        known: bool,
        clear: bool,
        standing: bool,
    ) -> None:
        """Count one or two detections, each ``log_ratios`` likelier for this track than clutter.

        Furniture is detected as well as people are, so a track that is ``standing`` where it could
        be furniture gains nothing. One that is ``known`` has been confirmed as a person, and
        one that is ``clear`` is known or in space that is surely free.
        """
        first = log_ratios[0] - min(detections[0].doubt, _MOST_DOUBT)
        if standing or first < 0 or self.log_odds < _CERTAIN:  # Otherwise nothing can change.
            last = log_ratios[-1] - min(detections[-1].doubt, _MOST_DOUBT)
            evidence = max(first, last)
            if evidence > 0:
                if len(detections) > 1 or detections[0].whole:
                    evidence += _SECOND_LEG * max(min(first, last), 0.0)
                evidence *= min(interval / (CORRELATION if clear else _UNSURE_CORRELATION), 1.0)
            if standing:
                evidence = min(evidence, -_UNKNOWN_DECAY * interval * known)
            self._add(evidence, known)
        self._detection_chance += _CHANCE_GAIN * (_DETECTION_CHANCE - self._detection_chance)

    def miss(self, visible: float, *, known: bool) -> None:
        """Count a scan with no detection, in which this share of the person was ``visible``."""
        self._add(math.log1p(-self._detection_chance * visible), known)
        shortfall = self._detection_chance - _LEAST_DETECTION_CHANCE
        self._detection_chance -= _CHANCE_GAIN * visible * shortfall

    def doubt(self) -> None:
        """Take it that the person has probably gone."""
        self.log_odds = min(self.log_odds, _DOUBTFUL)

    def _add(self, evidence: float, known: bool) -> None:
        log_odds = min(self.log_odds + evidence, _CERTAIN)
        self.log_odds = max(log_odds, _DOUBTFUL) if known else log_odds
