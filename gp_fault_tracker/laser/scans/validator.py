"""Decide which scans to use, and count the rest by reason."""

from __future__ import annotations

import logging
import math
import time
from collections import Counter
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import NormalisedScan, frame_of
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS, Scan
from gp_fault_tracker.laser.scans.sources import Source, Sources
from gp_fault_tracker.laser.scans.twins import Twins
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
_REWOUND = 2.0
"""Seconds from the first stamp within which a jump back is a recording that starts again."""
_FIRST_PERIOD = 0.25
"""Seconds between scans until that has been measured. Few scanners are slower."""
_PERIOD_GAIN = 0.2
"""The weight of the latest interval in the running mean of the period."""
_WARNING_INTERVAL = 10.0
"""Seconds between two warnings of one kind."""

_TWO_SCANNERS = "two scanners share this frame id"

Restart = Literal["time", "scanner"]
"""Why a scan does not continue the last one: time jumped back, or another scanner sent it."""


class Accepted(NamedTuple):
    """A usable scan, and its own ``stamp_ns``. In ``scan``, time goes on through a jump back.

    With a ``restart``, it does not continue the one before. It ``is_rewound`` if time went back to
    the first stamp, as when a bag loops. It ``is_replacement`` if its scanner took over from
    another, which may yet come back.
    """

    scan: NormalisedScan
    stamp_ns: int
    restart: Restart | None = None
    is_rewound: bool = False
    is_replacement: bool = False


class _SkipError(Exception):
    """The scan cannot be used. The message is the reason under which it is counted."""


class ScanValidator:
    """Accept the scans of one scanner, in order of time. ``skipped`` counts the others."""

    def __init__(self) -> None:
        self.skipped: Counter[str] = Counter()
        self._sources, self._twins = Sources(), Twins()
        self._period = _FIRST_PERIOD
        self._last_stamp: int | None = None
        self._jumped_stamp: int | None = None
        self._first_stamp = self._lag_ns = 0
        self._warned: dict[str, float] = {}

    def accept(self, scan: Scan, settings: ScanSettings) -> Accepted | None:
        """Return the scan in normal form, or None if it is skipped."""
        stamp, last = scan.stamp_ns, self._last_stamp
        if not stamp:
            self._warn("scans have no stamp, so their time of arrival is used")
            stamp = time.time_ns()
        try:
            count = np.size(scan.ranges)
            _check_form(scan, count)
            geometry, new_scanner = self._check_source(scan, stamp, count, settings)
            normalised = NormalisedScan.of(scan, stamp, geometry, settings)
            if self._twins.is_twin(normalised.ranges):
                raise _SkipError(_TWO_SCANNERS)
            jumped_back = self._check_stamp(stamp)
        except _SkipError as skip:
            reason = str(skip)
            self.skipped[reason] += 1
            self._warn(f"skipped a scan: {reason}", self._advice(reason))
            return None
        restart: Restart | None = "scanner" if new_scanner else "time" if jumped_back else None
        is_rewound = restart == "time" and abs(stamp - self._first_stamp) * 1e-9 < _REWOUND
        if new_scanner or is_rewound or last is None:
            self._first_stamp, self._lag_ns = stamp, 0
        elif jumped_back:
            self._lag_ns += last - stamp + round(self._period * 1e9)
        if self._lag_ns:
            normalised = replace(normalised, stamp_ns=stamp + self._lag_ns)
        return Accepted(normalised, stamp, restart, is_rewound, self._sources.is_replacement)

    def accept_scanner(self) -> None:
        """Take the scanner that is heard now to be the right one."""
        self._sources.accept_current()
        self._twins = Twins()

    def _check_source(
        self, scan: Scan, stamp: int, count: int, settings: ScanSettings
    ) -> tuple[BeamGeometry, bool]:
        """Return the scanner's geometry, and whether that scanner has just taken over."""
        source = Source(
            frame_of(scan), BeamGeometry.of(scan.angle_min, scan.angle_increment, count)
        )
        if settings.frame_id and source.frame != settings.frame_id.lstrip("/"):
            raise _SkipError("another frame")
        before, ours = self._sources.current, self._sources.choose(source, stamp)
        if ours != source and not ours.resembles(source):
            raise _SkipError("another frame" if source.frame != ours.frame else "another geometry")
        if took_over := before is not None and ours is not before:
            self._twins, self._last_stamp = Twins(), None
        return ours.geometry, took_over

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
            _log.warning("time jumped back by %.1f s", -interval)
        self._period += _PERIOD_GAIN * (period - self._period)
        self._last_stamp = stamp
        return interval < 0

    def _advice(self, reason: str) -> str:
        ours = self._sources.current
        if reason == "another frame":
            staying = f"staying with {ours.frame!r}" if ours else "none used so far"
            return f" ({staying}; scan.frame_id chooses)"
        if reason == "another geometry":
            return (
                f" (staying with {ours}; if {_TWO_SCANNERS}, give each its own; "
                "if these are a picoScan's sectors, use its topic scan_fullframe)"
            )
        if reason == _TWO_SCANNERS:
            return " (staying with the first; give each its own frame id or topic)"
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
