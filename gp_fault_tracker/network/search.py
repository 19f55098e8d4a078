"""Find where a scanner stands from the people whom it shares with those that are placed.

Each pair of simultaneous tracks gives a rigid transform. The one that most sightings agree with
wins, unless another explains nearly as many, as when two people walk in step.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from gp_fault_tracker.arrays import SURE_SDS, Array, Indices, Mask, Points
from gp_fault_tracker.frames.pose import Pose, as_xy
from gp_fault_tracker.network.trails import places_at

STATED_SD = np.array([0.2, 0.2, 0.05])
"""Metres and radians by which a real pose usually differs from the stated one."""
SAME_PERSON = 0.22
"""Metres within which two scanners put one person."""
_LEAST_SHARED = 8
"""Places that two tracks must have at the same times, to suggest a transform."""
_LEAST_SPREAD = 0.3
"""Metres: the SD of those places along their way. Across it, less than this is a straight line."""
_LEAST_VARIETY = 0.45
"""m/s: the SD of their velocities. People who keep one pace and heading are like any others."""
_LEAST_AGREEING = 20
"""Places, of about five a second for each person, that must agree with a pose."""
_RIVALRY = 0.7
"""The share of them with which another pose makes the answer doubtful."""
_MOST_TRIED = 24
"""Transforms that are scored. Those from the longest tracks come first."""
_MOST_PLACES = 500
"""Places by which they are scored, which bounds the cost in a crowd."""
_TRODDEN = 0.3
"""Metres from where others have seen somebody, within which they would again."""

Trail = tuple[Array, Points]


class _Candidate(NamedTuple):
    pose: Pose
    agreeing: Mask

    @property
    def count(self) -> int:  # type: ignore[override]
        return int(np.count_nonzero(self.agreeing))


def rigid_fit(own: Points, theirs: Points, *, upside_down: bool) -> Pose:
    """Return the pose that lays the first points on the second, by least squares."""
    own = own.conj() if upside_down else own
    yaw = cmath.phase(np.vdot(own - own.mean(), theirs - theirs.mean()))
    shift = complex(theirs.mean() - own.mean() * cmath.rect(1.0, yaw))
    return Pose(shift.real, shift.imag, yaw, upside_down)


def find_pose(own: Sequence[Trail], placed: Sequence[Trail], stated: Pose | None) -> Pose | None:
    """Return the pose that lays a scanner's ``own`` trails on the ``placed`` ones, if it is sure.

    Near a ``stated`` pose, a straight walk will do, and poses far from it are no rivals.
    """
    if not (own and placed):
        return None
    times, places = (np.concatenate(column) for column in zip(*own, strict=True))
    tracks = np.repeat(np.arange(len(own)), [len(trail[0]) for trail in own])
    every = math.ceil(len(times) / _MOST_PLACES)
    velocities = np.concatenate([np.gradient(at, when) for when, at in own])[::every]
    times, places, tracks = times[::every], places[::every], tracks[::every]
    theirs = np.array([places_at(times, trail) for trail in placed])
    sides = [stated.upside_down] if stated else [False, True]
    guesses = _guesses(places, tracks, theirs, sides)
    candidates = [_refined(guess, places, theirs) for guess in guesses[:_MOST_TRIED]]
    candidates.sort(key=lambda candidate: -candidate.count)

    as_stated = [each for each in candidates if stated and _is_near(each.pose, stated)]
    if as_stated and as_stated[0].count > _RIVALRY * candidates[0].count:
        candidates = as_stated
    elif not (candidates and _is_distinctive(candidates[0], places, velocities)):
        return None
    best = candidates[0]
    if best.count < _LEAST_AGREEING or any(_is_rival(each, best, places) for each in candidates):
        return None
    # A chance fit puts other people where the placed scanners would have seen them too.
    trodden = cKDTree(as_xy(np.concatenate([trail[1] for trail in placed])))
    unseen = trodden.query(as_xy(best.pose.apply(places[~best.agreeing])))[0] < _TRODDEN
    return best.pose if np.count_nonzero(unseen) < best.count else None


def _guesses(places: Points, tracks: Indices, theirs: Points, sides: Sequence[bool]) -> list[Pose]:
    """Return the pose of each pair of tracks that have the same shape, the longest first."""
    found, is_known = [], np.isfinite(theirs)
    for track in np.unique(tracks):
        shared = is_known & (tracks == track)
        for row in np.flatnonzero(shared.sum(axis=1) >= _LEAST_SHARED):
            own, other = places[shared[row]], theirs[row, shared[row]]
            if own.std() < _LEAST_SPREAD or abs(own.std() - other.std()) > SAME_PERSON / 2:
                continue
            for upside_down in sides:
                pose = rigid_fit(own, other, upside_down=upside_down)
                if (
                    count := np.count_nonzero(abs(pose.apply(own) - other) < SAME_PERSON)
                ) * 2 > len(own):
                    found.append((count, pose))
    return [pose for _, pose in sorted(found, reverse=True)]


def _refined(pose: Pose, places: Points, theirs: Points) -> _Candidate:
    """Pair each place with the nearest person at its time and fit again, ever more strictly."""
    agreeing, columns = np.zeros(len(places), dtype=bool), np.arange(len(places))
    for gate in (2 * SAME_PERSON, SAME_PERSON, SAME_PERSON):
        apart = np.abs(theirs - pose.apply(places))
        rows = apart.argmin(axis=0)
        if not (agreeing := apart[rows, columns] < gate).any():
            break
        nearest = theirs[rows, columns][agreeing]
        pose = rigid_fit(places[agreeing], nearest, upside_down=pose.upside_down)
    return _Candidate(pose, agreeing)


def _is_distinctive(found: _Candidate, places: Points, velocities: Points) -> bool:
    """Say whether the places that agree are off one line, and were not all walked alike."""
    if found.count < _LEAST_AGREEING:
        return False
    about = places[found.agreeing] - places[found.agreeing].mean()
    across = math.sqrt(max(about.var() - abs((about**2).mean()), 0.0) / 2)
    return bool(across > _LEAST_SPREAD and velocities[found.agreeing].std() > _LEAST_VARIETY)


def _is_near(pose: Pose, stated: Pose) -> bool:
    return bool((np.abs(pose.near(stated.yaw).vector - stated.vector) < SURE_SDS * STATED_SD).all())


def _is_rival(other: _Candidate, best: _Candidate, places: Points) -> bool:
    apart = np.abs(other.pose.apply(places) - best.pose.apply(places)).mean()
    return bool(other.count > _RIVALRY * best.count and apart > SAME_PERSON)
