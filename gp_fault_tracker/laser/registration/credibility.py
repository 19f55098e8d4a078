"""Judge whether a fit is the scanner's real pose, or only the best that was found."""

from __future__ import annotations

from dataclasses import dataclass

from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.registration.icp import Fit

_MIN_INLIERS = 6
"""Returns: twice as many as a pose has unknowns."""


@dataclass(frozen=True)
class Standard:
    """What a credible pose shows. People can hide the room, but not put returns behind it."""

    least_inliers: float
    """As a share of the returns that are in the background's view."""
    most_behind: float
    """Returns behind the room's surfaces, for each inlier."""
    convincing: float = 0.8
    """The share of the returns on the room above which a fit is believed without a check."""
    least_judged: float = 0.5
    """The share of the returns that count as in view, so that looking away is no excuse."""

    def is_met_by(self, found: Fit, room: Room) -> bool:
        """Say whether a fit to the room is credible."""
        inliers, returns = found.count, len(found.inliers)
        if inliers < _MIN_INLIERS:
            return False
        if inliers > self.convincing * returns:
            return True
        behind, in_view = room.background.contradictions(found.arms + found.pose.shift)
        judged = max(in_view, self.least_judged * returns)
        return inliers >= self.least_inliers * judged and behind <= self.most_behind * inliers


CONTINUING = Standard(least_inliers=0.1, most_behind=0.7)
"""For a pose that follows from the last one."""
JUMPING = Standard(least_inliers=0.45, most_behind=0.2)
"""For a pose from a search, or after the scanner was lost."""
STAYING = Standard(least_inliers=0.2, most_behind=0.2)
"""For a lost scanner that turns out to be just where it was, when no other pose fits."""
RETURNING = Standard(least_inliers=0.7, most_behind=0.15, convincing=0.95, least_judged=0.9)
"""For a scanner that could be anywhere, as one place in a building looks much like another."""
