"""Time and memory over long runs, on Linux: ``python -m benchmark.endurance [PART ...]``."""

from __future__ import annotations

import os
import tempfile
import time
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from benchmark import scenes
from benchmark.command import measure_command
from benchmark.tables import print_table, run_parts
from gp_fault_tracker import Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.rooms import random_scene

SCANS, EPISODE, RATE = 500_000, 40, 25


def knocked_for_ever():
    """Yield scans of one room, whose scanner is knocked to a new pose in every episode."""
    room, pose = random_scene(0), Pose()
    for episode in range(SCANS // (EPISODE * RATE)):
        goal = scenes.move(episode, 0.1, 2 + episode % 9) if episode % 5 < 4 else Pose()
        knocks = [Knock(0, 0, pose), Knock(10, episode % 3, Pose.of(goal.vector - pose.vector))]
        scene = replace(random_scene(episode, EPISODE), walls=room.walls, knocks=knocks)
        for scan, truth in scene.play():
            yield replace(scan, stamp_ns=scan.stamp_ns + episode * EPISODE * 10**9), truth
        pose = goal


def resident_megabytes() -> float:
    """Return this process's memory now."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def tracker() -> None:
    """Track 500,000 scans, and report each tenth."""
    subject, samples, rows = Tracker(), knocked_for_ever(), []
    for tenth in range(1, 11):
        seconds, worst = 0.0, np.zeros(2)
        for scan, truth in islice(samples, SCANS // 10):
            start = time.perf_counter()
            estimate = subject.update(scan)
            seconds += time.perf_counter() - start
            if truth.time > 15:
                x, y, yaw = estimate.fault.mean - truth.fault.vector
                worst = np.maximum(worst, (100 * np.hypot(x, y), np.degrees(abs(yaw))))
        cells = (f"{value:.2f}" for value in worst)
        rows.append([tenth, f"{1e4 * seconds / SCANS:.3f}", f"{resident_megabytes():.1f}", *cells])
    header = ["tenth", "ms per scan", "MB", "worst cm at rest", "worst degrees at rest"]
    print_table(f"{SCANS} scans with a knock every {EPISODE} s", header, rows)


def replay() -> None:
    """Run the replay command, picture included, on a recording and on one ten times as long."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (10_000, 100_000):
            bag = Path(folder) / str(count)
            write_bag(bag, (scan for scan, _ in islice(knocked_for_ever(), count)))
            seconds, megabytes = measure_command("replay", bag, "--out", folder)
            rows.append([count, f"{seconds:.1f}", f"{megabytes:.0f}"])
    print_table("replay", ["scans", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    run_parts(__doc__, tracker, replay)
