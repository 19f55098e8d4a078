"""Tracking everybody, and nobody else: ``python -m benchmark.people [PART ...]``."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from benchmark import mot, real, real_legs, scenes
from benchmark.peers import PeerTuning, detections_in, peer_people
from benchmark.scores import track
from benchmark.tables import coordinate_search, print_table, run_parts

SEEDS = 20
TUNINGS = {
    "GNN": PeerTuning(acceleration=0.2, whole_sd=0.14, leg_sd=0.13),
    "JPDA": PeerTuning(whole_sd=0.14, leg_sd=0.13),
}
GRID = {
    "acceleration": (0.2, 0.5, 1.2),
    "whole_sd": (0.04, 0.08, 0.14),
    "leg_sd": (0.13, 0.2, 0.3),
    "stride": (0.6, 0.75, 0.9),
    "gate": (2.8, 3.5, 4.5),
    "confirm": (0.2, 0.3, 0.45),
    "merge": (0.15, 0.3, 0.45),
    "memory": (0.6, 1.0, 1.6),
}


def crowd_sets() -> dict[str, list[list]]:
    """Return the runs of each row: recorded crowds if they are at hand, and random ones."""
    sets = {}
    if data := real.data_folder():
        sets = {f"`{name}`": [list(real.crowd(data, name))] for name in real.CROWDS}
    return sets | {
        f"{SEEDS} random crowds": [list(scenes.busy_room(k).play()) for k in range(SEEDS)]
    }


def _cells(scores: list[mot.Scores]) -> list[str]:
    mota, idf1, error, coverage, *_ = np.mean(scores, axis=0)
    return [f"{mota:.3f}", f"{idf1:.3f}", f"{error:.1f}", f"{coverage:.0%}"]


def crowds() -> None:
    """Score our tracker, online and in hindsight."""
    rows = []
    for name, runs in crowd_sets().items():
        online, smoothed = [], []
        for scans, truths in (zip(*run, strict=True) for run in runs):
            live, later = mot.people_and_hindsight(scans)
            online.append(mot.score(truths, live))
            smoothed.append(mot.score(truths, later))
        rows.append([name, *_cells(online), *_cells(smoothed)[2:]])
    header = ["crowd", "MOTA", "IDF1", "cm", "in ellipse", "cm, smoothed", "in ellipse, smoothed"]
    print_table("Crowds", header, rows)


def _peer_scores(run: list, tunings: dict[str, PeerTuning], found=None) -> list[mot.Scores]:
    scans, truths = zip(*run, strict=True)
    found, times = found or detections_in(scans), [truth.time for truth in truths]
    return [mot.score(truths, peer_people(*each, times, found)) for each in tunings.items()]


def peers() -> None:
    """Score Stone Soup's trackers on the same crowds."""
    rows = []
    for name, runs in crowd_sets().items():
        by_peer = zip(*(_peer_scores(run, TUNINGS) for run in runs), strict=True)
        rows.append([name, *(" / ".join(_cells(scores)[:3]) for scores in by_peer)])
    print_table("Peers: MOTA / IDF1 / cm", ["crowd", *TUNINGS], rows)


def legs() -> None:
    """Score all three on crowds that are made of real legs."""
    if not (data := real.data_folder()):
        return
    rows = []
    for name in real_legs.WALKS:
        runs = [list(real_legs.real_crowd(data, name, seed)) for seed in (1, 2)]
        ours = [mot.score([t for _, t in run], mot.people_of(s for s, _ in run)) for run in runs]
        theirs = zip(*(_peer_scores(run, TUNINGS) for run in runs), strict=True)
        rows.append([name, *(" / ".join(_cells(scores)[:2]) for scores in (ours, *theirs))])
    print_table("Real legs: MOTA / IDF1", ["walker", "ours", *TUNINGS], rows)


def not_people() -> None:
    """Count reports of somebody who is not there, in scenes that invite them."""
    rows = []
    for name, scene in scenes.NOT_PEOPLE.items():
        shares = np.array([mot.phantom_share(scene(seed).play()) for seed in range(SEEDS)])
        rows.append([name, f"{shares.mean():.2%}", f"{shares.max():.1%}", np.sum(shares <= 0.02)])
    print_table(
        "Scans with a phantom", ["scene", "mean", "worst", f"runs of {SEEDS} within 2%"], rows
    )


def open_field() -> None:
    """Find a jolt of 8 degrees and 20 cm from five people alone."""
    runs = [track(scenes.jolt_among_people(seed).play()) for seed in range(SEEDS)]
    x, y, yaw = np.transpose([run.fault[-1] - run.true_fault[-1] for run in runs])
    errors = [100 * np.hypot(x, y), np.abs(yaw) * math.degrees(1)]
    cells = [f"{pick(error):.2f}" for pick in (np.median, np.max) for error in errors]
    header = ["median cm", "median degrees", "worst cm", "worst degrees", "false alarms"]
    print_table("A jolt in an open field", header, [[*cells, sum(r.false_alarms for r in runs)]])


def tune() -> None:
    """Search each peer's parameters in turn, for MOTA plus IDF1 on three other crowds."""
    runs = [
        list(replace(scenes.busy_room(seed), duration=30).play()) for seed in (1005, 1006, 1007)
    ]
    found = [detections_in([scan for scan, _ in run]) for run in runs]
    for kind, start in TUNINGS.items():

        def cost(tuning: PeerTuning, kind: str = kind) -> float:
            scores = [
                _peer_scores(r, {kind: tuning}, f)[0] for r, f in zip(runs, found, strict=True)
            ]
            return -np.mean([score.mota + score.idf1 for score in scores])

        print(kind, coordinate_search(cost, start, GRID), flush=True)


if __name__ == "__main__":
    run_parts(__doc__, crowds, peers, legs, not_people, open_field, on_request=[tune])
