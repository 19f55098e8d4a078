"""Give each person their legs, by likelihood and optimal assignment.

A person has two slots, one for each leg. A whole detection takes the first, and counts for both.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from gp_fault_tracker.laser.people.detection import Detection
from gp_fault_tracker.laser.people.motion import CENTRE, LEGS
from gp_fault_tracker.laser.people.paths import Moments

TAILS = 5.0
"""Degrees of freedom of the Student's t for a detection. Real legs are not always where due."""
_POWER = -(TAILS / 2 + 1)
"""The exponent of that distribution in the plane."""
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
_GATE = 4 * _OVERREACH
"""Metres beyond the reach at which a detection is no longer considered."""
_LONGEST_STRIDE = 1.0
"""Metres between two legs of one person."""
_Option = tuple[int, int, int, float, float]
"""A track's row, its slot, a detection, its density, and that times the slot's prior weight."""


class Claimant(NamedTuple):
    """A track: where it is ``due``, each slot's log prior weight, and whether it is a person."""

    due: Moments
    claims: Sequence[float]
    confirmed: bool


class Assignment(NamedTuple):
    """A track's ``slot`` takes a ``detection``, for which it has this ``log_density``."""

    slot: int
    detection: int
    log_density: float


def expectation(due: Moments, slot: int, detection: Detection) -> tuple[complex, float]:
    """Return where a slot expects a detection of this kind, and the innovation's variance."""
    readout = CENTRE if detection.whole else LEGS[slot]
    return due.mean[readout], due.variance[readout] + due.noise_factor * detection.variance


def associate(
    tracks: Sequence[Claimant], detections: Sequence[Detection], places: Sequence[complex]
) -> list[list[Assignment]]:
    """Return each track's assignments, for detections whose centres are at ``places``.

    The confirmed tracks choose first. Otherwise a leg that steps out from behind the other could
    keep a track of its own.
    """
    taken: list[list[Assignment]] = [[] for _ in tracks]
    free = dict(enumerate(places))
    for confirmed in (True, False):
        options: list[_Option] = []
        for row, track in enumerate(tracks):
            if track.confirmed == confirmed:
                options += _options(row, track, detections, free)
        for row, slot, index, density, _ in _best_of(options, detections, len(tracks)):
            taken[row].append(Assignment(slot, index, math.log(density)))
            del free[index]
    return [_consistent(parts, detections) if len(parts) > 1 else parts for parts in taken]


def _options(
    row: int, track: Claimant, detections: Sequence[Detection], places: dict[int, complex]
) -> Iterator[_Option]:
    """Yield each assignment that a track could make."""
    due, claims, _ = track
    centre, reach = due.mean[CENTRE], _REACH + _REACH_SDS * due.variance[CENTRE] ** 0.5
    gate, priors = reach + _GATE, (math.exp(claims[0]), math.exp(claims[1]))
    for index, place in places.items():
        if (distance := abs(place - centre)) < gate:
            detection = detections[index]
            within = 1.0
            if distance > reach:
                within = math.exp(-(((distance - reach) / _OVERREACH) ** 2) / 2)
            for slot in (0,) if detection.whole else (0, 1):
                expected, variance = expectation(due, slot, detection)
                apart = abs(place - expected)
                density = (1 + apart * apart / variance / TAILS) ** _POWER / (math.tau * variance)
                if (weight := density * priors[slot] * within) > UNEXPECTED:
                    yield row, slot, index, density, weight


def _best_of(options: list[_Option], detections: Sequence[Detection], tracks: int) -> list[_Option]:
    """Return the options with the largest total gain in log likelihood."""
    if not options:
        return []
    # A detection that suits one person far better than another may be that person's spare part.
    likeliest = [0.0] * len(detections)
    for _, _, index, _, weight in options:
        if weight > likeliest[index]:
            likeliest[index] = weight
    gains, by_cell = np.zeros((2 * tracks, len(detections))), {}
    for option in options:
        row, slot, index, _, weight = option
        if (ratio := weight / (UNEXPECTED + _SPARE_PARTS * likeliest[index])) > 1:
            cell = 2 * row + slot, index
            gains[cell], by_cell[cell] = (1 + detections[index].whole) * math.log(ratio), option
    slots, columns = linear_sum_assignment(gains, maximize=True)
    cells = zip(slots.tolist(), columns.tolist(), strict=True)
    return [by_cell[cell] for cell in cells if cell in by_cell]


def _consistent(parts: list[Assignment], detections: Sequence[Detection]) -> list[Assignment]:
    """Keep only one of two detections that cannot both be one person's."""
    first, second = detections[parts[0].detection], detections[parts[1].detection]
    if first.whole:
        return parts[:1]
    if abs(first.centre - second.centre) > _LONGEST_STRIDE:
        return [max(parts, key=lambda part: part.log_density)]
    return parts
