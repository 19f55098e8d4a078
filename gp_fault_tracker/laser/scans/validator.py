"""Decide which scans to use, and count the rest by reason."""

from __future__ import annotations

import logging
import math
import time
from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import NormalisedScan, frame_of
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS, Scan
from gp_fault_tracker.settings import ScanSettings

_log = logging.getLogger(__name__)

_MIN_STEP = math.tau / (4 * MAX_BEAMS)
"""Radians between the beams of the longest scan, if it covered only a quarter of a turn."""
_MAX_STEP = math.pi / 2
"""Radians. Beams further apart than this are no scan."""
_MAX_ANGLE = 100.0
"""Radians. Drivers offset their angles by a turn or two; beyond this they are garbage."""
_JUMP_PERIODS = 8
"""Scan periods. A stamp further than this from the last has jumped, unless a limit below holds."""
_JUMP_FORWARD = 0.25
"""Seconds. A shorter gap is never a jump, as fast drivers send their scans in bunches."""
_JUMP_BACK = 1.0
"""Seconds. A smaller step back is a late scan, and never a bag that loops."""
_FIRST_PERIOD = 0.25
"""Seconds between scans until that has been measured. Few scanners are slower."""
_PERIOD_GAIN = 0.2
"""The weight of the latest interval in the running mean of the period."""
_TAKEOVER = 10
"""Scans in a row from another scanner after which the first one is taken to be gone."""
_WARNING_INTERVAL = 10.0
"""Seconds between two warnings of one kind."""

Restart = Literal["time", "scanner"]
"""Why a scan does not continue the last one: time jumped back, or another scanner sent it."""


class Accepted(NamedTuple):
    """A usable scan. With a ``restart``, it does not continue the one before."""

    scan: NormalisedScan
    restart: Restart | None


class _SkipError(Exception):
    """The scan cannot be used. The message is the reason under which it is counted."""


class ScanValidator:
    """Accept the scans of one scanner, in order of time. ``skipped`` counts the others."""

    def __init__(self) -> None:
        self.skipped: Counter[str] = Counter()
        self._frame = ""
        self._geometry: BeamGeometry | None = None
        self._strangers = 0
        self._period = _FIRST_PERIOD
        self._last_stamp: int | None = None
        self._jumped_stamp: int | None = None
        self._warned: dict[str, float] = {}

    def accept(self, scan: Scan, settings: ScanSettings) -> Accepted | None:
        """Return the scan in normal form, or None if it is skipped."""
        stamp = scan.stamp_ns
        if not stamp:
            self._warn("scans have no stamp, so their time of arrival is used")
            stamp = time.time_ns()
        try:
            count = np.size(scan.ranges)
            _check_form(scan, count)
            geometry, new_scanner = self._check_source(scan, count, settings)
            jumped_back = self._check_stamp(stamp)
        except _SkipError as skip:
            reason = str(skip)
            self.skipped[reason] += 1
            self._warn(f"skipped a scan: {reason}", self._advice(reason))
            return None
        restart: Restart | None = "scanner" if new_scanner else "time" if jumped_back else None
        return Accepted(NormalisedScan.of(scan, stamp, geometry, settings), restart)

    def _check_source(
        self, scan: Scan, count: int, settings: ScanSettings
    ) -> tuple[BeamGeometry, bool]:
        """Return the scanner's geometry, and whether that scanner has just taken over."""
        frame = frame_of(scan)
        geometry = BeamGeometry.of(scan.angle_min, scan.angle_increment, count)
        if settings.frame_id and frame != settings.frame_id.lstrip("/"):
            raise _SkipError("another frame")
        if self._geometry is None:
            self._frame, self._geometry = frame, geometry
        if frame == self._frame and self._geometry.resembles(geometry):
            self._strangers = 0
            return self._geometry, False
        self._strangers += 1
        if self._strangers < _TAKEOVER:
            raise _SkipError("another frame" if frame != self._frame else "another geometry")
        _log.warning("the scanner has changed to %r, %s: starting afresh", frame, geometry)
        self._frame, self._geometry = frame, geometry
        self._strangers, self._last_stamp = 0, None
        return geometry, True

    def _check_stamp(self, stamp: int) -> bool:
        """Return whether time has jumped back. A jump is believed once a second stamp agrees."""
        last, jumped = self._last_stamp, self._jumped_stamp
        self._jumped_stamp = None
        if last is None:
            self._last_stamp = stamp
            return False
        interval, longest = (stamp - last) * 1e-9, _JUMP_PERIODS * self._period
        same_jump = jumped is not None and (jumped > last) == (stamp > last)
        if -max(longest, _JUMP_BACK) < interval < max(longest, _JUMP_FORWARD):
            if interval <= 0:
                raise _SkipError("unordered stamp" if interval else "repeated stamp")
            period = interval
        elif same_jump and jumped is not None and stamp > jumped:
            period = min((stamp - jumped) * 1e-9, longest)
        else:
            self._jumped_stamp = stamp
            raise _SkipError("stamp jumped")
        if interval < 0:
            _log.warning("time jumped back by %.1f s: starting afresh", -interval)
        self._period += _PERIOD_GAIN * (period - self._period)
        self._last_stamp = stamp
        return interval < 0

    def _advice(self, reason: str) -> str:
        if reason == "another frame":
            staying = f"staying with {self._frame!r}" if self._geometry else "none used so far"
            return f" ({staying}; scan.frame_id chooses)"
        return f" ({self.skipped[reason]} so far)"

    def _warn(self, message: str, detail: str = "") -> None:
        now = time.monotonic()
        if now - self._warned.get(message, -math.inf) > _WARNING_INTERVAL:
            self._warned[message] = now
            _log.warning("%s%s", message, detail)


def _check_form(scan: Scan, count: int) -> None:
    if not count:
        raise _SkipError("empty")
    if count > MAX_BEAMS:
        raise _SkipError(f"more than {MAX_BEAMS} beams")
    if not (
        abs(scan.angle_min) < _MAX_ANGLE and _MIN_STEP <= abs(scan.angle_increment) <= _MAX_STEP
    ):
        raise _SkipError("bad angles")
