"""The odds that a track is a person: a sequential likelihood ratio test against clutter.

Every array has one row for each track.
"""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array, Mask

_BIRTHS = 1e-3
"""People who come into view, per square metre and scan. It sets a new track's odds."""
_LEAST_START = -6.0
"""Log odds below which no track starts, so that it has a few scans to prove itself."""
HOPELESS = -9.0
"""Log odds at which a track that was never a person ends."""
CONVINCING = 4.0
"""Log odds at which a track that has walked is taken for a person."""
_CERTAIN = 6.0
"""Log odds go no higher, so that a few misses in plain view can end a report."""
DOUBTFUL = -3.0
"""A known person's log odds go no lower, so that they can still be found again."""
_MOST_DOUBT = 4.0
"""The most that a detection's looks count against it. People do lean on walls."""
_SECOND_LEG = 0.5
"""The weight of a second leg, or of the rest of a whole body. Clutter comes in pairs too."""
_CORRELATION = 0.1
"""Seconds. Clutter outlasts a scan, so detections within this time count as one."""
_UNSURE_CORRELATION = 0.3
"""The same for a newcomer in space that is not surely free, where clutter lasts longer."""
_UNKNOWN_DECAY = 4.0
"""Log odds that a person loses each second by standing in space that was never seen to be free."""
DETECTION_CHANCE = 0.9
"""The chance that somebody in plain view is detected. Each track learns its own, up to this."""
_LEAST_DETECTION_CHANCE = 0.3
"""The same at least: a person in dark clothes, or so far away that legs slip between beams."""
_CHANCE_GAIN = 0.1
"""The weight of one scan in that learning."""


def may_start(clutter: Array) -> Mask:
    """Say which detections are worth a track, where clutter has this density."""
    return np.asarray(np.log(_BIRTHS / clutter) > HOPELESS)


def first_odds(clutter: Array) -> Array:
    """Return the log odds of tracks that start there."""
    return np.asarray(np.maximum(np.log(_BIRTHS / clutter), _LEAST_START))


def evidence_of_hits(
    ratios: Array, doubts: Array, both_legs: Mask, intervals: Array, clear: Mask
) -> Array:
    """Return the log odds that detections add, which are ``ratios`` likelier than as clutter.

    Those and the ``doubts`` have two columns, of which the second counts only with ``both_legs``.
    A track is ``clear`` if it is a known person, or in space that is surely free.
    """
    first, second = (np.log(ratios) - np.minimum(doubts, _MOST_DOUBT)).T
    best, other = np.maximum(first, second), np.maximum(np.minimum(first, second), 0.0)
    share = np.minimum(intervals / np.where(clear, _CORRELATION, _UNSURE_CORRELATION), 1.0)
    return np.asarray(np.where(best > 0, (best + _SECOND_LEG * other * both_legs) * share, best))


def while_standing(evidence: Array, intervals: Array, known: Mask) -> Array:
    """Return what is left of it where the track could be furniture, which is detected as well."""
    return np.asarray(np.minimum(evidence, -_UNKNOWN_DECAY * intervals * known))


def added(log_odds: Array, evidence: Array, known: Mask) -> Array:
    """Return the odds after some evidence. Those who are ``known`` to be people have a floor."""
    floor = np.where(known, DOUBTFUL, -np.inf)
    return np.asarray(np.maximum(np.minimum(log_odds + evidence, _CERTAIN), floor))


def chance_after_hit(chance: Array) -> Array:
    """Return the chances of detection of tracks that were detected."""
    return np.asarray(chance + _CHANCE_GAIN * (DETECTION_CHANCE - chance))


def chance_after_miss(chance: Array, visible: Array) -> Array:
    """Return those of tracks that were not, though this share of them was ``visible``."""
    return chance - _CHANCE_GAIN * visible * (chance - _LEAST_DETECTION_CHANCE)
