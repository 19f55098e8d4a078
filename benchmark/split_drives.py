"""Real drives as two scanners on a robot: ``python -m benchmark.split_drives``.

Each recording that is named on the command line is added to the three real drives.
"""

from __future__ import annotations

import argparse
import copy
import logging
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmark.halves import FRAMES, WAYS, halved
from benchmark.real import DRIVES, data_folder
from benchmark.real_drives import odometer, real_items
from benchmark.rigs import SETTINGS, TOPICS
from benchmark.tables import print_table
from gp_fault_tracker import Estimate, Odometry, Scan, Tracker, Transform
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import planar_transform
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.sim.inject import Injector
from gp_fault_tracker.sim.knocks import Knock

TURN = math.radians(1.5)
PLACES = range(10, 100, 10)
"""Metres into the drive at which a scanner is turned."""
JUDGED = 10.0
"""Metres after that for which it is followed."""


def split(items: Sequence, by: str) -> Iterator:
    """Yield the items of two scanners, both stated to be where the one was."""
    frame = next(item for item in items if isinstance(item, Scan)).frame_id.lstrip("/")
    if not any(isinstance(item, Transform) and item.child.lstrip("/") == frame for item in items):
        frame = next(item for item in items if isinstance(item, Odometry)).child_frame_id
    for half in FRAMES:
        yield replace(planar_transform(frame or "base_link", half, Pose()), static=True)
    yield from halved(items, by)


def _turned(tracker: Tracker, items: Sequence, topic: str, turn: float) -> tuple[bool, bool]:
    """Say whether the turned scanner has an alarm in the end, and whether the other ever has."""
    injector = Injector([Knock(0.0, 0.0, Pose(yaw=turn))], SETTINGS.scan)
    turned = (
        (injector.add_to(item) or [None])[0] if getattr(item, "topic", "") == topic else item
        for item in items
    )
    estimates = [estimate for _, estimate in follow(tracker, filter(None, turned))]
    own = [e.p_fault > 0.5 for e in estimates if e.scanner == topic]
    return any(own[-1:]), any(e.p_fault > 0.5 for e in estimates if e.scanner != topic)


def _one(path: Path, by: str) -> list:
    items, tracker = list(split(real_items(path), by)), Tracker(SETTINGS)
    driven = odometer(items)
    places = [place for place in PLACES if place + JUDGED <= driven[-1]]
    healthy: list[Estimate] = []
    turns, start = [], 0
    for number, place in enumerate(places):
        at, end = np.searchsorted(driven, [place, place + JUDGED])
        healthy += [estimate for _, estimate in follow(tracker, items[start:at])]
        turn, start = TURN * (-1) ** (number // 2), at
        turns.append(_turned(copy.deepcopy(tracker), items[at:end], TOPICS[number % 2], turn))
    healthy += [estimate for _, estimate in follow(tracker, items[start:])]
    return [
        *(f"`{path.name}`", by, f"{driven[-1]:.0f}", f"{max(e.p_fault for e in healthy):.2f}"),
        f"{np.mean(['disagrees' in e.problems for e in healthy]):.1%}",
        *(len(turns), *np.reshape(turns, (-1, 2)).sum(axis=0).astype(int)),
    ]


def main() -> None:
    """Track each drive as it is, and with one of the two turned at each of the ``PLACES``."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="*", type=Path)
    data = data_folder()
    own = [data / "moving" / f"{name}.clf.bz2" for name in DRIVES] if data else []
    jobs = [(p, by) for p in (*own, *parser.parse_args().recordings) for by in WAYS]
    logging.disable(logging.WARNING)
    with ProcessPoolExecutor(2) as pool:
        rows = [job.result() for job in [pool.submit(_one, *job) for job in jobs]]
    header = ["drive", "split by", "metres", "largest p_fault", "`disagrees`"]
    print_table("Split drives", [*header, "turns", "named", "put on the other"], rows)


if __name__ == "__main__":
    main()
