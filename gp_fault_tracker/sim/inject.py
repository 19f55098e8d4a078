"""Render real scans again from a scanner that has been knocked."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from gp_fault_tracker.laser.scans.resample import seen_from
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.laser.scans.validator import ScanValidator
from gp_fault_tracker.settings import ScanSettings
from gp_fault_tracker.sim.knocks import Knock, pose_at
from gp_fault_tracker.sim.world import Truth


def inject(
    scans: Iterable[Scan], knocks: Sequence[Knock], limits: ScanSettings
) -> Iterator[tuple[Scan, Truth]]:
    """Yield each usable scan as a knocked scanner would take it. Times count from the first."""
    validator, first = ScanValidator(), None
    for scan in scans:
        if accepted := validator.accept(scan, limits):
            stamp = accepted.scan.stamp_ns
            first = stamp if first is None else first
            time = (stamp - first) * 1e-9
            pose = pose_at(knocks, time)
            yield seen_from(scan, pose, limits) if any(pose) else scan, Truth(time, pose)
