"""Time per scan beside the first release, and in a crowd: ``python -m benchmark.release``.

Each version runs in a process of its own, on the same scans. They take turns, and each scan counts
with its fastest round, so that other work on the machine drops out.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmark.tables import print_table
from gp_fault_tracker.sim.crowds import random_crowd
from gp_fault_tracker.sim.rooms import random_knock, random_room, random_walker
from gp_fault_tracker.sim.world import Scene

RELEASE = "ec616ff"
CHECKOUT = Path(__file__).parents[1]
ROUNDS, SEEDS = 5, 3
FILLED, KNOCKED, DURATION = 14.0, 21.0, 34.0
"""Seconds. Scans are timed from when the crowd has come in."""
FIELDS = ("stamp_ns", "angle_min", "angle_increment", "ranges", "range_max")
WORKER = """
import pickle, sys, time
from gp_fault_tracker import Scan, Tracker

seconds = []
for run in pickle.load(sys.stdin.buffer):
    tracker = Tracker()
    for scan, counted in [(Scan(**fields), counted) for fields, counted in run]:
        start = time.perf_counter()
        tracker.update(scan)
        seconds += [time.perf_counter() - start] * counted
pickle.dump(seconds, sys.stdout.buffer)
"""


def scene(seed: int, people: int) -> Scene:
    """Return a knocked room that differs only in who walks in it."""
    rng = np.random.default_rng(seed)
    room, knock = random_room(rng), random_knock(rng, KNOCKED)
    walkers = random_crowd(rng, people, DURATION) if people > 1 else [random_walker(rng, DURATION)]
    return Scene(room, DURATION, walkers, [knock], seed=seed)


def packed(people: int) -> bytes:
    """Return the scans of each seed as plain data, each with whether it is timed."""
    runs = [
        [
            ({name: getattr(scan, name) for name in FIELDS}, bool(truth.time >= FILLED))
            for scan, truth in scans
        ]
        for scans in (scene(seed, people).play() for seed in range(SEEDS))
    ]
    return pickle.dumps(runs)


def seconds_of(source: Path, scans: bytes) -> list[float]:
    """Time each scan with the package that is in the folder ``source``."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", WORKER]
    return pickle.loads(subprocess.check_output(command, input=scans, cwd=source, env=environment))


def main() -> None:
    """Print the mean times and their ratios."""
    one, ten = packed(1), packed(10)
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        jobs = {
            f"{RELEASE}, one walker": (Path(folder), one),
            "one walker": (CHECKOUT, one),
            "ten people": (CHECKOUT, ten),
        }
        rounds = [[seconds_of(*job) for job in jobs.values()] for _ in range(ROUNDS)]
    means = [1e3 * np.min(times, axis=0).mean() for times in zip(*rounds, strict=True)]
    rows = [[name, f"{mean:.3f}"] for name, mean in zip(jobs, means, strict=True)]
    print_table("Milliseconds per scan", ["", "mean"], rows)
    before, now, crowd = means
    print(f"\nnow over {RELEASE}: {now / before:.2f}\nten people over one: {crowd / now:.2f}")


if __name__ == "__main__":
    main()
