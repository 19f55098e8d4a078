"""The few ranges at which each beam keeps finding something, each with its hits and passes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gp_fault_tracker.arrays import TINY, Array, Indices, Mask, Points
from gp_fault_tracker.laser.mapping.reference import Reference, same_surface
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan, is_return
from gp_fault_tracker.laser.scans.schedule import LOOK_INTERVAL

_MODES = 4
"""For each beam: both sides of an edge, something that flickers, and a newcomer."""
_PATIENCE = (0.25, 2.0)
"""Seconds for which a surface must be seen through to be gone: at least, as it may have been a
person, and at most. One that returns in a tenth of the scans is seldom away for longer."""
_TRUST = 0.05
"""Seconds of patience that a surface earns for each second of hits."""
_GAP_FACTOR = 4.0
"""The same for each second of passes that it has come back from."""
_NO_RETURN_WEIGHT = 0.15
"""How much a beam with no return counts as a pass. Dark clothes in front give none either."""
_BRIEF = 0.5
"""Seconds of hits that make a surface of something which keeps coming back, and is no passer-by."""
_UNKNOWN_TIME = 0.3
"""The same for anything in space that was never seen to be free."""
_AVERAGING = 2.0
"""Seconds over which a surface's position is averaged."""


@dataclass
class Modes:
    """Every array has shape (modes, beams), and an unused mode has no hits.

    ``hits`` and ``passes`` are the seconds for which a beam has ended on a mode and gone through
    it, up to its latest hit. ``gap`` is those of the passes since.
    """

    points: Points
    hits: Array
    passes: Array
    gap: Array
    is_surface: Mask
    last_hit: Indices
    """For each beam, the mode that was its surface when it last hit one; shape (beams,)."""
    ranges: Array = field(init=False)
    """Those of the ``points``, which cost too much to work out for every use."""

    def __post_init__(self) -> None:
        self.ranges = np.abs(self.points)

    @classmethod
    def of(cls, points: Points, is_surface: Mask, passes: Array, last_hit: Indices) -> Modes:
        """Return modes that are only these surfaces."""
        placed, hits = np.where(is_surface, points, -FAR), TINY * is_surface
        return cls(placed, hits, passes * is_surface, np.zeros(hits.shape), is_surface, last_hit)

    @classmethod
    def learnt(cls, reference: Reference) -> Modes:
        """Return one surface for each beam of a reference that has a return."""
        is_surface = np.zeros((_MODES, len(reference.points)), dtype=bool)
        is_surface[0] = is_return(reference.points)
        first = np.zeros(len(reference.points), dtype=np.intp)
        return cls.of(reference.points, is_surface, LOOK_INTERVAL * reference.flickers, first)

    def surface_ranges(self, absent: float = 2 * FAR) -> Array:
        """Return the range of each mode that is a surface, and ``absent`` for the others."""
        return np.where(self.is_surface, self.ranges, absent)

    def latest(self, absent: Points | float, *, stable: bool = False) -> Points:
        """Return the surface that each beam last hit, or ``absent`` if that is gone.

        A ``stable`` one is also well averaged, and not in a gap.
        """
        at = self.last_hit * len(self.last_hit) + np.arange(len(self.last_hit))
        is_there = self.is_surface.take(at)
        if stable:
            is_there &= (self.hits.take(at) > _AVERAGING / 2) & (self.gap.take(at) == 0)
        return np.where(is_there, self.points.take(at), absent)

    def moved(self, beam: Indices, points: Points, kept: Mask, seen: Points, shown: Mask) -> Modes:
        """Return the modes of another viewpoint, whose beams continue the old ones in ``beam``.

        The surfaces of the beams that are ``kept`` move to ``points``. Where the new scan has
        ``shown`` the room, its return in ``seen`` replaces the surface that was last hit.
        """
        replaced = shown & (np.arange(_MODES)[:, None] == self.last_hit[beam])
        duplicate = shown & (np.abs(points - seen) < same_surface(np.abs(seen)))
        is_surface = replaced | (self.is_surface[:, beam] & kept & ~duplicate)
        passes = (self.passes + _TRUST / _GAP_FACTOR * self.hits)[:, beam] * kept
        return self.of(np.where(replaced, seen, points), is_surface, passes, self.last_hit[beam])

    def learn(
        self, scan: NormalisedScan, interval: float, ignored: Mask, unknown: Mask, stay: float
    ) -> Mask:
        """Count a scan for or against each mode, and say which beams hit a surface.

        The returns of the ``ignored`` beams teach nothing. A mode becomes a surface after ``stay``
        seconds, or much sooner if its beam is in ``unknown`` space.
        """
        tolerance, returned = same_surface(scan.ranges), scan.ranges < FAR
        excess, count = scan.ranges - self.ranges, len(returned)
        self.gap += np.where(returned, interval, _NO_RETURN_WEIGHT * interval) * (
            excess > tolerance
        )

        nearest = (apart := np.abs(excess)).argmin(axis=0)
        at = nearest * count + np.arange(count)
        known = returned & (apart.take(at) <= tolerance)
        # What was there before a person came is not that person, however near they stand.
        beams = (
            known & (~ignored | self.is_surface.take(at) | (self.hits.take(at) > _BRIEF))
        ).nonzero()[0]
        at, needed = at[beams], np.where((unknown | ignored)[beams], _UNKNOWN_TIME, stay)
        hits, passes = self.hits.take(at) + interval, self.passes.take(at) + self.gap.take(at)
        is_surface = self.is_surface.take(at) | (hits > needed) | ((hits > _BRIEF) & (passes > 0))
        before, gain = self.points.take(at), interval / np.minimum(hits, _AVERAGING)
        self._put(at, before + gain * (scan.points[beams] - before), hits, passes, is_surface)
        on_surface = np.zeros(count, dtype=bool)
        on_surface[beams] = is_surface
        self.last_hit = np.where(on_surface, nearest, self.last_hit)

        least, most = _PATIENCE
        self.is_surface &= self.gap <= least + _TRUST * self.hits + _GAP_FACTOR * self.passes
        if len(forgotten := np.flatnonzero((self.gap > most) & (self.hits > 0))):
            self._put(forgotten, -FAR, 0.0, 0.0, False)
        if len(new := (returned & ~known & ~ignored).nonzero()[0]):
            # A newcomer takes the place of the least mode that is no surface, if there is one.
            worth = self.hits[:, new] + stay * self.is_surface[:, new]
            self._put(worth.argmin(axis=0) * count + new, scan.points[new], interval, 0.0, False)
        return on_surface

    def _put(self, at: Indices, points: Any, hits: Any, passes: Any, is_surface: Any) -> None:
        """Set the modes at these flat indices, which have just been hit."""
        columns = self.points, self.ranges, self.hits, self.passes, self.gap, self.is_surface
        for column, value in zip(
            columns, (points, np.abs(points), hits, passes, 0.0, is_surface), strict=True
        ):
            column.put(at, value)
