"""The real recordings, with their truth. They are not part of the repository."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmark.movers import followed_and_ghost
from benchmark.scores import Run
from gp_fault_tracker import Scan, Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.sim.inject import inject
from gp_fault_tracker.sim.knocks import Knock, pose_at
from gp_fault_tracker.sim.world import Truth

KNOCKED = {
    "aces_knock": "aces_walk.clf",
    "tim561_knock": "tim561_walk.bag",
    "tim561_jolt_and_back": "tim561_walk.bag",
    "sparse_knock": "hokuyo_sparse.bag",
}
"""Each knocked recording, and the one that it was rendered from."""
WALKS = (
    "aces_walk.clf",
    "aces_crossing.clf",
    "intel_walk.clf",
    "tim561_walk.bag",
    "hokuyo_sparse.bag",
    "hokuyo_three_people.bag",
)
TRICKY = (
    "hokuyo_hidden_wall.bag",
    "hokuyo_small_bump.bag",
    *(f"urg_parked_{robot}.bag:{topic}" for robot in "ab" for topic in ("scan", "scan2")),
)
"""Walks before surfaces that come and go. A topic follows the colon."""
EMPTY = ("aces_empty.clf", "lms1xx_bz2.bag")
CASES = (
    *("range_offset", "range_scale", "range_and_knock", "taped", "dead_sector", "tilted", "frozen"),
    *("partition", "wobble", "changing_beams", "other_frame", "put_back", "spin", "dropouts"),
    *("sun", "rain"),
)
"""Simulated troubles that come with the recordings."""
DRIVES = ("aces", "csail", "intel")
CROWDS = ("three", "six", "ten")
CROWD_KNOCK = Knock(25.0, 1.0, Pose(0.05, -0.04, np.radians(6)))


def data_folder() -> Path | None:
    """Return the folder that GP_FAULT_TRACKER_DATA names, if any."""
    folder = os.environ.get("GP_FAULT_TRACKER_DATA")
    return Path(folder) if folder else None


def stationary(data: Path, name: str, *knocks: Knock) -> Iterator[tuple[Scan, Truth]]:
    """Yield a recording of a scanner that stood still, with any knocks added."""
    file, _, topic = name.partition(":")
    return inject(open_recording(data / "laser" / file, topic or None), knocks, Settings().scan)


def knocked(data: Path, name: str) -> Iterator[tuple[Scan, Truth]]:
    """Yield one of the recordings that come with a knock."""
    truth = np.loadtxt(data / "knocked" / f"{name}.csv", delimiter=",", skiprows=1)
    for scan, row in zip(open_recording(data / "knocked" / name), truth, strict=True):
        yield scan, Truth(row[0] - truth[0, 0], Pose.of(row[1:]))


def follow_scores(run: Run, data: Path, source: str) -> tuple[float, float]:
    """Return followed and ghost for a run over ``source``, or over a knocked form of it."""
    scans = [scan for scan, _ in stationary(data, source)]
    return followed_and_ghost(scans, run.reports, run.scored)


def crowd(data: Path, name: str) -> Iterator[tuple[Scan, Truth]]:
    """Yield one of the simulated crowds that come with the recordings."""
    table = np.loadtxt(data / "crowds" / f"{name}.csv", delimiter=",", skiprows=1)
    scans = list(open_recording(data / "crowds" / name))
    start, count = scans[0].stamp_ns * 1e-9, int(table[:, 1].max())
    for scan in scans:
        people, beams = [None] * count, [0] * count
        for _, person, x, y, hits in table[np.abs(table[:, 0] - scan.stamp_ns * 1e-9) < 1e-3]:
            people[int(person) - 1], beams[int(person) - 1] = complex(x, y), int(hits)
        time = scan.stamp_ns * 1e-9 - start
        yield scan, Truth(time, pose_at([CROWD_KNOCK], time), tuple(people), tuple(beams))
