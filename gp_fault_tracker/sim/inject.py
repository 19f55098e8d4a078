"""Render real scans again from a scanner that has been knocked, or has some other trouble."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from gp_fault_tracker.laser.scans.resample import seen_from
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.laser.scans.validator import ScanValidator
from gp_fault_tracker.settings import ScanSettings
from gp_fault_tracker.sim.knocks import Knock, pose_at
from gp_fault_tracker.sim.troubles import NO_TROUBLE, Trouble
from gp_fault_tracker.sim.world import Truth


class Injector:
    """Add ``knocks`` and a ``trouble`` to one scanner's scans. Times count from the first."""

    def __init__(
        self, knocks: Sequence[Knock], limits: ScanSettings, trouble: Trouble = NO_TROUBLE
    ) -> None:
        self._knocks, self._limits, self._trouble = knocks, limits, trouble
        self._validator = ScanValidator()
        self._first: int | None = None

    def add_to(self, scan: Scan) -> tuple[Scan, Truth] | None:
        """Return the scan as a faulty scanner would take it, or None if it is of no use."""
        if (accepted := self._validator.accept(scan, self._limits)) is None:
            return None
        self._first = accepted.stamp_ns if self._first is None else self._first
        time = (accepted.stamp_ns - self._first) * 1e-9
        pose, trouble = pose_at(self._knocks, time), self._trouble
        moved = seen_from(scan, pose, self._limits) if any(pose) else scan
        truth = Truth(time, pose, ranges=trouble.range_fault(time))
        return trouble.spoil(moved, time, self._limits), truth


def inject(
    scans: Iterable[Scan], knocks: Sequence[Knock], limits: ScanSettings
) -> Iterator[tuple[Scan, Truth]]:
    """Yield each usable scan as a knocked scanner would take it."""
    return filter(None, map(Injector(knocks, limits).add_to, scans))
