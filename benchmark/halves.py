"""One real scanner as two, which stand at one place and see the same things."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from benchmark.rigs import TOPICS
from gp_fault_tracker import Scan

WAYS = ("beams", "scans")
"""What the two take every other one of."""
FRAMES = ("half_0", "half_1")


def halved(items: Iterable, by: str) -> Iterator:
    """Yield the items with the scans dealt out between the two ``TOPICS``, in one of ``WAYS``."""
    numbers = count()
    for item in items:
        if isinstance(item, Scan):
            for k in (0, 1) if by == "beams" else (next(numbers) % 2,):
                scan = _every_other_beam(item, k) if by == "beams" else item
                yield replace(scan, frame_id=FRAMES[k], topic=TOPICS[k])
        else:
            yield item


def _every_other_beam(scan: Scan, first: int) -> Scan:
    return replace(
        scan,
        ranges=np.asarray(scan.ranges)[first::2],
        intensities=(),
        angle_min=scan.angle_min + first * scan.angle_increment,
        angle_increment=2 * scan.angle_increment,
        time_increment=2 * scan.time_increment,
    )
