"""Counting in zones and across lines: ``python -m benchmark.zones``. The tests use these too."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.path import Path

from benchmark import real, scenes
from benchmark.scores import WARM_UP
from benchmark.tables import print_table, run_parts
from gp_fault_tracker import Estimate, Settings, Tracker
from gp_fault_tracker.sim.world import Truth

LINES = {"across": (3.0, -3.0, 3.0, 3.0), "door": (1.5, 0.0, 3.5, 0.3)}
POLYGONS = {
    "square": (2.0, -1.0, 4.0, -1.0, 4.0, 1.0, 2.0, 1.0),
    "corner": (1.2, 0.3, 2.7, 0.3, 2.7, 1.2, 4.5, 1.2, 4.5, 2.2, 1.2, 2.2),
}
SETTINGS = Settings().updated({f"zones.{name}": xy for name, xy in (LINES | POLYGONS).items()})
SEEDS = range(100, 120)


def true_occupancy(truth: Truth, polygon: Sequence[float]) -> int:
    """Count with Matplotlib's geometry, which shares nothing with ours."""
    outline = Path(np.reshape(polygon, (-1, 2)))
    return sum(outline.contains_point((at.real, at.imag)) for at in truth.people if at is not None)


def true_crossings(truths: Sequence[Truth], shape: Sequence[float]) -> int:
    """Count every time that a true path crosses a zone's edge, however briefly."""
    corners, count = np.reshape(shape, (-1, 2)), 0
    outline = Path(corners if len(corners) == 2 else [*corners, corners[0]])
    for before, after in pairwise(truths):
        for a, b in zip(before.people, after.people, strict=True):
            if a is not None and b is not None and a != b:
                step = Path([(a.real, a.imag), (b.real, b.imag)])
                count += outline.intersects_path(step, filled=False)
    return count


def scores(truths: Sequence[Truth], estimates: Sequence[Estimate]) -> np.ndarray:
    """Return each zone's true and counted crossings, scans with the right occupancy, and scans."""
    start = next(k for k, truth in enumerate(truths) if truth.time >= WARM_UP)
    rows = []
    for k, (name, shape) in enumerate((LINES | POLYGONS).items()):
        counts = [estimate.zones[k] for estimate in estimates[start:]]
        scored = list(zip(truths[start:], counts, strict=True)) if name in POLYGONS else []
        right = sum(count.occupancy == true_occupancy(truth, shape) for truth, count in scored)
        counted = sum(len(count.crossings) for count in counts[1:])
        rows.append((true_crossings(truths[start:], shape), counted, right, len(scored)))
    return np.array(rows)


def score_run(run) -> np.ndarray:
    """Track and score the scans and truths of a crowd."""
    scans, truths = zip(*run, strict=True)
    return scores(truths, list(map(Tracker(SETTINGS).update, scans)))


def cells(runs: Sequence[np.ndarray]) -> list[str]:
    """Return a row of the table."""
    true, counted, right, scans = np.moveaxis(np.array(runs), 2, 0)
    return [
        *(true.sum(), f"{counted.sum() / true.sum() - 1:+.1%}"),
        f"{np.abs(counted - true).sum() / true.sum():.1%}",
        *(f"{right.sum() / scans.sum():.1%}", f"{(right.sum(1) / scans.sum(1)).min():.1%}"),
    ]


def crowds() -> None:
    """Count in the recorded crowds, if they are at hand, and in random ones."""
    names = real.CROWDS if (data := real.data_folder()) else ()
    rows = [[f"`{name}`", *cells([score_run(real.crowd(data, name))])] for name in names]
    runs = [score_run(scenes.busy_room(seed).play()) for seed in SEEDS]
    rows.append([f"{len(runs)} random crowds", *cells(runs)])
    header = ["crowd", "true crossings", "error of the total", "errors of each zone and run"]
    print_table("Zones", [*header, "right occupancy", "in the worst run"], rows)


if __name__ == "__main__":
    run_parts(__doc__, crowds)
