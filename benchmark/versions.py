"""Run any commit's tracker on the same scans, in a process of its own."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]
_WORKER = """
import pickle, sys, time
import gp_fault_tracker as package

results, (settings, runs) = [], pickle.load(sys.stdin.buffer)
for run in runs:
    tracker, waiting = package.Tracker(package.Settings().updated(settings)), []
    take = {"Odometry": tracker.add_odometry, "Transform": tracker.add_transform}
    results.append([])
    for number, (kind, fields) in enumerate(run, start=1):
        fields.pop("topic", None)  # Earlier releases have one scanner, and no such field.
        item = getattr(package, kind)(**fields)
        waiting.append(item) if kind == "Scan" else take[kind](item)
        while waiting and (number == len(run) or not tracker.waits_for(waiting[0])):
            start = time.perf_counter()
            estimate = tracker.update(waiting.pop(0))
            seconds, people = time.perf_counter() - start, []
            for person in estimate.people if estimate else ():
                place = estimate.placement.undo(complex(*person.state.mean[:2]))
                people.append((place, getattr(person, "probability", 1.0), person.track_id))
            results[-1].append((seconds, people))
pickle.dump(results, sys.stdout.buffer)
"""


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """Yield a folder with the files of a commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        yield Path(folder)


def run_in(source: Path, settings: dict, runs: Iterable[Iterable[object]]) -> list[list[tuple]]:
    """Track each run's scans, odometry and transforms with the package in the folder ``source``.

    For each scan, return the seconds that it took, and everybody's place in the scan's frame with
    their probability and id.
    """
    plain = [[(type(item).__name__, vars(item)) for item in run] for run in runs]
    done = subprocess.run(
        [sys.executable, "-c", _WORKER],
        input=pickle.dumps((settings, plain)),
        cwd=source,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(done.stderr.decode())
    return pickle.loads(done.stdout)
