"""Keep every zone's tally, and know which zones are in view."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gp_fault_tracker.arrays import Mask, Points
from gp_fault_tracker.frames.stamps import LONGEST_PERIOD
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.people.zones.tally import Crossing, Tally
from gp_fault_tracker.people.zones.visitors import Visitors
from gp_fault_tracker.polygons import edges, is_inside
from gp_fault_tracker.settings import Settings
from gp_fault_tracker.zone import Zone

_SAMPLES = 8
"""Places along each of x and y at which a zone is looked for."""
_SHADOW_TIME = 1.5
"""Seconds for which a place counts as seen, so that a passing shadow hides nothing."""
_ENOUGH = 0.5
"""The share of a polygon that must be in view for it to be called empty."""


@dataclass(frozen=True, kw_only=True)
class ZoneCount:
    """The counts of the zone or line with this ``name``, since it was set.

    ``occupancy`` is None for a line, and where too little of a polygon is in ``view`` to say that
    it is empty. ``mean_stay`` is in seconds, and is NaN until a visit has ended. ``crossings`` has
    the track id and the direction, 1 or -1, of each that was counted at this scan.
    """

    name: str
    occupancy: int | None = None
    entered: int = 0
    left: int = 0
    mean_stay: float = math.nan
    view: float = 0.0
    crossings: tuple[tuple[int, int], ...] = ()


class _Watch:
    """One zone's ``tally``, and when each of its ``samples`` was last ``seen``."""

    def __init__(self, zone: Zone) -> None:
        self.tally, self.samples = Tally(zone), _samples(zone)
        self.seen = np.full(len(self.samples), -math.inf)


class ZoneCounter:
    """Give it each scan's time, and then what that scan saw and whom, if it did."""

    def __init__(self) -> None:
        self._watches: dict[Zone, _Watch] = {}
        self._visitors, self._settings = Visitors(), Settings()
        self._watched: dict[Zone, Mask] = {}
        self._time, self._latest = 0.0, math.inf
        self._counted, self._counted_at = 0.0, -math.inf
        self._crossings: dict[Zone, list[Crossing]] = {}

    def advance(self, time: float | None, settings: Settings) -> None:
        """Move on to a scan's time, if that can be believed. A zone that changes starts anew."""
        if settings is not self._settings:
            self._follow(settings)
        self._crossings = {}
        if time is not None and not 0 < self._latest - time < LONGEST_PERIOD:
            self._counted_at = self._counted_at if time >= self._latest else -math.inf
            self._time, self._latest = self._time + max(time - self._latest, 0.0), time

    def _follow(self, settings: Settings) -> None:
        if settings.lab != self._settings.lab:  # The same numbers are another place now.
            self._watches, self._visitors = {}, Visitors()
        self._settings, area = settings, settings.target.corners
        self._watches = {zone: self._watches.get(zone) or _Watch(zone) for zone in settings.zones}
        self._watched = {
            zone: np.array([not area or is_inside(place, area) for place in watch.samples.tolist()])
            for zone, watch in self._watches.items()
        }

    def look(self, sees: Callable[[Points], Mask], returns: Points) -> None:
        """Note which places a scanner sees, and where it sees something."""
        self._visitors.look_for_standers(self._counted, returns)
        for zone, watch in self._watches.items():
            watch.seen[sees(watch.samples) & self._watched[zone]] = self._time

    def count(self, people: Sequence[Person]) -> None:
        """Take everybody's place. Nobody's time runs while no scanner could report them."""
        if (gap := self._time - self._counted_at) > LONGEST_PERIOD:
            for watch in self._watches.values():
                watch.tally.interrupt()
        self._counted += min(gap, LONGEST_PERIOD)
        self._counted_at, visitors = self._time, self._visitors
        gone = visitors.update(self._counted, people, self._settings.target.max_still_time)
        self._crossings = {
            zone: watch.tally.update(visitors.here, gone) for zone, watch in self._watches.items()
        }

    def counts(self, *, is_blind: bool) -> tuple[ZoneCount, ...]:
        """Return each zone's. ``is_blind`` says that no scanner can report anybody now."""
        is_blind |= self._time - self._counted_at > LONGEST_PERIOD
        return tuple(self._counts_of(watch, is_blind=is_blind) for watch in self._watches.values())

    def _counts_of(self, watch: _Watch, *, is_blind: bool) -> ZoneCount:
        tally, zone = watch.tally, watch.tally.zone
        seen = np.count_nonzero(watch.seen > self._time - _SHADOW_TIME)
        view = 0.0 if is_blind else int(seen) / len(watch.seen)
        inside = None if zone.is_line or is_blind else tally.inside()
        return ZoneCount(
            name=zone.name,
            occupancy=inside if view >= _ENOUGH else inside or None,
            entered=tally.entered,
            left=tally.left,
            mean_stay=tally.stayed / tally.left if tally.left and not zone.is_line else math.nan,
            view=view,
            crossings=tuple(self._crossings.get(zone, ())),
        )


def _samples(zone: Zone) -> Points:
    """Return places along a line, or spread evenly over a polygon of any shape."""
    shares, corners = (np.arange(_SAMPLES) + 0.5) / _SAMPLES, np.array(zone.corners)
    if zone.is_line:
        return np.asarray(corners[0] + shares * (corners[1] - corners[0]))
    chords: list[tuple[complex, float]] = []
    for y in (corners.imag.min() + shares * np.ptp(corners.imag)).tolist():
        cuts = sorted(
            a.real + (y - a.imag) * (b - a).real / (b - a).imag
            for a, b in edges(zone.corners)
            if (a.imag > y) != (b.imag > y)
        )
        chords += [(complex(a, y), b - a) for a, b in list(pairwise(cuts))[::2]]
    starts, lengths = map(np.array, zip(*chords, strict=True))
    along, ends = (np.arange(_SAMPLES**2) + 0.5) / _SAMPLES**2 * lengths.sum(), lengths.cumsum()
    chord = np.searchsorted(ends, along)
    return np.asarray(starts[chord] + lengths[chord] - (ends[chord] - along))
