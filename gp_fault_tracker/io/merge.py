"""Put the scans of several scanners in order of time, without letting one stall the rest."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence

from gp_fault_tracker.laser.scans.scan import Scan

_LONGEST_WAIT_NS = 250_000_000
"""A scan waits no longer than this for other scanners, by the stamps of its own."""
_MOST_WAITING = 100
"""Scans of one scanner that can wait, whatever their stamps."""


class Merger:
    """``offset`` gives the seconds that a topic's clock lacks."""

    def __init__(self, topics: Sequence[str], offset: Callable[[str], float]) -> None:
        self._queues, self._offset = {topic: deque[Scan]() for topic in topics}, offset
        self._awaited = set(topics)

    def add(self, scan: Scan) -> None:
        """Take the next scan of one scanner."""
        self._queues[scan.topic].append(scan)
        self._awaited.add(scan.topic)

    def ready(self, *, all_of_them: bool = False) -> Iterator[Scan]:
        """Yield the scans that no earlier one can follow, unless that comes too late."""
        while waiting := [queue for queue in self._queues.values() if queue]:
            if missing := {topic for topic in self._awaited if not self._queues[topic]}:
                if not (all_of_them or any(map(_is_overdue, waiting))):
                    return
                self._awaited -= missing  # Until they send again.
            yield min(waiting, key=lambda queue: self._time(queue[0])).popleft()

    def _time(self, scan: Scan) -> int:
        return scan.stamp_ns + round(self._offset(scan.topic) * 1e9)


def _is_overdue(queue: deque[Scan]) -> bool:
    waited = abs(queue[-1].stamp_ns - queue[0].stamp_ns)
    return waited > _LONGEST_WAIT_NS or len(queue) > _MOST_WAITING
