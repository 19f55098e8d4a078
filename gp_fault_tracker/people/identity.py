"""Keep one id for each person: notice two tracks of one person, together or one after another."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Points
from gp_fault_tracker.people.body import STRIDE
from gp_fault_tracker.people.tracks import Tracks

_SAME_PLACE = 0.35
"""Metres. The centres of two people are further apart than this."""
_SAME_VELOCITY = 0.7
"""m/s. Two people who brush past each other differ by more."""
_BESIDE = 0.45
"""Metres to the side of a person within which something is a part of them. Ahead, a stride."""
_SLOW = 0.3
"""m/s. Below this, a person's stride shrinks to nothing."""
_PLACE_SD = 0.25
"""Metres: the SD of where a new track starts, about the person whom it continues."""
_WANDER = 0.5
"""m/s at which that SD grows while the person is unseen."""
_VELOCITY_SD = 0.4
"""m/s: the SD of a new track's velocity, about that of the person whom it continues."""
_ACCELERATION = 1.0
"""m/s^2 at which that SD grows."""
_ANY_VELOCITY = 1.0
"""m/s: the SD of the velocity of somebody who is really new."""
_NEW_INSIDE = 0.003
"""The density, per square metre, of somebody really new who first shows well inside the view."""
_NEW_AT_EDGE = 0.5
"""The same at the edge of the view, where people come in."""
_STRIDE_TIME = 1.2
"""Seconds within which a leg that was left behind follows the other."""
_OVERLAP = 0.3
"""Seconds for which the old track may have been seen, by mistake, since the new one started."""


def duplicates(tracks: Tracks) -> Indices:
    """Return the later of each two tracks that have one leg each of the same person."""
    halves = (tracks.parts == 1).nonzero()[0]
    if len(halves) <= 1:
        return np.zeros(0, dtype=np.intp)
    ids = tracks.id[halves]
    halves = halves[np.lexsort((ids, ids == 0))]
    position, velocity = tracks.position[halves], tracks.velocity[halves]
    same = np.abs(position - position[:, None]) < _SAME_PLACE
    same &= np.abs(velocity - velocity[:, None]) < _SAME_VELOCITY
    return np.asarray(halves[same.argmax(axis=0) < np.arange(len(halves))])


def is_part_of_somebody(new: int, tracks: Tracks) -> bool:
    """Say whether a new track is where a known person's other leg, arm or bag would be."""
    four_legs = (tracks.parts > 1) & (tracks.parts[new] > 1)
    old = (tracks.id > 0) & (tracks.parts > 0) & ~four_legs
    # The person's space is an ellipse, so squeeze what lies along their way. On setting off, the
    # leg that steps ahead shows that way before the one that stands.
    apart, own = tracks.position[new] - tracks.position, tracks.velocity[new]
    velocity = np.where(np.abs(tracks.velocity) >= abs(own), tracks.velocity, own)
    heading = velocity / np.maximum(np.abs(velocity), _SLOW)
    along = (apart * heading.conj()).real * heading
    return bool((old & (np.abs(apart - along * (1 - _BESIDE / STRIDE)) < _BESIDE)).any())


def who_was_lost(new: int, tracks: Tracks) -> int | None:
    """Return the row of the unseen person whom a new track most likely continues, if any."""
    born, seen, velocity = tracks.born[new], tracks.seen[new], tracks.velocity[new]
    apart, overlap = tracks.first_place[new] - tracks.last_place, tracks.seen - born
    # The new track may be on the leg that stepped ahead, and the old one on the other.
    one_stride = (np.abs(apart) < STRIDE) & (overlap < _STRIDE_TIME) & ~tracks.is_torso
    lost = (tracks.id > 0) & (tracks.seen < seen) & ((tracks.seen < born + _OVERLAP) | one_stride)

    unseen = np.maximum(-overlap, 0.0)
    apart = apart - tracks.last_velocity * unseen / 2  # They may as well have stopped.
    turning = np.hypot(_VELOCITY_SD, _ACCELERATION * (seen - tracks.seen))
    log_density = (
        _log_gaussian(apart, np.hypot(_PLACE_SD, _WANDER * unseen))
        + _log_gaussian(velocity - tracks.last_velocity, turning)
        - _log_gaussian(velocity, _ANY_VELOCITY)
    )
    lost &= log_density > math.log(_NEW_AT_EDGE if tracks.at_edge[new] else _NEW_INSIDE)
    return int(np.where(lost, log_density, -np.inf).argmax()) if lost.any() else None


def _log_gaussian(offset: Points, sd: Array | float) -> Array:
    return np.asarray(-(np.abs(offset / sd) ** 2) / 2 - np.log(math.tau * sd * sd))
