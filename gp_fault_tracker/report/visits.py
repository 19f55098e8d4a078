"""Who came and went."""

from __future__ import annotations

from dataclasses import dataclass

from gp_fault_tracker.estimate import Estimate

_STEP = 0.3
"""Metres. A path is measured in steps at least this long, so that standing adds nothing to it."""


@dataclass
class Visit:
    """One track's first and last report, in seconds of the run, and the metres that it walked."""

    came: float
    went: float
    walked: float
    place: complex


class Visits:
    """``by_id`` has every track of a run, in the order in which they came."""

    def __init__(self) -> None:
        self.by_id: dict[int, Visit] = {}
        self.time = 0.0
        """Seconds since the first scan. It never runs back, even if the stamps do."""
        self._stamp_ns: int | None = None

    def add(self, estimate: Estimate) -> None:
        """Take the next estimate."""
        if self._stamp_ns is not None:
            self.time += max(estimate.stamp_ns - self._stamp_ns, 0) * 1e-9
        self._stamp_ns = estimate.stamp_ns
        for person in estimate.people:
            place = complex(*person.state.mean[:2])
            visit = self.by_id.setdefault(person.track_id, Visit(self.time, self.time, 0.0, place))
            visit.went = self.time
            if (step := abs(place - visit.place)) > _STEP:
                visit.walked, visit.place = visit.walked + step, place

    def describe(self, track_id: int) -> str:
        """Return one line about a visit."""
        visit = self.by_id[track_id]
        end = "the end" if visit.went == self.time else f"{visit.went:.1f} s"
        return (
            f"person {track_id}: from {visit.came:.1f} s to {end}, and walked {visit.walked:.1f} m"
        )
