"""Decide which scans to use, and count the rest by reason."""

from __future__ import annotations

import logging
import math
import time
from collections import Counter
from typing import Literal

import numpy as np

from gp_fault_tracker.laser.scan import MAX_BEAMS, Scan
from gp_fault_tracker.laser.sweep import Fan, Sweep, frame_of
from gp_fault_tracker.settings import ScanSettings

_log = logging.getLogger(__name__)

_MIN_STEP, _MAX_STEP = math.tau / (4 * MAX_BEAMS), math.pi / 2
_MAX_ANGLE = 100.0
"""Radians. Drivers offset their angles by a turn or two; beyond this they are garbage."""
_JUMP_PERIODS, _JUMP_FORWARD, _JUMP_BACK = 8, 0.25, 1.0
"""A stamp these periods and seconds from the last is believed only if the next one agrees."""
_TAKEOVER = 10
"""Scans in a row from another scanner after which the first one is taken to be gone."""
_WARNING_INTERVAL = 10.0

Break = Literal["time", "scanner"]


class Gate:
    """Admit scans of one scanner, in order of time.

    After an admitted scan, ``broke`` says whether time jumped back or the scanner changed.
    """

    def __init__(self) -> None:
        self.skipped: Counter[str] = Counter()
        self.broke: Break | None = None
        self.period = 0.25
        self._source: tuple[str, Fan] | None = None
        self._strangers = 0
        self._last: int | None = None
        self._suspect: int | None = None
        self._warned: dict[str, float] = {}

    def admit(self, scan: Scan, settings: ScanSettings) -> Sweep | None:
        """Return the scan in clean form, or None if it is skipped."""
        self.broke = None
        stamp = scan.stamp_ns
        if not stamp:
            self._warn("scans have no stamp, so their time of arrival is used")
            stamp = time.time_ns()
        reason = _malformed(scan) or self._foreign(scan, settings) or self._untimely(stamp)
        if reason or self._source is None:
            self.skipped[reason] += 1
            self._warn(f"skipped a scan: {reason}", self._advice(reason))
            return None
        return Sweep.of(scan, stamp, self._source[1], settings)

    def _foreign(self, scan: Scan, settings: ScanSettings) -> str:
        frame, fan = (
            frame_of(scan),
            Fan.of(scan.angle_min, scan.angle_increment, np.size(scan.ranges)),
        )
        if settings.frame_id and frame != settings.frame_id.lstrip("/"):
            return "another frame"
        self._source = self._source or (frame, fan)
        if frame != self._source[0] or not self._source[1].resembles(fan):
            self._strangers += 1
            if self._strangers < _TAKEOVER:
                return "another frame" if frame != self._source[0] else "another geometry"
            _log.warning("the scanner has changed to %r, %s: starting afresh", frame, fan)
            self._source, self._last, self.broke = (frame, fan), None, "scanner"
        self._strangers = 0
        return ""

    def _untimely(self, stamp: int) -> str:
        suspect, self._suspect = self._suspect, None
        if self._last is not None:
            interval, usual = (stamp - self._last) * 1e-9, _JUMP_PERIODS * self.period
            if not -max(usual, _JUMP_BACK) < interval < max(usual, _JUMP_FORWARD):
                if suspect is None or stamp <= suspect or (suspect > self._last) != (interval > 0):
                    self._suspect = stamp
                    return "stamp jumped"
                if interval < 0:
                    _log.warning("time jumped back by %.1f s: starting afresh", -interval)
                    self.broke = "time"
                interval = min((stamp - suspect) * 1e-9, usual)
            elif interval <= 0:
                return "unordered stamp" if interval else "repeated stamp"
            self.period += 0.2 * (interval - self.period)
        self._last = stamp
        return ""

    def _advice(self, reason: str) -> str:
        if reason == "another frame":
            staying = f"staying with {self._source[0]!r}" if self._source else "none used so far"
            return f" ({staying}; scan.frame_id chooses)"
        return f" ({self.skipped[reason]} so far)"

    def _warn(self, message: str, detail: str = "") -> None:
        now = time.monotonic()
        if now - self._warned.get(message, -math.inf) > _WARNING_INTERVAL:
            self._warned[message] = now
            _log.warning("%s%s", message, detail)


def _malformed(scan: Scan) -> str:
    count = np.size(scan.ranges)
    if not count:
        return "empty"
    if count > MAX_BEAMS:
        return f"more than {MAX_BEAMS} beams"
    if not (
        abs(scan.angle_min) < _MAX_ANGLE and _MIN_STEP <= abs(scan.angle_increment) <= _MAX_STEP
    ):
        return "bad angles"
    return ""
