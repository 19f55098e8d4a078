"""Our tracker alone, on many scenes and long ones: ``python -m benchmark.accuracy [PART ...]``."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmark import real, scenes
from benchmark.scores import track
from benchmark.tables import number, print_table, run_parts
from gp_fault_tracker import Scan, Settings, SquaredExponential, Tracker, regress
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.model import FaultModel
from gp_fault_tracker.faults.prior import FaultPrior, Jolt
from gp_fault_tracker.gp.state_space import state_space
from gp_fault_tracker.people import tuning
from gp_fault_tracker.report.sightings import collect_sightings
from gp_fault_tracker.settings import KERNELS
from gp_fault_tracker.sim.crowds import random_crowd
from gp_fault_tracker.sim.rooms import random_scene

SEEDS = 20


def faults() -> None:
    """Give the worst of many runs of each fault."""
    rows = []
    for name, scene in scenes.FAULTS.items():
        runs = [track(scene(seed).play()) for seed in range(SEEDS if name != "creep" else 5)]
        worst = np.max([(*run.fault_error(), run.target_error) for run in runs], axis=0)
        alarms = sum(run.false_alarms for run in runs), max(run.missed for run in runs)
        coverage = [run.coverage for run in runs]
        rows.append(
            [
                name,
                len(runs),
                *map(number, worst),
                *alarms,
                f"{min(coverage):.1%} to {max(coverage):.1%}",
            ]
        )
    header = ["fault", "runs", "cm", "degrees", "target cm", "false alarms", "missed", "in ellipse"]
    print_table("The worst run of each fault", header, rows)


def sparse() -> None:
    """Give the spread of the target's error after a 40 cm jolt with little to match."""
    rows = []
    for name, scene in scenes.SPARSE.items():
        runs = [track(scene(seed).play()) for seed in range(SEEDS)]
        errors, coverage = np.array([(run.target_error, run.coverage) for run in runs]).T
        good = np.sum((errors <= 15) & (coverage >= 0.85))
        rows.append(
            [
                name,
                number(np.median(errors)),
                number(errors.max()),
                f"{coverage.mean():.0%}",
                f"{good} of {SEEDS}",
            ]
        )
    header = ["scene", "median cm", "worst cm", "in ellipse", "runs within 15 cm and 85%"]
    print_table("A 40 cm jolt with little to match", header, rows)


def calibration() -> None:
    """Say how often the true fault at rest is within two published SDs."""
    runs = [track(random_scene(100 + seed, 16).play()) for seed in range(100)]
    error, sd = np.array(
        [(run.fault[-1] - run.true_fault[-1], run.fault_sd[-1]) for run in runs]
    ).swapaxes(0, 1)
    units = np.array([100, 100, math.degrees(1)])
    rows = [
        ["within 2 SD", *(f"{share:.0%}" for share in np.mean(np.abs(error) < 2 * sd, axis=0))],
        ["RMS error", *(f"{value:.3f}" for value in units * np.sqrt(np.mean(error**2, axis=0)))],
        ["largest SD", *(f"{value:.3f}" for value in units * sd.max(axis=0))],
    ]
    print_table("100 knocks", ["", "x (cm)", "y (cm)", "yaw (degrees)"], rows)


def _crowded_hour() -> Iterator[Scan]:
    """Yield the healthy hour at 10 Hz, with another crowd of 3 to 14 people every five minutes."""
    day, rng = scenes.healthy_day(1, 3600), np.random.default_rng(1)
    for part in range(12):
        scene = replace(
            day,
            duration=300,
            walkers=random_crowd(rng, 3 + part, 300, torso_share=0.3),
            scanner=replace(day.scanner, rate=10),
            props=lambda time, part=part: day.props(time + 300 * part),
            seed=part,
        )
        for scan, _ in scene.play():
            yield replace(scan, stamp_ns=scan.stamp_ns + 300 * part * 10**9)


def healthy_hour() -> None:
    """Watch for an hour with people and furniture changes, and no knock."""
    rows, passers_by = [], (scan for scan, _ in scenes.healthy_day(0, 3600).play())
    for name, scans in (("passers-by", passers_by), ("crowds", _crowded_hour())):
        tracker = Tracker()
        p_fault, lost, problems, view = np.transpose(
            [
                (e.p_fault, e.state == "lost", any(e.problems), e.view)
                for e in map(tracker.update, scans)
            ]
        )
        counts = (int(np.sum(flags)) for flags in (p_fault > 0.5, lost, problems))
        rows.append([name, len(p_fault), *counts, f"{p_fault.max():.2g}", f"{view.min():.0%}"])
    header = ["hour", "scans", "alarms", "`lost`", "problems", "largest `p_fault`", "least view"]
    print_table("Two healthy hours", header, rows)


def recordings() -> None:
    """Score every real recording."""
    if not (data := real.data_folder()):
        print("\nReal recordings are skipped: set GP_FAULT_TRACKER_DATA.")
        return
    rows = []
    for name in (*real.KNOCKED, *real.WALKS, *real.TRICKY, *real.EMPTY):
        run = track(
            real.knocked(data, name) if name in real.KNOCKED else real.stationary(data, name)
        )
        error = run.fault_error(None if name in real.KNOCKED else run.time >= 0)
        shares = (
            ()
            if name in real.EMPTY
            else real.follow_scores(run, data, real.KNOCKED.get(name, name))
        )
        cells = [f"{share:.1%}" for share in shares] or ["", ""]
        rows.append(
            [
                name,
                f"{error[0]:.2f}",
                f"{error[1]:.3f}",
                run.false_alarms,
                run.missed,
                *cells,
                run.people_count,
                " ".join(sorted(run.problems)) or "none",
            ]
        )
    header = ["recording", "cm", "degrees", "false alarms", "missed", "followed", "ghost", "tracks"]
    header.append("problems")
    print_table("Real recordings", header, rows)


def kernels() -> None:
    """Fit each kernel to each real walk, and try the default's fit on an unseen half."""
    if not (data := real.data_folder()):
        return
    rows, default = [], Settings()
    for name in real.WALKS:
        scans = [scan for scan, _ in real.stationary(data, name)]
        whole, seen, unseen = (
            collect_sightings(part, default)
            for part in (scans, scans[: len(scans) // 2], scans[len(scans) // 2 :])
        )
        if min(tuning.count(seen), tuning.count(unseen)) >= tuning.MIN_SIGHTINGS:
            fits = [
                tuning.tune(whole, default.updated({"target.kernel": kernel})) for kernel in KERNELS
            ]
            scores = [tuning.log_likelihood(whole, fit.target) for fit in fits]
            scores += [
                tuning.log_likelihood(unseen, s.target)
                for s in (default, tuning.tune(seen, default))
            ]
            rows.append([name, *(f"{score:.2f}" for score in scores)])
    header = ["recording", *KERNELS, "second half, defaults", "second half, tuned on the first"]
    print_table("Log likelihood per sighting", header, rows)


def squared_exponential() -> None:
    """Measure what the squared exponential's finite state costs, on a unit signal."""
    kernel, times = SquaredExponential(), np.arange(200) / 10
    form, rng = state_space(kernel), np.random.default_rng(0)
    implied = [form.value @ form.step(lag)[0] @ form.covariance @ form.value for lag in times]
    observed = np.linalg.cholesky(kernel(times) + 0.001 * np.eye(len(times))) @ rng.normal(
        size=len(times)
    )
    bank = Bank(FaultModel(form, FaultPrior((), (Jolt((1.0,), 0.0),), 0.0)))
    reader, errors = np.r_[form.value, 0.0][None], []
    for k in range(1, len(times) + 1):
        bank.follow(0.1)
        bank.update(reader, observed[k - 1 : k], np.array([0.001]))
        dense = regress(
            times[:k], observed[:k], signal=kernel, noise_variance=0.001, at=times[k - 1]
        ).signal
        ours = bank.moments(reader)
        errors.append((abs(ours.mean - dense.mean).item(), abs(ours.sd / dense.sd - 1).item()))
    mean, sd = np.max(errors, axis=0)
    row = [f"{np.abs(implied - kernel(0.0, times)).max():.4f}", f"{mean:.3f}", f"{sd:.0%}"]
    header = ["kernel", "filtered mean", "filtered SD"]
    print_table("Largest errors of the squared exponential", header, [row])


if __name__ == "__main__":
    run_parts(
        __doc__, recordings, kernels, squared_exponential, faults, sparse, calibration, healthy_hour
    )
