"""Real rooms as two fixed scanners with no stated pose: ``python -m benchmark.split_rooms``."""

from __future__ import annotations

import logging
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmark.halves import WAYS, halved
from benchmark.real import data_folder
from benchmark.rigs import TOPICS
from benchmark.tables import print_table
from gp_fault_tracker import Estimate, Settings, Tracker
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.io.recordings.recording import open_recording

PATTERNS = ("laser/*_walk.*", "laser/*_crossing.*", "laser/hokuyo_*", "legs/hokuyo_*")
"""The recordings of one fixed scanner that have people."""
YAW = 0.5
"""Radians by which the second scanner is turned."""


def _ids(estimates: list[Estimate]) -> int:
    return len({person.track_id for estimate in estimates for person in estimate.people})


def _has_alarm(estimates: list[Estimate]) -> bool:
    return any(estimate.p_fault > 0.5 for estimate in estimates)


def _one(path: Path, by: str) -> list:
    scans = list(open_recording(path).with_transforms())
    halves = (
        replace(s, angle_min=s.angle_min - YAW) if getattr(s, "topic", "") == TOPICS[1] else s
        for s in halved(scans, by)
    )
    tracker = Tracker(Settings().updated({"scan.topics": TOPICS}))
    one, two = [e for _, e in follow(Tracker(), scans)], [e for _, e in follow(tracker, halves)]
    pose = tracker.placements[1].pose
    return [
        *(f"`{path.stem}`", by),
        f"{100 * abs(pose.shift):.1f}, {math.degrees(abs(pose.yaw - YAW)):.2f}" if pose else "no",
        *(_ids(one), _ids([e for e in two if e.leads]), _has_alarm(one), _has_alarm(two)),
        f"{np.mean(['disagrees' in e.problems for e in two]):.1%}",
    ]


def main() -> None:
    """Track each recording as one scanner and as two."""
    data = data_folder()
    paths = sorted(path for pattern in PATTERNS for path in data.glob(pattern)) if data else []
    logging.disable(logging.WARNING)
    with ProcessPoolExecutor(2) as pool:
        rows = [job.result() for job in [pool.submit(_one, p, by) for p in paths for by in WAYS]]
    header = ["recording", "split by", "placed within (cm, degrees)", "ids of one", "ids of two"]
    print_table("Split rooms", [*header, "alarm of one", "alarm of two", "`disagrees`"], rows)


if __name__ == "__main__":
    main()
