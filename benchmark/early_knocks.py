"""Turns soon after start-up, and long drives with none: ``python -m benchmark.early_knocks``.

Each recording that is named on the command line is added to the three real drives.
"""

from __future__ import annotations

import argparse
import copy
import logging
import math
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmark.drives import MOVING, track
from benchmark.real import DRIVES, data_folder
from benchmark.real_drives import TURN, odometer, real_items
from benchmark.tables import print_table
from gp_fault_tracker import Scan, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.sim.inject import Injector
from gp_fault_tracker.sim.knocks import Knock

PLACES = range(4, 31, 2)
"""Metres into the drive."""
JUDGED = (5.0, 15.0)
"""Metres after the turn between which every scan is judged."""
_SDS = 2.5


class Case(NamedTuple):
    """Whether no scan denied the turn, and whether in the end it was found or still learning."""

    honest: bool
    found: bool
    learning: bool


def turn_early(tracker: Tracker, items: list, knock: Knock) -> Case:
    """Carry on with a tracker through items that begin with the knock."""
    injector, metres = Injector([knock], MOVING.scan), odometer(items)
    driven = {item.stamp_ns: far for item, far in zip(items, metres, strict=True)}
    kept = items[: np.searchsorted(metres, JUDGED[1])]
    samples = (injector.add_to(item) if isinstance(item, Scan) else item for item in kept)
    later = [e for e, _ in track(filter(None, samples), tracker) if driven[e.stamp_ns] >= JUDGED[0]]
    honest = all(
        e.state == "learning" or abs(e.fault.mean[2] - knock.by.yaw) <= _SDS * e.fault.sd[2]
        for e in later
    )
    return Case(honest, later[-1].p_fault > 0.5, later[-1].state == "learning")


def _one(path: Path) -> tuple[list[Case], list]:
    items, tracker = real_items(path), Tracker(MOVING)
    driven = odometer(items)
    last = max(far for item, far in zip(items, driven, strict=True) if isinstance(item, Scan))
    places = np.searchsorted(driven, [p for p in PLACES if p + JUDGED[0] + 1 < last])
    cases, estimates = [], []
    for number, (start, end) in enumerate(zip([0, *places], [*places, None], strict=True)):
        estimates += [estimate for _, estimate in follow(tracker, items[start:end])]
        if end is not None:
            knock = Knock(0.0, 2.0 * (number % 2), Pose(yaw=TURN * (-1) ** (number // 2)))
            cases.append(turn_early(copy.deepcopy(tracker), items[end:], knock))
    healthy = [e for e in estimates if e.state == "healthy"]
    return cases, [
        f"{driven[-1]:.0f}",
        f"{max(e.p_fault for e in estimates):.2f}",
        f"{np.mean(['uneven' in e.problems for e in estimates]):.0%}",
        f"{healthy[0].robot.driven:.0f}" if healthy else "never",
        f"{math.degrees(np.median([e.fault.sd[2] for e in healthy])):.2f}" if healthy else "",
    ]


def main() -> None:
    """Track each drive as it is, and with a turn of 3 degrees at each of the ``PLACES``."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="*", type=Path)
    data = data_folder()
    own = [data / "moving" / f"{name}.clf.bz2" for name in DRIVES] if data else []
    paths = [*own, *parser.parse_args().recordings]
    logging.disable(logging.WARNING)
    with ProcessPoolExecutor(2) as pool:
        runs = list(pool.map(_one, paths))
    rows = [
        [
            f"`{path.name}`",
            *figures,
            len(cases),
            *np.reshape(cases, (-1, 3)).sum(axis=0).astype(int),
        ]
        for path, (cases, figures) in zip(paths, runs, strict=True)
    ]
    header = ["drive", "metres", "largest p_fault", "uneven", "healthy from (m)", "SD (degrees)"]
    print_table("Early turns", [*header, "turns", "honest", "found", "still learning"], rows)


if __name__ == "__main__":
    main()
