"""Time per scan, side by side in one run: ``python -m benchmark.speed``."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from benchmark.baselines import Imm, Matcher, Tuning
from benchmark.tables import print_table
from gp_fault_tracker import Matern, Settings, Tracker, drift_then_bias_kernel
from gp_fault_tracker.frames.pose import Pose, as_xy
from gp_fault_tracker.laser.estimation.room.estimator import RoomEstimator
from gp_fault_tracker.laser.registration.learner import Learner
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.validator import ScanValidator
from gp_fault_tracker.people.motion import path_kernel
from gp_fault_tracker.people.person import Sighting
from gp_fault_tracker.sim.rooms import random_scene
from gp_fault_tracker.sim.world import Scanner

ROUNDS, SEEDS, WINDOW = 5, 3, 200
Job = Callable[[], np.ndarray]
"""Runs once, and returns the seconds that each scan took."""


def timed(step: Callable[[object], object], items: list) -> np.ndarray:
    """Time each call."""
    marks = [time.perf_counter()]
    for item in items:
        step(item)
        marks.append(time.perf_counter())
    return np.diff(marks)


def pipeline(beams: int, degrees: float, *, knock: bool = True) -> Job:
    """Time ``Tracker.update``, from the raw scan to the estimate, once the room is learnt."""
    scenes = [
        replace(random_scene(seed), scanner=Scanner(beams, math.radians(degrees)))
        for seed in range(SEEDS)
    ]
    runs = [
        [scan for scan, _ in (scene if knock else replace(scene, knocks=())).play()]
        for scene in scenes
    ]
    return lambda: np.concatenate([timed(Tracker().update, scans)[40:] for scans in runs])


def icp_and_imm() -> Job:
    """Time only the baseline's matching and filtering. Finding the person is given to it free."""
    runs = []
    for seed in range(SEEDS):
        validator, learner, reference, inputs = ScanValidator(), Learner(), None, []
        for scan, truth in random_scene(seed).play():
            normalised = validator.accept(scan, Settings().scan).scan
            reference = reference or learner.add(normalised, 1.5, np.inf)
            inputs.append((as_xy(normalised.returns), truth.fault.undo(truth.people[0])))
        runs.append((reference, inputs[40:]))

    def run(reference, inputs) -> np.ndarray:
        matcher, imm = Matcher(reference, Tuning(iterations=5)), Imm(Tuning())
        return timed(lambda item: imm.step(0.04, matcher.match(item[0]), item[1], 0.001), inputs)

    return lambda: np.concatenate([run(*pair) for pair in runs])


def filter_alone() -> tuple[Job, int]:
    """Time the bank at its busiest, with a person in it and a drift, and count its hypotheses."""
    validator, sizes = ScanValidator(), []
    scans = [validator.accept(scan, Settings().scan).scan for scan, _ in random_scene(0).play()]

    def run() -> np.ndarray:
        joint = RoomEstimator(Settings())

        def step(index: int) -> None:
            swing = math.sin(index / 25)
            match = Match(Pose(0.0, 0.0, 0.1 * swing), np.eye(3)[1:], np.full(2, 4e-6))
            joint.step(scans[index], match, match.pose, [Sighting(1, 2 + 1j * swing, 1e-3, 0.0)])
            sizes.append(len(joint._filter.weights))

        return timed(step, list(range(len(scans))))

    run()
    return run, round(np.mean(sizes))


def dense_window(hypotheses: int, *, build_kernels: bool) -> Job:
    """Time a Cholesky factor and a solve for each hypothesis, for x and y together."""
    times = np.arange(WINDOW) / 25
    observed = np.column_stack([np.sin(times), np.cos(times)])
    signal = path_kernel(Settings().target)(times) + 0.001 * np.eye(WINDOW)
    kernels = [
        drift_then_bias_kernel(Matern(0.01, 2.0), start=start, settle=start + 1)
        for start in np.linspace(0, 6, hypotheses)
    ]
    ready = [kernel(times) for kernel in kernels]

    def step(_: object) -> None:
        for fault in (kernel(times) for kernel in kernels) if build_kernels else ready:
            cho_solve(cho_factor(signal + fault, check_finite=False), observed, check_finite=False)

    return lambda: timed(step, [None] * 10)


def main() -> None:
    """Run the jobs in turn, several times, and keep each one's fastest round."""
    bank, hypotheses = filter_alone()
    jobs = {
        "ours, 180 beams": pipeline(180, 180),
        "ours, 180 beams, no knock": pipeline(180, 180, knock=False),
        "ours, 1081 beams": pipeline(1081, 270),
        "five ICP iterations + IMM, 180 beams": icp_and_imm(),
        f"our filter alone, {hypotheses} hypotheses": bank,
        "dense GP": dense_window(hypotheses, build_kernels=True),
        "dense GP, matrices given free": dense_window(hypotheses, build_kernels=False),
    }
    rounds = [[job() * 1e3 for job in jobs.values()] for _ in range(ROUNDS)]
    best = [min(times, key=np.mean) for times in zip(*rounds, strict=True)]
    rows = [
        [name, f"{t.mean():.3f}", f"{np.percentile(t, 99):.2f}"]
        for name, t in zip(jobs, best, strict=True)
    ]
    print_table("Milliseconds per scan", ["", "mean", "99th percentile"], rows)
    ours, _, dense_scan, baseline, alone, dense, given = (times.mean() for times in best)
    print(f"\nICP + IMM over ours: {baseline / ours:.2f}")
    print(
        f"dense GP over our filter: {dense / alone:.0f} ({given / alone:.0f} with matrices given)"
    )
    print(f"1081 beams over 180: {dense_scan / ours:.2f}")


if __name__ == "__main__":
    main()
