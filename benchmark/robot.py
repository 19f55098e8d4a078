"""A scanner on a driving robot: ``python -m benchmark.robot``."""

from __future__ import annotations

import copy
import math
import resource
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmark import mot
from benchmark.calibration import WINDOWS, recorded_increments, yaw_changes
from benchmark.drives import MOVING, SCANNERS, drive, small_knock, track, troubled_shift
from benchmark.real import DRIVES, data_folder
from benchmark.real_drives import LATER, TURN, odometer, real_items, turn_the_mount
from benchmark.tables import print_table, run_parts
from gp_fault_tracker import Scan, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.sim.knocks import Knock

PLACES, SOON = 10, 10.0
_FIRST_PLACE = 15.0


def _real_drive(name: str):
    items = real_items(data_folder() / "moving" / f"{name}.clf.bz2")
    driven, tracker = odometer(items), Tracker(MOVING)
    places = np.searchsorted(driven, np.linspace(_FIRST_PLACE, driven[-1] - LATER - 1, PLACES))
    estimates, healthy, turns = [], [], []
    for number, (start, end) in enumerate(zip([0, *places], [*places, None], strict=True)):
        with recorded_increments() as increments:
            estimates += [estimate for _, estimate in follow(tracker, items[start:end])]
        healthy += increments
        if end is not None:
            knock = Knock(0.0, 2.0 * (number % 2), Pose(yaw=TURN * (-1) ** (number // 2)))
            turns.append((len(healthy), turn_the_mount(copy.deepcopy(tracker), items[end:], knock)))
    return estimates, healthy, turns


def real() -> None:
    """Track the real logs as they are, and with the mount turned at ten places in each."""
    if data_folder() is None:
        return
    with ProcessPoolExecutor(2) as pool:
        runs = dict(zip(DRIVES, pool.map(_real_drive, DRIVES), strict=True))
    rows = []
    for name, (estimates, _, turns) in runs.items():
        found, error, sd = np.array([turn[:3] for _, turn in turns]).T
        robot, lost = estimates[-1].robot, np.mean([e.state == "lost" for e in estimates])
        rows.append(
            [
                *(f"`{name}`", f"{robot.driven:.0f}", f"{math.degrees(robot.mount.mean[2]):.1f}"),
                *(f"{max(e.p_fault for e in estimates):.2f}", f"{lost:.1%}"),
                *(f"{np.sum(found <= SOON)} of {PLACES}", f"{np.median(found):.1f}"),
                *(
                    f"{np.median(np.abs(error)):.2f}",
                    f"{np.sum(np.abs(error) <= 2 * sd)} of {PLACES}",
                ),
            ]
        )
    header = ["log", "metres", "mount's yaw (degrees)", "largest p_fault", "lost"]
    header += ["found within 10 m", "median metres", "yaw error (degrees)", "within 2 SD"]
    print_table("Real logs, untouched and with a turn of 3 degrees", header, rows)
    _compare(runs)


def _compare(runs: dict) -> None:
    def row(method: str, threshold: str, found: list[float]) -> list[str]:
        soon = f"{np.sum(np.array(found) <= SOON)} of {len(found)}"
        return [method, threshold, soon, f"{np.median(found):.1f}"]

    rows = [row("ours", "", [turn.found_after for run in runs.values() for _, turn in run[2]])]
    for window in WINDOWS:
        least = max(np.abs(yaw_changes(run[1], window)).max() for run in runs.values())
        found = []
        for _, healthy, turns in runs.values():
            for start, turn in turns:
                alarm = (
                    np.abs(yaw_changes(healthy[:start] + turn.increments, window, start)) > least
                )
                driven = np.cumsum([abs(i.wheels.shift) for i in turn.increments])
                found.append(driven[alarm.argmax()] if alarm.any() else math.inf)
        rows.append(row(f"least squares over {window:g} m", f"{math.degrees(least):.1f}", found))
    header = ["method", "threshold (degrees)", "found within 10 m", "median metres"]
    print_table("The same turns, with the least threshold that has no false alarm", header, rows)


def _knocked(seed: int) -> list[float]:
    knock = small_knock(seed, 40.0)
    results = list(track(drive(seed, 140.0, knocks=[knock]).play()))
    last, before = results[-1][0], [e for e, truth in results if truth.time < knock.start]
    first = next((e for e, _ in results if e.p_fault > 0.5), last)
    error = last.fault.mean - knock.by.vector
    inside = (np.abs(error) < 2 * last.fault.sd).all()
    after = first.robot.driven - before[-1].robot.driven
    return [after, abs(math.degrees(error[2])), 100 * math.hypot(*error[:2]), inside]


def knocks() -> None:
    """Find 2 degrees and 5 cm in 20 simulated drives, and judge it 100 s later."""
    with ProcessPoolExecutor(2) as pool:
        *columns, inside = np.array(list(pool.map(_knocked, range(20)))).T
    names = ("metres to the alarm", "yaw error (degrees)", "shift error (cm)")
    rows = [
        [name, *(f"{f(column):.2f}" for f in (np.min, np.median, np.max))]
        for name, column in zip(names, columns, strict=True)
    ]
    print_table("Simulated knocks", ["", "least", "median", "most"], rows)
    near = np.sum((columns[1] <= 0.3) & (columns[2] <= 2.0))
    print(f"\n{near} are within 0.3 degrees and 2 cm, and {inside.sum():.0f} within 2 SD.")


def _crowded(job: tuple[str, int]) -> mot.Scores:
    name, seed = job
    scene = drive(seed, 80.0, 5, scanner=SCANNERS[name], knocks=[small_knock(seed, 40.0)])
    estimates, truths = zip(*track(scene.play()), strict=True)
    return mot.score(truths, [estimate.people for estimate in estimates])


def people() -> None:
    """Track five people among furniture, through a knock, in six halls for each scanner."""
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for name in SCANNERS:
            scores = np.array(list(pool.map(_crowded, [(name, seed) for seed in range(10, 16)])))
            mota, idf1, error, coverage = scores.mean(axis=0)[:4]
            figures = (f"{mota:.2f}", f"{scores[:, 0].min():.2f}", f"{idf1:.2f}", f"{error:.1f}")
            rows.append([name, *figures, f"{coverage:.0%}"])
    header = ["scanner", "MOTA", "least", "IDF1", "error (cm)", "in the 95% ellipse"]
    print_table("People around a robot", header, rows)


def hour() -> None:
    """Drive for an hour through all that is no knock."""
    tracker, update, spent = Tracker(MOVING), Tracker.update, Counter()
    states, largest, memory = Counter(), 0.0, {}

    def timed(scan: Scan):
        start = time.process_time()
        estimate = update(tracker, scan)
        spent[len(memory)] += time.process_time() - start
        return estimate

    tracker.update = timed
    for count, (estimate, _) in enumerate(track(troubled_shift(0, 3600.0).play(), tracker), 1):
        states[" ".join([estimate.state, *estimate.problems])] += 1
        largest = max(largest, estimate.p_fault)
        if count % 9000 == 0:
            memory[count] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    rows = [[k + 1, f"{spent[k] / 9:.1f}", f"{mb:.0f}"] for k, mb in enumerate(memory.values())]
    print_table("An hour of non-knocks", ["quarter", "ms a scan", "peak MB"], rows)
    print(
        f"\n{estimate.robot.driven:.0f} m, a largest p_fault of {largest:.2f}, and {dict(states)}"
    )


if __name__ == "__main__":
    run_parts(__doc__, real, knocks, people, on_request=[hour])
