"""The one way to match a scan to a map, with no more effort than it needs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import SURE_SDS, Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.background import Background
from gp_fault_tracker.laser.mapping.surfaces import Surfaces
from gp_fault_tracker.laser.registration.icp import WIDE, Fit, fit
from gp_fault_tracker.laser.registration.range_fit import fit_with_ranges
from gp_fault_tracker.laser.registration.search import search, thinned
from gp_fault_tracker.laser.scans.range_fault import NO_RANGE_FAULT, RangeFault
from gp_fault_tracker.laser.scans.schedule import Every

FOLLOWING = 0.05
"""The support that a pose needs if it follows from the last one."""
JUMPING = 0.4
"""The same for one from a search, or after the scanner was lost."""
RETURNING = 0.65
"""The same for a scanner that could be anywhere, as one place in a building looks like another."""
GOOD_MATCH = 0.85
"""The share of a scan on the map above which the rest is people, or new to the view."""
FEWEST_RETURNS = 6
"""Twice as many as a pose has unknowns. With fewer, there is nothing to match."""

_CONTRADICTION = 1.5
"""Inliers that one return which contradicts the map outweighs."""
_NEAR_MISS = 0.3
"""Metres from a surface within which a return is more likely misplaced than on somebody."""
_JUST_OFF = 0.75
"""The share of the returns near the map that lie on it, below which a fit is poor."""
_DIP = 0.9
"""The share of the usual inliers below which a wide fit is tried."""
_COLLAPSE = 0.6
"""The share of them below which the whole turn is searched."""
_MEMORY = 0.3
"""Seconds over which the usual inliers and the error of the guesses are averaged.
A poor fit that lasts is doubted again as often."""
CHECK_INTERVAL = 3.0
"""Seconds between wide fits while nothing calls for one, in case the fit is in a false minimum.
Scans are matched to an earlier one for no longer."""
_REACH = 1.0
"""Metres. A wide fit that slides further has found another wall, so the search must judge."""
_RANGE_SHIFT = 0.1
"""Metres of a real shift that a range fault at the same moment can hide."""


def is_supported(found: Fit, least: float, background: Background | None = None) -> bool:
    """Say whether a fit has the ``least`` support: the share of inliers, less the contradictions.

    People can hide a surface, but not put returns behind it or just off it. Only a ``background``
    is complete enough to say that. Returns outside its view do not count, up to half of them, so
    that looking away is no excuse.
    """
    if found.count < FEWEST_RETURNS:
        return False
    if background is None or found.share - _CONTRADICTION * (1 - found.share) >= least:
        return found.share >= least
    behind, in_view = background.contradictions(found.arms + found.pose.shift)
    against = int(np.count_nonzero((behind & ~found.inliers) | _near_misses(found)))
    judged = max(int(np.count_nonzero(in_view | found.inliers)), len(in_view) / 2)
    return found.count - _CONTRADICTION * against >= least * judged


def _near_misses(found: Fit) -> Mask:
    return (found.misfit * found.variance < _NEAR_MISS**2) & ~found.inliers


def _on_the_map(found: Fit) -> float:
    """Return the share of the returns near the map that lie on it."""
    return found.count / max(found.count + int(np.count_nonzero(_near_misses(found))), 1)


class Registration:
    """Try ICP from a guess, then wide fits, then a search of the whole turn.

    As in KISS-ICP, a robot's first tolerance adapts to how wrong the guesses have lately been.
    Given a room's ``background``, a search must satisfy it and stay within ``reach`` of the room's
    origin, and the range fault may be what has changed.
    """

    def __init__(self) -> None:
        self._usual, self._guess_variance, self._time = 1.0, 0.0, -math.inf
        self._doubts, self._checks = Every(_MEMORY), Every(CHECK_INTERVAL)

    def fit(
        self,
        time: float,
        surfaces: Surfaces,
        points: Points,
        guesses: Sequence[Pose],
        ranges: RangeFault = NO_RANGE_FAULT,
        background: Background | None = None,
        reach: float = math.inf,
    ) -> Fit:
        """Return the best fit. The first guess is the likeliest, and the last is the last pose."""
        blur = min(SURE_SDS * math.sqrt(self._guess_variance), WIDE[0])
        best = fit(surfaces, points, guesses[0], [blur] if blur > WIDE[-2] else [], ranges)
        # A guess that is far from the first has a minimum of its own, as when a wheel spins.
        for guess in guesses[1:-1]:
            if abs(guess.shift - guesses[0].shift) > WIDE[1]:
                best = _better(best, fit(surfaces, points, guess, WIDE, ranges))

        enough = _DIP * self._usual
        is_poor = best.share < JUMPING or _on_the_map(best) < _JUST_OFF
        is_doubted = is_poor and self._doubts.due(time)
        if best.share < enough or is_doubted or self._checks.due(time):
            for guess in dict.fromkeys(guesses):
                wide = fit(surfaces, points, guess, WIDE, ranges)
                best = _better(best, wide) if wide.pose.distance(guess) < _REACH else best
                if best.share >= enough:
                    break
            if background and _on_the_map(best) < _DIP:
                best = _with_ranges(best, surfaces, points, guesses[-1])
        has_collapsed = best.share < _COLLAPSE * self._usual
        if has_collapsed or (is_doubted and not is_supported(best, JUMPING, background)):
            best = _searched(best, surfaces, points, guesses[0], background, reach)

        gain, self._time = -math.expm1((self._time - time) / _MEMORY), time
        self._usual += (1.0 if has_collapsed else gain) * (best.share - self._usual)
        # In a room the guess errs only by a knock, and more tolerance would slide along a corridor.
        is_typical = background is None and best.share > JUMPING
        error = best.pose.distance(guesses[0]) if is_typical else 0.0
        self._guess_variance += gain * (error**2 - self._guess_variance)
        return best


def _better(best: Fit, other: Fit) -> Fit:
    return other if other.beats(best) else best


def _with_ranges(best: Fit, surfaces: Surfaces, points: Points, last: Pose) -> Fit:
    """Let the range fault be free too."""
    free = fit_with_ranges(surfaces, points, last, best.ranges)
    # With two more unknowns, a wrong pose can explain more than it did, but not the room.
    explains_room = _on_the_map(free) > _JUST_OFF and free.share > _COLLAPSE
    # Nor may it invent a move, as scaling about a corner lays any wall on any other.
    stays = abs(free.pose.shift - last.shift) < abs(best.pose.shift - last.shift) + _RANGE_SHIFT
    return (
        _better(best, free)
        if explains_room and stays and free.pose.distance(last) < _REACH
        else best
    )


def _searched(
    best: Fit,
    surfaces: Surfaces,
    points: Points,
    about: Pose,
    background: Background | None,
    reach: float,
) -> Fit:
    guesses, ranges = [Pose()] if background else [], best.ranges
    fits = search(surfaces, ranges.correct(thinned(points)), guesses, about)
    for rough in sorted(filter(None, fits), key=lambda rough: rough.pose.distance(about)):
        if rough.share > best.share:
            found = fit(surfaces, points, rough.pose, ranges=ranges)
            in_reach = abs(found.match().completed_by(about).shift) < reach
            if in_reach and is_supported(found, JUMPING, background):
                best = _better(best, found)
    return best
