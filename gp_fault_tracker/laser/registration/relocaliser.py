"""Look for a lost scanner, a little with each scan, so that no scan costs much."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.background import SAME_VIEW
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.registration.icp import fit
from gp_fault_tracker.laser.registration.registration import (
    FEWEST_RETURNS,
    GOOD_MATCH,
    JUMPING,
    RETURNING,
    is_supported,
)
from gp_fault_tracker.laser.registration.search import places_within, search, thinned

Found = tuple[Pose, float]
"""A pose, and the support that it needs."""


class Relocaliser:
    """Search in rounds: about the likely poses, and in between about each place within reach."""

    def __init__(self) -> None:
        self._work: Iterator[Found | None] = iter(())
        self._rounds = 0

    def step(
        self, room: Room, points: Points, guesses: Sequence[Pose], reach: float, least: float
    ) -> Found | None:
        """Do the next piece of work, and return a pose if that ends a round which found one."""
        if len(points) < FEWEST_RETURNS or not len(room.surfaces):
            self._work, self._rounds = iter(()), 0
            return None
        for found in self._work:
            return found
        self._rounds += 1
        if self._rounds % 2 == 0:
            places = places_within(reach)
            guesses, least = [places[(self._rounds // 2 - 1) % len(places)]], RETURNING
        self._work = _round(room, thinned(points), guesses, reach, least)
        return next(self._work, None)


def _round(
    room: Room, points: Points, guesses: Sequence[Pose], reach: float, least: float
) -> Iterator[Found | None]:
    best, about = None, guesses[0]
    for found in search(room.surfaces, points, guesses, about):
        if (
            found
            and (best is None or found.beats(best))
            and is_supported(found, least, room.background)
        ):
            best = found
            if best.share > GOOD_MATCH:
                break
        yield None
    if best and abs(best.match().completed_by(about).shift) < reach:
        yield best.pose, least
    elif least == JUMPING:  # Much of the room may have been hidden before it was lost.
        stayed = fit(room.surfaces, points, about)
        is_there = stayed.match().completed_by(about).distance(about) < SAME_VIEW
        is_credible = is_there and is_supported(stayed, JUMPING / 2, room.background)
        yield (about, JUMPING / 2) if is_credible else None
