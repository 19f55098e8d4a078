"""Say where the scanner is in the room, or that it is lost."""

from __future__ import annotations

import math
import statistics
from enum import Enum, auto
from typing import NamedTuple

from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.registration.matcher import ScanMatcher
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.pose import Pose

_LOST_AFTER = 0.3
"""Seconds without a match. Somebody who brushes past the scanner hides the room for less."""
_MATCH_INTERVAL = 0.29
"""Seconds between new locations while the scans show no change. Their matches are averaged."""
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


class Location(NamedTuple):
    """Where one scan was taken. The ``match`` is blind if it failed, or in an open field.

    ``quality`` is the share of the returns that lie on the room, and ``unmatched_for`` the
    seconds since a scan last matched. A location is ``repeated`` from a moment ago if the scan
    shows no change, and its evidence comes with the next one.
    """

    status: Status
    match: Match
    quality: float = 0.0
    unmatched_for: float = 0.0
    repeated: bool = False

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
        self._last = Location(Status.MATCHED, Match.blind(Pose()))
        self._last_match = -math.inf
        self._unmoved: list[Pose] = []

    def locate(
        self, scan: NormalisedScan, room: Room, last: Pose, max_shift: float, *, at_rest: bool
    ) -> Location:
        """Match a scan, starting from the ``last`` pose. That is cheap if it is ``at_rest``."""
        unmatched_for = scan.time - self._last_match
        match = self._matcher.match_if_unmoved(scan) if at_rest and self._last.matched else None
        if match:
            self._unmoved.append(match.pose)
            if unmatched_for < _MATCH_INTERVAL:
                return self._last._replace(repeated=True)
            mean = Pose(*map(statistics.fmean, zip(*self._unmoved, strict=True)))
            match, quality = match._replace(pose=mean, scans=len(self._unmoved)), self._last.quality
        else:
            match, quality = self._matcher.match(
                scan, room, last, reach=max_shift, lost=self._last.lost, at_rest=at_rest
            )
        self._unmoved = []
        if match:
            match = match._replace(pose=match.completed_by(last))
        status = self._judge(match, max_shift)
        if match and status is Status.MATCHED:
            self._last_match, unmatched_for = scan.time, 0.0
        else:
            match = Match.blind(last)
            status = Status.MATCHED if room.is_open_field else status
        self._last = Location(status, match, quality, unmatched_for)
        return self._last

    def forget_travel(self) -> None:
        """Accept the next pose within reach, even if the scanner was seen to leave."""
        if self._last.status is Status.TRAVELLED:
            self._last = self._last._replace(status=Status.UNMATCHED)

    def _judge(self, match: Match | None, max_shift: float) -> Status:
        in_reach = match is not None and abs(match.pose.shift) <= max_shift
        if self._last.status is Status.TRAVELLED:
            put_back = match and in_reach and match.pose.distance(Pose()) < _PUT_BACK
            return Status.MATCHED if put_back else Status.TRAVELLED
        if in_reach:
            return Status.MATCHED
        seen_to_leave = match and match.fixes_pose and self._last.status is Status.MATCHED
        return Status.TRAVELLED if seen_to_leave else Status.UNMATCHED
