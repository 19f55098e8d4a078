"""The scanner's health: ``python -m benchmark.health [PART ...]``."""

from __future__ import annotations

import bz2
import logging
import time
from collections.abc import Iterable
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from benchmark import real, troubles
from benchmark.tables import print_table, run_parts
from benchmark.troubles import KINDS, Outcome, failures
from gp_fault_tracker import Scan, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.troubles import Trouble

SEEDS = range(200, 220)
ROUNDS = 3


def _is_right(kind: str, seed: int) -> bool:
    return not failures(kind, Outcome.of(KINDS[kind][0](seed)))


def kinds() -> None:
    """Count the random rooms in which each kind of trouble has its right result."""
    data, rows = real.data_folder(), []
    with Pool() as pool:
        for kind in KINDS:
            right, case = sum(pool.starmap(_is_right, [(kind, seed) for seed in SEEDS])), ""
            if data and kind in real.CASES:
                failed = failures(kind, Outcome.of(open_recording(data / "cases" / kind)))
                case = ", ".join(failed) or "right"
            rows.append([f"`{kind}`", right, case])
    print_table("Troubles", ["kind", f"rooms of {len(SEEDS)}", "its bag in `cases/`"], rows)


def first_metre(log: Path) -> float:
    """Return the stamp at which a CARMEN log's odometry is a metre from its start."""
    with bz2.open(log, "rt") as stream:
        lines = [line.split() for line in stream if line.startswith("FLASER")]
    x, y, stamp = np.array([(line[-6], line[-5], line[-3]) for line in lines], dtype=float).T
    return stamp[np.argmax(np.hypot(x - x[0], y - y[0]) > 1)]


def drives() -> None:
    """Track the logs of driving robots."""
    if not (data := real.data_folder()):
        return
    rows = []
    for name in real.DRIVES:
        outcome = Outcome.of(open_recording(log := data / "moving" / f"{name}.clf.bz2"))
        start = first_metre(log)
        later = [estimate for estimate in outcome.estimates if estimate.stamp_ns * 1e-9 > start]
        shares = np.mean([(e.state == "lost", "moving" in e.problems) for e in later], axis=0)
        rows.append([name, *(f"{share:.1%}" for share in shares), len(outcome.record.episodes)])
    print_table("Driving robots", ["log", "`lost`", "`moving`", "events"], rows)


def _milliseconds(scans: Iterable[Scan], state: str) -> np.ndarray:
    """Return the fastest time, over a few rounds, of each scan that ends in this state."""
    scans, rounds = list(scans), []
    for _ in range(ROUNDS):
        tracker, times = Tracker(), []
        for scan in scans:
            start = time.perf_counter()
            estimate = tracker.update(scan)
            times += [time.perf_counter() - start] * (estimate.state == state)
        rounds.append(times)
    return 1e3 * np.min(rounds, axis=0)


def cost() -> None:
    """Time the scans of a lost scanner beside those of a healthy one."""
    rows = []
    for beams, rate in ((180, 75), (1081, 25)):
        room = troubles.scene(0, duration=14, beams=beams, rate=rate)
        drive = [Knock(4 + 3 * leg, 3, Pose((3, -1)[leg % 2], 0.6, 1.0)) for leg in range(4)]
        runs = {
            "healthy": room,
            "covered": replace(room, trouble=Trouble(4, blocked=(-4, 4))),
            "in another place": replace(room, knocks=[Knock(4, 0, Pose(3.5, 2.0, 2.0))]),
            "driving": replace(room, knocks=drive),
        }
        for name, scene in runs.items():
            times = _milliseconds(troubles.scans(scene), name if name == "healthy" else "lost")
            cells = times.mean(), np.percentile(times, 99), times.max()
            rows.append([f"{beams} beams at {rate} Hz, {name}", *(f"{cell:.2f}" for cell in cells)])
    print_table("Milliseconds per scan", ["", "mean", "99th percentile", "most"], rows)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    run_parts(__doc__, kinds, drives, cost)
