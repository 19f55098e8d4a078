"""Time per scan beside an earlier commit: ``python -m benchmark.release``.

Each version runs in a process of its own, on the same scans. They take turns, and each scan counts
with its fastest round, so that other work on the machine drops out.
"""

from __future__ import annotations

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmark.drives import SCANNERS, drive, small_knock
from benchmark.real import DRIVES, data_folder
from benchmark.real_drives import real_items
from benchmark.tables import print_table
from gp_fault_tracker.sim.crowds import random_crowd
from gp_fault_tracker.sim.rooms import random_knock, random_room, random_walker
from gp_fault_tracker.sim.world import Scene

CHECKOUT = Path(__file__).parents[1]
ROUNDS, SEEDS = 5, 3
FILLED, KNOCKED, DURATION = 14.0, 21.0, 34.0
"""Seconds. Scans are timed from when the crowd has come in."""
WORKER = """
import pickle, sys, time
import gp_fault_tracker as package

seconds, (moving, runs) = [], pickle.load(sys.stdin.buffer)
for run in runs:
    tracker, waiting = package.Tracker(package.Settings().updated({"base.moving": moving})), []
    take = {"Odometry": tracker.add_odometry, "Transform": tracker.add_transform}
    for kind, fields, counted in run:
        item = getattr(package, kind)(**fields)
        waiting.append((item, counted)) if kind == "Scan" else take[kind](item)
        while waiting and not tracker.waits_for(waiting[0][0]):
            (scan, counted), start = waiting.pop(0), time.perf_counter()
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


def _plain(item: object, counted: bool = True) -> tuple[str, dict, bool]:
    return type(item).__name__, vars(item), counted


def workloads() -> dict[str, bytes]:
    """Return the runs of each row as plain data, with whether each scan is timed."""
    rows = {}
    for name, people in (("one walker", 1), ("ten people", 10)):
        plays = (scene(seed, people).play() for seed in range(SEEDS))
        rows[name] = False, [[_plain(s, bool(t.time >= FILLED)) for s, t in run] for run in plays]
    plays = (
        drive(seed, 40.0, 5, scanner=scanner, knocks=[small_knock(seed, 25.0)]).play()
        for seed, scanner in enumerate(SCANNERS.values())
    )
    runs = [[_plain(s[0] if isinstance(s, tuple) else s) for s in run] for run in plays]
    rows["a robot among five people"] = True, runs
    if data := data_folder():
        logs = (real_items(data / "moving" / f"{name}.clf.bz2")[:1600] for name in DRIVES)
        rows["real drives"] = True, [list(map(_plain, log)) for log in logs]
    return {name: pickle.dumps(row) for name, row in rows.items()}


def seconds_of(source: Path, scans: bytes) -> list[float]:
    """Time each scan with the package that is in the folder ``source``."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", WORKER]
    return pickle.loads(subprocess.check_output(command, input=scans, cwd=source, env=environment))


def main(commit: str) -> None:
    """Print the mean times and their ratios."""
    jobs = workloads()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        turns = [(source, job) for job in jobs.values() for source in (Path(folder), CHECKOUT)]
        rounds = [[seconds_of(*turn) for turn in turns] for _ in range(ROUNDS)]
    means = [1e3 * np.min(times, axis=0).mean() for times in zip(*rounds, strict=True)]
    rows = [
        [name, f"{before:.3f}", f"{now:.3f}", f"{now / before:.2f}"]
        for name, before, now in zip(jobs, means[::2], means[1::2], strict=True)
    ]
    print_table("Milliseconds per scan", ["", commit, "now", "ratio"], rows)
    print(f"\nten people over one: {means[3] / means[1]:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD", help="the one to compare with")
    main(parser.parse_args().commit)
