"""Keep one id for each person: notice two tracks of one person, together or one after another."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import combinations, count

from gp_fault_tracker.people.body import STRIDE
from gp_fault_tracker.people.tracks import Track
from gp_fault_tracker.settings import TargetSettings

_SAME_PLACE = 0.35
"""Metres. The centres of two people are further apart than this."""
_ARMS_LENGTH = 0.55
"""Metres from the centre of a whole body, within which there is no room for somebody else."""
_SAME_VELOCITY = 0.7
"""m/s. Two people who brush past each other differ by more."""
_PLACE_SD = 0.25
"""Metres: the SD of where a new track starts, about the person whom it continues."""
_WANDER = 0.5
"""m/s at which that SD grows while the person is unseen."""
_VELOCITY_SD = 0.4
"""m/s: the SD of a new track's velocity, about that of the person whom it continues."""
_COURSE_TIME = 3.0
"""Seconds for which somebody is expected to keep their course, unless they have stopped."""
_ANY_VELOCITY = 1.0
"""m/s: the SD of the velocity of somebody who is really new."""
_NEW_INSIDE = 0.003
"""The density, per square metre, of somebody really new who first shows well inside the view."""
_NEW_AT_EDGE = 0.5
"""The same at the edge of the view, where people come in."""
_PASSED = 5.0
"""Times ``target.memory_time`` for which a robot remembers the id of somebody whom it has lost."""
_MOST_PASSED = 50
_STRIDE_TIME = 1.2
"""Seconds within which a leg that was left behind follows the other."""
_OVERLAP = 0.3
"""Seconds for which the old track may have been seen, by mistake, since the new one started."""


class Ids:
    """Give out ids, each once, and remember whom a robot has driven past or turned away from."""

    def __init__(self) -> None:
        self._unused, self._passed = count(1), deque[Track](maxlen=_MOST_PASSED)

    def forget(self) -> None:
        """Remember nobody."""
        self._passed.clear()

    def remember(self, tracks: Iterable[Track]) -> None:
        """Note tracks that have ended, though their people are probably still about."""
        self._passed.extend(track for track in tracks if track.id)

    def give(
        self, tracks: Sequence[Track], time: float, limits: TargetSettings, *, has_room: bool
    ) -> set[Track]:
        """Give an id to each new person who has been seen twice. Return the tracks that end.

        If the scanner ``has_room``, they must also be somebody who was lost, or be explained.
        """
        replaced = set()
        for track in tracks:
            if track.id or not (track.born < track.seen == time and track.is_person(time, limits)):
                continue
            is_new = not has_room or track.is_explained(limits)
            if track.at_edge and not is_new:  # Only a heading tells them from one who just left.
                continue
            recent = (t for t in self._passed if time - t.seen < _PASSED * limits.memory_time)
            if lost := who_was_lost(track, [t for t in (*tracks, *recent) if t not in replaced]):
                track.id = lost.id
                replaced.add(lost)
                if lost in self._passed:
                    self._passed.remove(lost)
            elif is_new:
                track.id = next(self._unused)
        for arm, body in arms(tracks) if len(tracks) > 1 else ():
            if arm not in replaced:
                body.id = min(body.id, arm.id)
                replaced.add(arm)
        return replaced


def duplicates(tracks: Sequence[Track]) -> set[Track]:
    """Return the later of each two tracks that have one leg each of the same person."""
    halves = [track for track in tracks if len(track.detections) == 1]
    if len(halves) <= 1:
        return set()
    halves.sort(key=lambda track: track.id or math.inf)
    return {
        later
        for earlier, later in combinations(halves, 2)
        if abs(earlier.position - later.position) < _SAME_PLACE
        and abs(earlier.velocity - later.velocity) < _SAME_VELOCITY
    }


def arms(tracks: Sequence[Track]) -> list[tuple[Track, Track]]:
    """Return each track that is only the arm or the bag of somebody's body, with that body."""
    seen = [track for track in tracks if track.id and track.detections]
    return [
        (part, body)
        for body in seen
        if body.detections[0].whole
        for part in seen
        if abs(part.position - body.position) < _ARMS_LENGTH
        and not (part.is_torso or part.detections[0].wide or part.detections[-1].wide)
        # One of several scanners often sees two legs as one, which makes them no torso.
        and (body.is_torso or not body.is_corroborated)
    ]


def who_was_lost(new: Track, tracks: Sequence[Track]) -> Track | None:
    """Return the unseen person whom a new track most likely continues, if any."""

    def density(old: Track) -> float:
        unseen = max(new.born - old.seen, 0.0)
        ahead = _COURSE_TIME * math.tanh(unseen / _COURSE_TIME) / 2
        due = old.last_place + old.last_velocity * ahead
        place = _gaussian(new.start_place - due, math.hypot(_PLACE_SD, _WANDER * unseen))
        # With time, their velocity becomes anybody's.
        kept = math.exp((old.seen - new.seen) / _COURSE_TIME)
        turning = math.hypot(kept * _VELOCITY_SD, math.sqrt(1 - kept**2) * _ANY_VELOCITY)
        velocity = _gaussian(new.velocity - kept * old.last_velocity, turning)
        return place * velocity / _gaussian(new.velocity, _ANY_VELOCITY)

    unseen = (old for old in tracks if old.id and old.seen < new.seen)
    lost = [old for old in unseen if old.seen < new.born + _OVERLAP or _may_be_one_stride(old, new)]
    best = max(lost, key=density, default=None)
    # A site's doors are not at the edges of its views. Whoever vanished in plain view took one.
    is_at_door = new.at_edge or bool(best and best.has_vanished)
    newcomer = _NEW_AT_EDGE if is_at_door else _NEW_INSIDE
    return best if best and density(best) > newcomer else None


def _may_be_one_stride(old: Track, new: Track) -> bool:
    """Say whether a new track may be on the leg that stepped ahead, and the old on the other."""
    near = abs(new.start_place - old.last_place) < STRIDE
    return near and old.seen - new.born < _STRIDE_TIME and not old.is_torso


def _gaussian(offset: complex, sd: float) -> float:
    return math.exp(-(abs(offset / sd) ** 2) / 2) / (math.tau * sd * sd) + math.ulp(0.0)
