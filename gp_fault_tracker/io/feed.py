"""Feed a tracker scans, transforms and odometry as they come, live or from a file."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator

from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.frames.base import LONGEST_DELAY_NS
from gp_fault_tracker.frames.transforms import Transform
from gp_fault_tracker.io.conversions import Item
from gp_fault_tracker.io.merge import Merger
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.tracker import Tracker

_LONGEST_WAIT_NS = 250_000_000
"""Scans wait no longer than this for a transform, by the stamps of those that follow."""
_MOST_WAITING = 100
"""Scans that can wait, whatever their stamps."""


class WaitingScans:
    """Scans that came before their transforms, their odometry or other scanners' earlier ones."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._queue: deque[Scan] = deque()
        scans = tracker.settings.scan
        self._merger = Merger(scans.topics, tracker.clock_offset) if scans.is_network else None
        self._patience_ns = (
            LONGEST_DELAY_NS if tracker.settings.base.has_odometry else _LONGEST_WAIT_NS
        )

    def add(self, scan: Scan) -> None:
        """Take the next scan."""
        if self._merger:
            self._merger.add(scan)
        else:
            self._queue.append(scan)

    def ready(self, *, all_of_them: bool = False) -> Iterator[Scan]:
        """Yield, in order, the scans that need not or cannot wait any longer."""
        if self._merger:
            self._queue.extend(self._merger.ready(all_of_them=all_of_them))
        while queue := self._queue:
            waited = abs(queue[-1].stamp_ns - queue[0].stamp_ns) > self._patience_ns
            is_due = all_of_them or waited or len(queue) > _MOST_WAITING
            if not is_due and self._tracker.waits_for(queue[0]):
                return
            yield queue.popleft()


def follow(tracker: Tracker, items: Iterable[Item]) -> Iterator[tuple[Scan, Estimate]]:
    """Yield each scan of a recording that the tracker uses, with its estimate."""
    waiting = WaitingScans(tracker)

    def released(*, all_of_them: bool) -> Iterator[tuple[Scan, Estimate]]:
        for scan in waiting.ready(all_of_them=all_of_them):
            if estimate := tracker.update(scan):
                yield scan, estimate

    for item in items:
        if isinstance(item, Scan):
            waiting.add(item)
        elif isinstance(item, Transform):
            tracker.add_transform(item)
        else:
            tracker.add_odometry(item)
        yield from released(all_of_them=False)
    yield from released(all_of_them=True)
