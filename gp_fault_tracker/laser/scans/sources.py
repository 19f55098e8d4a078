"""Stay with one scanner when several share a topic."""

from __future__ import annotations

import logging
from typing import NamedTuple

from gp_fault_tracker.frames.stamps import LONGEST_PERIOD
from gp_fault_tracker.laser.scans.geometry import BeamGeometry

_log = logging.getLogger(__name__)

SILENCE = 5.0
"""Seconds for which only another scanner must be heard before it takes over."""
_FEWEST_SCANS = 10
"""Scans that it must send meanwhile. A scanner that has sent fewer itself is not waited for."""
_MOST_STRANGERS = 16
"""Other scanners that are timed at once, which bounds the memory."""


class Source(NamedTuple):
    """What tells scanners apart: the frame and the field of view, but not the number of beams.

    A scanner that shares both with the first is its twin, and is told by what it sees.
    """

    frame: str
    geometry: BeamGeometry
    is_twin: bool = False

    def __str__(self) -> str:
        return f"{'a second ' * self.is_twin}{self.frame!r}, {self.geometry}"

    def resembles(self, other: Source) -> bool:
        """Say whether both can be one scanner."""
        same = self.frame == other.frame and self.is_twin == other.is_twin
        return same and self.geometry.resembles(other.geometry)


class Sources:
    """Choose the ``current`` scanner: the first, unless it falls silent while another is heard."""

    def __init__(self) -> None:
        self.current: Source | None = None
        self._replaced: Source | None = None
        self._heard = 0
        self._strangers: dict[Source, tuple[int, float, int]] = {}
        """For each scanner heard since the current one was, its last stamp, time and scans."""

    @property
    def is_replacement(self) -> bool:
        """Whether the current scanner took over from another, which is still waited for."""
        return self._replaced is not None

    def choose(self, source: Source, stamp_ns: int) -> Source:
        """Note a scan from ``source``, and return the scanner to listen to."""
        self.current = self.current or source
        if source is self.current or self.current.resembles(source):
            self._heard += 1
            self._strangers.clear()
        elif self._replaced and self._replaced.resembles(source):
            _log.warning("the first scanner is back: %s", self._replaced)
            self.current, self._replaced = self._replaced, None
            self._heard, self._strangers = _FEWEST_SCANS, {}
        elif self._has_outlasted_ours(source, stamp_ns):
            _log.warning("%s has fallen silent, and %s takes over", self.current, source)
            if self._heard >= _FEWEST_SCANS:
                self._replaced = self._replaced or self.current
            self.current, self._heard, self._strangers = source, 1, {}
        return self.current

    def accept_current(self) -> None:
        """Stop waiting for the scanner that was replaced."""
        self._replaced = None
        self.current = self.current and self.current._replace(is_twin=False)

    def _has_outlasted_ours(self, source: Source, stamp_ns: int) -> bool:
        """Time a stranger by its own clock, which need not be that of our scanner."""
        if len(self._strangers) > _MOST_STRANGERS:
            self._strangers.clear()
        key = next((known for known in self._strangers if known.resembles(source)), source)
        last, heard_for, scans = self._strangers.get(key, (stamp_ns, 0.0, 0))
        heard_for += min(max((stamp_ns - last) * 1e-9, 0.0), LONGEST_PERIOD)
        self._strangers[key] = stamp_ns, heard_for, scans + 1
        waited = round(heard_for, 3) >= SILENCE or self._heard < _FEWEST_SCANS
        return waited and scans + 1 >= _FEWEST_SCANS
