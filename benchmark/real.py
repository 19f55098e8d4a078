"""The real recordings, with their truth. They are not part of the repository."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmark.scores import Run
from gp_fault_tracker import Scan, Settings
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.sim.inject import inject
from gp_fault_tracker.sim.knocks import Knock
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
EMPTY = ("aces_empty.clf", "lms1xx_bz2.bag")


def data_folder() -> Path | None:
    """Return the folder that GP_FAULT_TRACKER_DATA names, if any."""
    folder = os.environ.get("GP_FAULT_TRACKER_DATA")
    return Path(folder) if folder else None


def stationary(data: Path, name: str, *knocks: Knock) -> Iterator[tuple[Scan, Truth]]:
    """Yield a recording of a scanner that stood still, with any knocks added."""
    return inject(open_recording(data / "laser" / name), knocks, Settings().scan)


def knocked(data: Path, name: str) -> Iterator[tuple[Scan, Truth]]:
    """Yield one of the recordings that come with a knock."""
    truth = np.loadtxt(data / "knocked" / f"{name}.csv", delimiter=",", skiprows=1)
    for scan, row in zip(open_recording(data / "knocked" / name), truth, strict=True):
        yield scan, Truth(row[0] - truth[0, 0], Pose.of(row[1:]))


def follow_scores(run: Run, data: Path, source: str) -> tuple[float, float]:
    """Return followed and ghost for a run over ``source``, or over a knocked form of it."""
    return run.followed_and_ghost(scan for scan, _ in stationary(data, source))
