"""Say where the scanner is in the room, or that it is lost."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.room import Room
from gp_fault_tracker.laser.registration.match import Guess, Match
from gp_fault_tracker.laser.registration.matcher import ScanMatcher
from gp_fault_tracker.laser.registration.odometer import STILL_MOVING, Odometer
from gp_fault_tracker.laser.registration.registration import JUMPING, RETURNING
from gp_fault_tracker.laser.registration.relocaliser import Relocaliser
from gp_fault_tracker.laser.registration.shake import Shake
from gp_fault_tracker.laser.scans.freeze import Freeze
from gp_fault_tracker.laser.scans.normalised import NormalisedScan

_LOST_AFTER = 0.3
"""Seconds without a match. Somebody who brushes past the scanner hides the room for less."""
_MATCH_INTERVAL = 0.95
"""Seconds between new locations while the scans show no change. Their matches are averaged."""
_SEARCH_AFTER = 1.0
"""Seconds for which a lost scanner must stand still before it is searched for."""


class Standing(Enum):
    """How a scan stands to the room."""

    MATCHED = auto()
    """It fits the room, or there is no room that it could fail to fit."""
    UNMATCHED = auto()
    """It fits nowhere within reach."""
    MOVING = auto()
    """The scanner was seen to leave. A robot that drives past again was not knocked."""
    PARKED = auto()
    """It left, and has now stood somewhere else for a while."""
    FROZEN = auto()
    """It repeats the one before exactly, though the scanner is a noisy one."""


class Location(NamedTuple):
    """Where one scan was taken. The ``match`` is blind if it failed, or in an open field.

    ``quality`` is the share of the returns that lie on the room, and ``unmatched_for`` the
    seconds since a scan last matched. A location is ``repeated`` from a moment ago if the scan
    shows no change, and its evidence comes with the next one. ``shake`` is the usual variance of
    x, y and yaw from scan to scan.
    """

    standing: Standing
    match: Match
    quality: float = 0.0
    unmatched_for: float = 0.0
    repeated: bool = False
    shake: Array = np.zeros(3)

    @property
    def matched(self) -> bool:
        """Whether the returns can be placed in the room."""
        return self.standing is Standing.MATCHED

    @property
    def travelled(self) -> bool:
        """Whether the scanner was seen to leave, and has not been put back."""
        return self.standing in (Standing.MOVING, Standing.PARKED)

    @property
    def lost(self) -> bool:
        """Whether they could not be placed for so long that users must be told."""
        return not self.matched and self.unmatched_for > _LOST_AFTER


class Localiser:
    """Follow the scanner through one ``room``, from scan to scan."""

    def __init__(self, room: Room) -> None:
        self._room, self._matcher, self._relocaliser = room, ScanMatcher(), Relocaliser()
        self._shake, self._freeze = Shake(room.reference.scatter), Freeze()
        self._odometer: Odometer | None = None
        self._last = Location(Standing.MATCHED, Match.blind(Pose()))
        self._last_match = self._last_located = -math.inf
        self._travelled_at: float | None = None
        self._unmoved: list[Pose] = []

    def locate(self, scan: NormalisedScan, guess: Guess, max_shift: float) -> Location:
        """Match a scan, starting from the guess. That is cheap if the scanner is at rest."""
        if self._freeze.repeats(scan) and self._room.reference.is_noisy:
            self._last = Location(Standing.FROZEN, Match.blind(guess.last), 0.0, math.inf)
            return self._last
        at_rest = guess.at_rest and self._last.matched
        if at_rest and (match := self._matcher.match_if_unmoved(scan)):
            self._shake.add(scan.time, match.pose)
            self._unmoved.append(match.pose)
            if scan.time - self._last_located < _MATCH_INTERVAL:
                self._last_match = scan.time
                return self._last._replace(repeated=True)
            mean = Pose.of(np.mean([pose[:3] for pose in self._unmoved], axis=0))
            match = match._replace(pose=mean, scans=len(self._unmoved)).assuming(guess.ranges)
            self._odometer, self._unmoved = None, []
            return self._conclude(scan.time, match, self._last.quality, guess, max_shift)

        self._unmoved = []
        if not self._last.matched and scan.time - self._last_match > _LOST_AFTER:
            match, quality = self._look_for(scan, guess, max_shift)
        else:
            match, quality = self._follow(scan, guess, max_shift)
        return self._conclude(scan.time, match, quality, guess, max_shift)

    def forget_travel(self) -> None:
        """Accept the next pose within reach, even if the scanner was seen to leave."""
        self._travelled_at = self._odometer = None

    def _follow(
        self, scan: NormalisedScan, guess: Guess, max_shift: float
    ) -> tuple[Match | None, float]:
        match, quality = self._matcher.match(scan, self._room, guess, reach=max_shift)
        if match:
            match = match._replace(pose=match.completed_by(guess.last))
            self._shake.add(scan.time, match.pose)
            self._shake.update(scan.time)
        if match and match.fixes_pose and abs(match.pose.shift) > max_shift:
            self._odometer, self._travelled_at = Odometer(match.pose), scan.time
        elif match and match.fixes_pose and quality > (JUMPING if guess.at_rest else RETURNING):
            self._odometer = None
        elif not self._room.is_open_field:
            self._reckon(scan, guess, max_shift)
        return match, quality

    def _look_for(
        self, scan: NormalisedScan, guess: Guess, max_shift: float
    ) -> tuple[Match | None, float]:
        """Do one small piece of work towards finding a lost scanner."""
        odometer = self._reckon(scan, guess, max_shift)
        if scan.time - odometer.moved_at < _SEARCH_AFTER:
            self._relocaliser = Relocaliser()
            return None, 0.0
        # By dead reckoning, a scanner that travelled may be back, or it could be anywhere.
        anywhere = self._travelled_at is not None and odometer.distance > max_shift
        guesses = list(dict.fromkeys([odometer.pose, guess.last, Pose()]))
        points, least = (
            guess.ranges.correct(scan.points[scan.shows_room]),
            RETURNING if anywhere else JUMPING,
        )
        if not (found := self._relocaliser.step(self._room, points, guesses, max_shift, least)):
            return None, 0.0
        pose, least = found
        start = Guess(pose, guess.ranges, resting=pose)
        match, quality = self._matcher.match(scan, self._room, start, reach=max_shift, least=least)
        if match is None or (anywhere and not match.fixes_pose):
            return None, quality
        self.forget_travel()
        self._shake.interrupt()
        return match._replace(pose=match.completed_by(guess.last)), quality

    def _reckon(self, scan: NormalisedScan, guess: Guess, max_shift: float) -> Odometer:
        odometer = self._odometer = self._odometer or Odometer(guess.last)
        odometer.add(scan)
        has_left = self._travelled_at is not None or odometer.distance > max_shift
        if has_left and odometer.moved_at == scan.time:
            self._travelled_at = scan.time
        return odometer

    def _conclude(
        self, time: float, match: Match | None, quality: float, guess: Guess, max_shift: float
    ) -> Location:
        if self._travelled_at is not None:
            standing = (
                Standing.MOVING if time - self._travelled_at < STILL_MOVING else Standing.PARKED
            )
            self._last = Location(
                standing, Match.blind(guess.last, guess.ranges), quality, math.inf
            )
            self._last_match = -math.inf
        elif match and abs(match.pose.shift) <= max_shift:
            learnt = np.minimum(self._shake.most, self._room.reference.scatter)
            match = match._replace(scatter=self._shake.most, reference_scatter=learnt)
            self._last_match = self._last_located = time
            self._last = Location(Standing.MATCHED, match, quality, 0.0, False, self._shake.usual)
        else:
            standing = Standing.MATCHED if self._room.is_open_field else Standing.UNMATCHED
            blind = Match.blind(guess.last, guess.ranges)
            self._last = Location(standing, blind, quality, time - self._last_match)
        return self._last
