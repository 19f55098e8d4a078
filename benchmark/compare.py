"""Five trackers on the same scenes: ``python -m benchmark.compare``."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmark import real, scenes
from benchmark.baselines import Baseline, Imm, Kalman, Tuning
from benchmark.scores import Run, track
from benchmark.tables import coordinate_search, number, print_table
from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.sim.knocks import Knock

TUNINGS = {Kalman: Tuning(iterations=40, threshold=0.045), Imm: Tuning()}
GRID = {
    "iterations": (10, 20, 40),
    "scale": (0.005, 0.01, 0.02),
    "match_sd": (0.005, 0.015, 0.04),
    "wander": (0.005, 0.02, 0.08),
    "threshold": (0.02, 0.03, 0.045),
}
METHODS: dict[str, Callable[[], object]] = {
    "no correction": lambda: Baseline(Kalman, TUNINGS[Kalman], correct=False),
    "ICP + Kalman": lambda: Baseline(Kalman, TUNINGS[Kalman]),
    "ICP + IMM": lambda: Baseline(Imm, TUNINGS[Imm]),
    "ours, track": lambda: Tracker(Settings().updated({"fault.evidence": "track"})),
    "ours": Tracker,
}
INJECTED = ((0.08, 6, 1.5), (0.2, 40, 0), (0, 0.6, 1))
"""Metres, degrees and seconds of the knocks added to each real walk."""


def cases(seeds: int, first_seed: int = 0) -> Iterator[tuple[str, list[list]]]:
    """Yield each row's name and the samples of its runs."""
    for name, scene in {**scenes.FAULTS, **scenes.SPARSE, **scenes.NOT_FAULTS}.items():
        yield name, [list(scene(first_seed + seed).play()) for seed in range(seeds)]
    if data := real.data_folder():
        for name in real.KNOCKED:
            yield name, [list(real.knocked(data, name))]
        for metres, degrees, seconds in INJECTED:
            knocks = (
                Knock(6, seconds, scenes.move(seed, metres, degrees))
                for seed in range(len(real.WALKS))
            )
            runs = [
                list(real.stationary(data, *pair))[:450]
                for pair in zip(real.WALKS, knocks, strict=True)
            ]
            yield f"real walks + {degrees:g} degrees", runs
        yield (
            "real, unknocked",
            [list(real.stationary(data, name)) for name in (*real.WALKS, real.EMPTY[0])],
        )


def fault_cell(runs: list[Run]) -> str:
    """Give the mean error at rest."""
    centimetres, degrees = np.mean([run.fault_error() for run in runs], axis=0)
    return f"{number(centimetres)} / {number(degrees)}"


def target_cell(runs: list[Run]) -> str:
    """Give the mean target error and coverage, where the truth is known."""
    scores = [(run.target_error, run.coverage) for run in runs if not np.isnan(run.target_error)]
    return "{:.1f} / {:.0%}".format(*np.mean(scores, axis=0)) if scores else ""


def alarm_cell(runs: list[Run]) -> str:
    """Give the false alarms and missed scans of all runs together."""
    return f"{sum(run.false_alarms for run in runs)} / {sum(run.missed for run in runs)}"


TABLES = {
    "Fault at rest: cm / degrees": fault_cell,
    "Target: RMS cm / inside the 95% ellipse": target_cell,
    "Scans: false alarms / missed": alarm_cell,
}


def compare(seeds: int) -> None:
    """Print the tables."""
    rows = {title: [] for title in TABLES}
    for name, samples in cases(seeds):
        runs = [[track(one, make()) for one in samples] for make in METHODS.values()]
        for title, cell in TABLES.items():
            if any(cells := [cell(method) for method in runs]):
                rows[title].append([name, *cells])
    for title, table in rows.items():
        print_table(title, ["scene", *METHODS], table)


def tune() -> None:
    """Search each baseline's parameters in turn, on other seeds and on the real recordings."""
    samples = [runs[0][:600] for name, runs in cases(1, first_seed=1000) if name != "creep"]

    def cost(kind: type, tuning: Tuning) -> float:
        total = 0.0
        for run in (track(one, Baseline(kind, tuning)) for one in samples):
            centimetres, degrees = run.fault_error()
            # Each score as a multiple of its target, and logarithmic so that no one scene rules.
            scores = (
                centimetres,
                degrees / 0.1,
                run.target_error / 6,
                run.false_alarms,
                run.missed / 2,
            )
            total += np.nansum(np.log1p(scores))
        return total

    for kind, start in TUNINGS.items():
        print(kind.__name__, coordinate_search(partial(cost, kind), start, GRID), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="runs of each simulated scene")
    parser.add_argument("--tune", action="store_true", help="search the baselines' parameters")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    tune() if arguments.tune else compare(arguments.seeds)
