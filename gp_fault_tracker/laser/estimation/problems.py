"""Everything that can be wrong with the scanner, other than its pose."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.mapping.view import ViewMonitor
from gp_fault_tracker.laser.registration.localiser import Location, Standing
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.people.person import Person, in_scan
from gp_fault_tracker.settings import Settings

_SURE_SDS = 2
"""SDs by which a range fault must exceed its limit. A small room confuses offset and scale."""
_CLEARED = 0.8
"""A problem ends when its size falls below this share of its limit, so that it does not flicker."""


class Problems(NamedTuple):
    """The ``names`` of the problems, in a fixed order, and the share of the ``view`` left."""

    names: tuple[str, ...] = ()
    view: float = 1.0

    def followed_by(self, sizes: Mapping[str, float], view: float) -> Problems:
        """Return the next problems, from sizes that are multiples of each one's limit."""
        known = self.names
        names = (name for name, size in sizes.items() if size >= (_CLEARED if name in known else 1))
        return Problems(tuple(names), view)


class ProblemMonitor:
    """Watch a scanner in the room of one reference."""

    def __init__(self, reference: Reference) -> None:
        self._view, self._problems = ViewMonitor(reference), Problems()

    def assess(
        self,
        scan: NormalisedScan,
        location: Location,
        health: Health,
        people: Sequence[Person],
        settings: Settings,
    ) -> Problems:
        """Return the problems after a scan, whose ranges have been corrected."""
        if location.repeated:
            return self._problems
        if location.travelled:
            self._view.forget()  # It is another view, and not a blocked one.
        else:
            self._view.update(scan, health.pose, in_scan(people, health.pose))
        limits, fault = settings.problems, settings.fault
        offset, stretch = health.range_fault
        if offset or stretch:
            offset, stretch = abs(health.ranges.mean) - _SURE_SDS * health.ranges.sd
        x, y, yaw = map(math.sqrt, location.shake.tolist())
        shake = max(x / fault.min_shift, y / fault.min_shift, yaw / fault.min_yaw)
        sizes = {
            "range": max(offset / limits.range_offset, stretch / limits.range_scale),
            "blocked": (1 - self._view.share) / limits.blocked_share,
            "frozen": location.standing is Standing.FROZEN,
            "vibrating": shake,
            "moving": location.standing is Standing.MOVING,
        }
        self._problems = self._problems.followed_by(sizes, self._view.share)
        return self._problems
