"""Give each person their legs, by likelihood and optimal assignment.

A person has two slots, one for each leg. A whole detection takes the first, and counts for both.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from gp_fault_tracker.arrays import Array, Indices, Mask, Points, Table
from gp_fault_tracker.people.motion import CENTRE, LEGS
from gp_fault_tracker.people.observation import Detections
from gp_fault_tracker.people.paths import Moments

_TAILS = 5.0
"""Degrees of freedom of the Student's t for a detection. Real legs are not always where due."""
UNEXPECTED = 0.03
"""Detections per square metre and scan that belong to no track. A likelier one is assigned."""
_SPARE_PARTS = 0.05
"""The chance that a person gives one detection more: an arm, a bag, or a leg cut in two."""
_REACH = 0.4
"""Metres from a person's centre within which a leg stays. The gait's Gaussian knows no bound."""
_REACH_SDS = 1.5
"""SDs of the centre that are added to that reach."""
_OVERREACH = 0.08
"""Metres: the SD of the fall in likelihood beyond it."""
_LONGEST_STRIDE = 1.0
"""Metres between two legs of one person."""


_SLOTS = np.array([0, 1])
_LEGS = np.array(LEGS)[:, None]


@dataclass
class Matches(Table):
    """The ``tracks``, shape (k,), that took something, and what they took; the rest are (k, 2).

    Each of a track's ``slots`` took one of the ``detections``, for which it has this ``density``.
    A track that took only one has it in both columns.
    """

    tracks: Indices
    slots: Indices
    detections: Indices
    density: Array

    @cached_property
    def took_two(self) -> Mask:
        """Which of them took two."""
        return np.asarray(self.slots[:, 0] != self.slots[:, 1])


def expectations(due: Moments, detections: Detections) -> tuple[Points, Array]:
    """Return where each slot expects each detection, and the innovation's variance: (n, 2, m)."""
    readouts = np.where(detections.whole, CENTRE, _LEGS)
    noise = due.noise_factor[:, None, None] * detections.variance
    return due.mean.take(readouts, axis=1), due.variance.take(readouts, axis=1) + noise


def density_of(innovation: Points, variance: Array) -> Array:
    """Return that of a Student's t in the plane."""
    nis = np.abs(innovation) ** 2 / variance
    return np.asarray((1 + nis / _TAILS) ** -(_TAILS / 2 + 1) / (math.tau * variance))


def associate(
    due: Moments, priors: Array, confirmed: Mask, detections: Detections, places: Points
) -> Matches:
    """Share out m detections at ``places`` among n tracks, whose slots have ``priors``: (n, 2).

    The ``confirmed`` tracks choose first. Otherwise a leg that steps out from behind the other
    could keep a track of its own.
    """
    expected, variance = expectations(due, detections)
    density = density_of(places - expected, variance)
    reach = _REACH + _REACH_SDS * np.sqrt(due.variance[:, CENTRE, None, None])
    beyond = np.maximum(np.abs(places - due.mean[:, CENTRE, None, None]) - reach, 0.0)
    weight = density * priors[:, :, None] * np.exp(beyond * beyond / (-2 * _OVERREACH**2))
    weight[:, 1] *= ~detections.whole

    if np.count_nonzero(confirmed) == len(confirmed):
        taken = _assign(weight, detections.whole)
    else:
        taken = _assign(weight * confirmed[:, None, None], detections.whole)
        weight[confirmed] = weight[:, :, taken[taken >= 0]] = 0.0
        taken = np.maximum(taken, _assign(weight, detections.whole))

    tracks = (np.maximum(taken[:, 0], taken[:, 1]) >= 0).nonzero()[0]
    rows, slots = tracks[:, None], (taken.take(tracks, axis=0) < 0) ^ _SLOTS
    # A whole body has no other leg, and of two that are too far apart the likelier is kept.
    first, second = (pairs := taken[rows, slots]).T
    is_whole = detections.whole[first]
    clash = is_whole | (np.abs(places[first] - places[second]) > _LONGEST_STRIDE)
    if np.count_nonzero(clash := clash & (first != second)):
        slots[clash] = (density[rows, slots, pairs].argmax(axis=1) * ~is_whole)[clash, None]
        pairs = taken[rows, slots]
    return Matches(tracks, slots, pairs, density[rows, slots, pairs])


def _assign(weight: Array, whole: Mask) -> Indices:
    """Return each slot's detection or -1, shape (n, 2), for the largest total log likelihood."""
    weight = weight.reshape(2 * len(weight), len(whole))
    # A detection that suits one person far better than another may be that person's spare part.
    otherwise = UNEXPECTED + _SPARE_PARTS * np.maximum.reduce(weight, initial=0.0)
    gain = np.log(np.maximum(weight / otherwise, 1.0)) * (whole + 1.0)
    slots, columns = linear_sum_assignment(gain, maximize=True)
    taken = np.full(len(weight), -1)
    taken[slots] = np.where(gain[slots, columns] > 0, columns, -1)
    return taken.reshape(-1, 2)
