"""Say where the scanner is in the room, or that it is lost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto

from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.matcher import ScanMatcher
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose

_LOST_AFTER = 0.3
"""Seconds without a match. Somebody who brushes past the scanner hides the room for less."""
_PUT_BACK = 0.15
"""Metres from its place within which a scanner that travelled is accepted again."""


class Status(Enum):
    """How a scan stands to the room."""

    MATCHED = auto()
    """It fits the room, or there is no room that it could fail to fit."""
    UNMATCHED = auto()
    """It fits nowhere within reach."""
    TRAVELLED = auto()
    """The scanner was seen to leave. A robot that drives past again was not knocked."""


@dataclass(frozen=True)
class Location:
    """Where one scan was taken. The ``match`` is blind if it failed, or in an open field.

    ``quality`` is the share of the returns that lie on the room, and ``unmatched_for`` the
    seconds since a scan last matched.
    """

    status: Status
    match: Match
    quality: float = 0.0
    unmatched_for: float = 0.0

    @property
    def matched(self) -> bool:
        """Whether the returns can be placed in the room."""
        return self.status is Status.MATCHED

    @property
    def lost(self) -> bool:
        """Whether they could not be placed for so long that users must be told."""
        return not self.matched and self.unmatched_for > _LOST_AFTER


class Localiser:
    """Follow the scanner from scan to scan."""

    def __init__(self) -> None:
        self._matcher = ScanMatcher()
        self._status = Status.MATCHED
        self._lost = False
        self._last_match = -math.inf

    def locate(self, scan: NormalisedScan, room: Room, last: Pose, max_shift: float) -> Location:
        """Match a scan, starting from the ``last`` pose."""
        match, quality = self._matcher.match(scan, room, last, reach=max_shift, lost=self._lost)
        if match:
            match = Match(match.completed_by(last), match.directions, match.variance)
        status = self._judge(match, max_shift)
        if match and status is Status.MATCHED:
            self._last_match = scan.time
        else:
            match = Match.blind(last)
            status = Status.MATCHED if room.is_open_field else status
        location = Location(status, match, quality, scan.time - self._last_match)
        self._status, self._lost = status, location.lost
        return location

    def forget_travel(self) -> None:
        """Accept the next pose within reach, even if the scanner was seen to leave."""
        if self._status is Status.TRAVELLED:
            self._status = Status.UNMATCHED

    def _judge(self, match: Match | None, max_shift: float) -> Status:
        in_reach = match is not None and abs(match.pose.shift) <= max_shift
        if self._status is Status.TRAVELLED:
            put_back = match and in_reach and match.pose.distance(Pose()) < _PUT_BACK
            return Status.MATCHED if put_back else Status.TRAVELLED
        if in_reach:
            return Status.MATCHED
        seen_to_leave = match and match.fixes_pose and self._status is Status.MATCHED
        return Status.TRAVELLED if seen_to_leave else Status.UNMATCHED
