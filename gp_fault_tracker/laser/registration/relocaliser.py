"""Look for a lost scanner, a little with each scan, so that no scan costs much."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.registration.credibility import JUMPING, RETURNING
from gp_fault_tracker.laser.registration.icp import Fit
from gp_fault_tracker.laser.registration.search import places_within, search, thinned
from gp_fault_tracker.laser.scans.normalised import COVER
from gp_fault_tracker.laser.scans.pose import Pose

_GOOD_ENOUGH = 0.85
"""The share of the returns on the room with which a round ends early."""
_FEWEST_RETURNS = 6
"""Returns from beyond a cover, without which there is nothing to search with."""


class Relocaliser:
    """Search in rounds: about the likely poses, and in between about each place within reach."""

    def __init__(self) -> None:
        self._work: Iterator[Pose | None] = iter(())
        self._rounds = 0

    def step(
        self, room: Room, points: Points, guesses: Sequence[Pose], reach: float, *, travelled: bool
    ) -> Pose | None:
        """Do the next piece of work, and return a pose if that ends a round which found one."""
        if np.count_nonzero(abs(points) > COVER) < _FEWEST_RETURNS or not len(room.surfaces):
            self._work, self._rounds = iter(()), 0
            return None
        for found in self._work:
            return found
        self._work = self._round(room, thinned(points), guesses, reach, travelled=travelled)
        self._rounds += 1
        return next(self._work)

    def _round(
        self, room: Room, points: Points, guesses: Sequence[Pose], reach: float, *, travelled: bool
    ) -> Iterator[Pose | None]:
        about, standard = guesses[0], RETURNING if travelled else JUMPING
        if self._rounds % 2 == 0:
            places = places_within(reach)
            about = places[(self._rounds // 2 - 1) % len(places)]
            guesses, standard = [about], RETURNING
        best: Fit | None = None
        for found in search(room.surfaces, points, guesses, about):
            if found and (best is None or found.beats(best)) and standard.is_met_by(found, room):
                best = found
                if best.inliers.mean() > _GOOD_ENOUGH:
                    break
            yield None
        yield best.pose if best and abs(best.match().completed_by(about).shift) < reach else None
