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


def inject(
    scans: Iterable[Scan],
    knocks: Sequence[Knock],
    limits: ScanSettings,
    trouble: Trouble = NO_TROUBLE,
) -> Iterator[tuple[Scan, Truth]]:
    """Yield each usable scan as a faulty scanner would take it. Times count from the first."""
    validator, first = ScanValidator(), None
    for scan in scans:
        if accepted := validator.accept(scan, limits):
            stamp = accepted.stamp_ns
            first = stamp if first is None else first
            time = (stamp - first) * 1e-9
            pose = pose_at(knocks, time)
            moved = seen_from(scan, pose, limits) if any(pose) else scan
            truth = Truth(time, pose, ranges=trouble.range_fault(time))
            yield trouble.spoil(moved, time, limits), truth
