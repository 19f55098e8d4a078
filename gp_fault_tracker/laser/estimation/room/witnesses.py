"""What the room, the people and other scanners measure of the state."""

from __future__ import annotations

import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import TO_METRES, Pose
from gp_fault_tracker.laser.estimation.filter import Measurement
from gp_fault_tracker.laser.estimation.room.layout import StateLayout
from gp_fault_tracker.laser.registration.match import (
    WHITE_SHARE,
    Match,
    RangeMatch,
    least_match_error,
)
from gp_fault_tracker.laser.scans.range_fault import RANGE_TO_METRES
from gp_fault_tracker.people.person import Sighting
from gp_fault_tracker.settings import MatchSettings

_SLOW_SHARE = 1.5
"""A match's slow error, as a multiple of the variance that range noise explains."""
_WHITE_FLOOR = 0.5
"""The least white error, as a share of the variance that the settings give the slow error."""
_SCATTER_SHARE = 2.0
"""The white error, as a multiple of the scatter that was seen, which is itself uncertain."""
_SLOW_SCATTER = 0.15
"""The share of the scatter of the reference's own scans that is left in their mean."""
_RANGE_FLOOR = 0.003
"""Metres. The ranges of a healthy scanner wander together by about this much."""
_RANGE_SHARE = 4.0
"""The error of the matched range fault, as a multiple of the variance that noise explains."""
_ORDINARY_NIS = 4.0
"""A sighting whose normalised innovation squared is below this is never taken for an outlier."""
_SEAT_SD = np.array([0.015, 0.015, 0.002])
"""Metres and radians by which two scanners may be wrong about where they stand."""
_SHARED = 3.0
"""Successive landmarks that share their error, so that they count as one."""


class Landmark(NamedTuple):
    """Somebody who is ``seen`` in the scan, and whom another scanner puts at a ``place``.

    That is in this scanner's nominal frame. The ``variance`` is that of the difference.
    """

    seen: complex
    place: complex
    variance: float


def observe_landmarks(
    landmarks: Sequence[Landmark], layout: StateLayout, guess: Pose
) -> Measurement:
    """Return ``R(yaw) seen + (x, y) = place + slow error + noise``, linearised about a guess."""
    seen, places, variance = (np.array(column) for column in zip(*landmarks, strict=True))
    nis = np.abs(guess.apply(seen) - places) ** 2 / variance
    usual = max(_ORDINARY_NIS, 2 * statistics.median_low(nis.tolist()))
    by_yaw = 1j * guess.turned(seen)
    jacobian = np.column_stack([np.ones_like(seen), np.full_like(seen, 1j), by_yaw])
    rows = jacobian @ (layout.pose + _SEAT_SD[:, None] * layout.slow_error)
    values = places - guess.turned(seen) + by_yaw * guess.yaw
    noise = _SHARED * variance * np.maximum(nis / usual, 1.0) ** 2
    return Measurement(
        np.r_[rows.real, rows.imag], np.r_[values.real, values.imag], np.tile(noise, 2)
    )


def observe_room(match: Match, layout: StateLayout, settings: MatchSettings) -> Measurement:
    """Return ``match = pose + slow error + white error``, along each direction that is fixed.

    The match assumed some range fault, and is off by its coupling to the true one.
    """
    least_sd = TO_METRES * least_match_error(settings)
    along = match.directions * TO_METRES
    floor = match.directions**2 @ least_sd**2
    white = _WHITE_FLOOR * floor + WHITE_SHARE * match.variance
    # Scatter beyond that is the scanner's own, and may last for several scans.
    seen = np.array([match.scatter, match.reference_scatter]) @ along.T**2
    scatter, learnt = np.maximum(seen - white / _SCATTER_SHARE, 0.0)
    slow = np.sqrt(floor + _SLOW_SHARE * match.variance + _SLOW_SCATTER * learnt)
    excess = np.maximum(WHITE_SHARE * match.disagreement - white, 0.0)
    by_ranges = match.directions @ match.ranges.coupling * RANGE_TO_METRES
    return Measurement(
        rows=along @ layout.pose
        - by_ranges @ layout.ranges
        + slow[:, None] * match.directions @ layout.slow_error,
        value=along @ match.pose.vector - by_ranges @ match.ranges.assumed,
        noise_variance=white / match.scans + np.maximum(_SCATTER_SHARE * scatter, excess),
    )


def observe_ranges(match: RangeMatch, layout: StateLayout) -> Measurement:
    """Return ``match = range fault + white error``, along each direction that is fixed."""
    along = match.directions * RANGE_TO_METRES
    return Measurement(along @ layout.ranges, along @ match.best, _range_noise(match))


def _range_noise(match: RangeMatch) -> Array:
    return _RANGE_FLOOR**2 + _RANGE_SHARE * match.variance


def ranges_agree(match: RangeMatch, believed: Array) -> bool:
    """Say whether the room shows the range fault that is believed, to within an SD."""
    off = match.directions @ ((match.best - believed) * RANGE_TO_METRES)
    return len(off) > 1 and bool((off**2 < _range_noise(match)).all())


def observe_people(
    sightings: Sequence[Sighting], origins: Mapping[int, complex], layout: StateLayout, yaw: float
) -> Measurement:
    """Return ``R(yaw) seen + (x, y) = origin + path + noise`` for each, linearised about ``yaw``.

    ``origins`` has the track of each path in the state, in order, with that path's prior mean.
    """
    # A jolt moves everybody. One who strays further than the others was confused with somebody.
    usual = max(_ORDINARY_NIS, 2 * statistics.median_low(s.nis for s in sightings))
    rows, values, variances = [], [], []
    for sighting in sightings:
        turned = Pose(yaw=yaw).apply(sighting.centre)
        by_yaw = 1j * turned
        jacobian = np.array([[1.0, 0.0, by_yaw.real], [0.0, 1.0, by_yaw.imag]])
        position = layout.positions[list(origins).index(sighting.track_id)]
        value = turned - by_yaw * yaw - origins[sighting.track_id]
        rows.append(position - jacobian @ layout.pose)
        values += [value.real, value.imag]
        variances += [sighting.variance * max(sighting.nis / usual, 1.0) ** 2] * 2
    return Measurement(np.concatenate(rows), np.array(values), np.array(variances))
