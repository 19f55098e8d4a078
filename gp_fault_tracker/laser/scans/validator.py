"""Decide which scans to use, and count the rest by reason."""

from __future__ import annotations

import logging
import math
import time
from collections import Counter
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from gp_fault_tracker.laser.scans.clock import Clock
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
_OPENING_SCANS = 100
"""The first scans, by which a recording is recognised when it starts again."""
_WARNING_INTERVAL = 10.0
"""Seconds between two warnings of one kind."""

_TWO_SCANNERS = "two scanners share this frame id"

Restart = Literal["time", "scanner"]
"""Why a scan does not continue the last one: time jumped back, or another scanner sent it."""


class Accepted(NamedTuple):
    """A usable scan, with its own ``stamp_ns``.

    In ``scan``, time goes on through a jump back. With a ``restart``, it does not continue the one
    before. It ``is_rewound`` if it is one of the first scans again, as when a bag loops. It
    ``is_replacement`` if its scanner took over from another, which may yet come back.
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
        self._clock = self._clock_set_aside = Clock()
        self._opening: set[tuple[int, int]] = set()
        self._warned: dict[str, float] = {}

    def accept(self, scan: Scan, settings: ScanSettings) -> Accepted | None:
        """Return the scan in normal form, or None if it is skipped."""
        stamp = scan.stamp_ns
        if not stamp:
            self._warn("scans have no stamp, so their time of arrival is used")
            stamp = time.time_ns()
        try:
            normalised, restart = self._check(scan, stamp, settings)
        except _SkipError as skip:
            reason = str(skip)
            self.skipped[reason] += 1
            self._warn(f"skipped a scan: {reason}", self._advice(reason))
            return None
        if is_rewound := self._is_rewound(normalised, restart):
            self._clock.rewind()
        if self._clock.lag_ns:
            normalised = replace(normalised, stamp_ns=stamp + self._clock.lag_ns)
        return Accepted(normalised, stamp, restart, is_rewound, self._sources.is_replacement)

    def accept_scanner(self) -> None:
        """Take the scanner that is heard now to be the right one."""
        self._sources.accept_current()
        self._twins = Twins()

    def _is_rewound(self, scan: NormalisedScan, restart: Restart | None) -> bool:
        """Remember the first scans, and say whether time has jumped back to one of them."""
        is_opening = len(self._opening) < _OPENING_SCANS
        if restart != "time" and not is_opening:
            return False
        key = scan.stamp_ns, hash(scan.ranges.tobytes())
        is_known = key in self._opening
        if is_opening:
            self._opening.add(key)
        return is_known and restart == "time"

    def _check(
        self, scan: Scan, stamp: int, settings: ScanSettings
    ) -> tuple[NormalisedScan, Restart | None]:
        count = np.size(scan.ranges)
        _check_form(scan, count)
        geometry = BeamGeometry.of(scan.angle_min, scan.angle_increment, count)
        frame, before, normalised = frame_of(scan), self._sources.current, None
        if settings.frame_id and frame != settings.frame_id.lstrip("/"):
            raise _SkipError("another frame")
        if before and frame == before.frame and before.geometry.resembles(geometry):
            normalised = NormalisedScan.of(scan, stamp, before.geometry, settings)
            is_twin = self._twins.is_twin(normalised.ranges, normalised.time)
            source = before if is_twin == before.is_twin else before._replace(is_twin=is_twin)
        else:
            source = Source(frame, geometry)

        was_replaced, ours = self._sources.is_replacement, self._sources.choose(source, stamp)
        if ours is not source and not ours.resembles(source):
            reason = "another geometry" if source.frame == ours.frame else "another frame"
            raise _SkipError(_TWO_SCANNERS if normalised else reason)
        if normalised is None:
            normalised = NormalisedScan.of(scan, stamp, ours.geometry, settings)
            self._twins = Twins()
            self._twins.is_twin(normalised.ranges, normalised.time)
        if before and ours is not before:
            self._change_clock(stamp, was_replaced=was_replaced)
            return normalised, "scanner"
        if (verdict := self._clock.judge(stamp)) not in ("next", "jumped back"):
            raise _SkipError(verdict)
        return normalised, "time" if verdict == "jumped back" else None

    def _change_clock(self, stamp: int, *, was_replaced: bool) -> None:
        """Give another scanner a clock of its own, or one that has returned its old one."""
        if not was_replaced:
            self._clock_set_aside = self._clock
        has_returned = was_replaced and not self._sources.is_replacement
        self._clock = self._clock_set_aside if has_returned else Clock()
        self._clock.believe(stamp)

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
