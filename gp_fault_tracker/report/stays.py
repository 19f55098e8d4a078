"""Where people spent their time, and what each zone counted, in memory that does not grow."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.frames.stamps import LONGEST_PERIOD
from gp_fault_tracker.people.zones.counter import ZoneCount

CELL = 0.25
"""Metres along each side of a square of floor."""


@dataclass
class ZoneRecord:
    """The ``last`` counts, the ``most`` inside at once, and the mean share that was ``in_view``."""

    last: ZoneCount
    most: int | None = None
    in_view: float = 0.0
    scans: int = 0

    def add(self, count: ZoneCount) -> None:
        """Take the next counts."""
        self.last, self.scans = count, self.scans + 1
        self.in_view += (count.view - self.in_view) / self.scans
        if count.occupancy is not None:
            self.most = max(self.most or 0, count.occupancy)

    def describe(self) -> str:
        """Return one line."""
        last = self.last
        parts = [f"{last.entered} in", f"{last.left} out"]
        parts += [f"at most {self.most} at once"] * (self.most is not None)
        parts += [f"a mean stay of {last.mean_stay:.1f} s"] * (not math.isnan(last.mean_stay))
        return (
            f"zone {last.name}: {', '.join(parts)}; on average {self.in_view:.0%} of it was in view"
        )


class Stays:
    """``seconds`` has everybody's time in each square, in the frame of the report's plan."""

    def __init__(self) -> None:
        self.seconds: dict[tuple[int, int], float] = defaultdict(float)
        self.zones: dict[str, ZoneRecord] = {}
        self._stamp_ns = math.inf

    def add(self, estimate: Estimate) -> None:
        """Take the next estimate of any scanner."""
        for count in estimate.zones:
            self.zones.setdefault(count.name, ZoneRecord(count)).add(count)
        if not estimate.leads:
            return
        interval = min(max((estimate.stamp_ns - self._stamp_ns) * 1e-9, 0.0), LONGEST_PERIOD)
        self._stamp_ns = estimate.stamp_ns
        for person in estimate.people:
            place = complex(*person.state.mean[:2])
            if estimate.robot and estimate.placement:
                place = estimate.robot.in_map.apply(estimate.placement.undo(place))
            self.seconds[math.floor(place.real / CELL), math.floor(place.imag / CELL)] += interval
