"""Measure ``clean``: ``python -m benchmark.series [PART ...] [--data FOLDER]``."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmark.command import measure_command
from benchmark.paper.common import rms
from benchmark.public_series import PUBLIC
from benchmark.real import data_folder
from benchmark.rivers import CALIBRATED, RIVERS, score_gain, score_river
from benchmark.tables import print_table
from gp_fault_tracker import (
    SquaredExponential,
    bias_kernel,
    clean,
    drift_kernel,
    drift_then_bias_kernel,
    sample,
)
from gp_fault_tracker.arrays import Array
from gp_fault_tracker.io.tables.table import read_table

PRIORS = ("bias", "drift", "drift then bias")
NOISE_VARIANCE = 0.001
"""The paper's. It gives no other scale, so the rest are ours."""


@dataclass(frozen=True)
class Score:
    """RMS error over that of ignoring the fault, and how often the 95% band holds the truth."""

    error_left: float
    left_by_subtract_all: float
    covered: float
    covered_in_fault: float


def paper_draw(prior: str, seed: int) -> tuple[Array, Array, Array]:
    """Return times, observations and the true fault, drawn as in the paper's section VII."""
    rng, times = np.random.default_rng([PRIORS.index(prior), seed]), np.arange(300.0)
    start, drift = rng.uniform(130, 180), SquaredExponential(1.0, 10.0)
    end, settle = start + rng.uniform(50, 100), start + rng.uniform(10, 30)
    kernel = {
        "bias": bias_kernel(1.0, start=start, end=end),
        "drift": drift_kernel(drift, start=start, end=end),
        "drift then bias": drift_then_bias_kernel(drift, start=start, settle=settle),
    }[prior]
    signal, fault = (sample(k(times), seed=rng)[0] for k in (SquaredExponential(1.0, 50.0), kernel))
    return times, signal + fault + rng.normal(0, NOISE_VARIANCE**0.5, len(times)), fault


def _draw_errors(prior: str, online: bool, seed: int) -> list[Array]:
    times, values, fault = paper_draw(prior, seed)
    result = clean(times, values, online=online)
    return [fault, result.fault - fault, result.fault_sd, result.suspected]


def score_prior(prior: str, seeds: Iterable[int], *, online: bool, each=map) -> Score:
    """Clean each draw, told nothing of how it was made, and pool the errors."""
    rows = list(each(partial(_draw_errors, prior, online), seeds))
    fault, error, sd, suspected = np.concatenate(rows, axis=1)
    inside, left = np.abs(error) <= 1.96 * sd, rms(error + suspected) / rms(fault)
    return Score(rms(error) / rms(fault), left, inside.mean(), inside[fault != 0].mean())


def healthy_series(seed: int, count: int = 600) -> dict[str, Array]:
    """Return series with no fault, of kinds that tempt a detector."""
    rng, k = np.random.default_rng(seed), np.arange(count)
    noise, wave = rng.normal(size=count), np.sin(k / 20 + rng.uniform(0, 6))
    return {
        "white noise": noise,
        "heavy tails": rng.standard_t(2, count),
        "autoregression": lfilter([1.0], [1.0, -0.9], noise),
        "random walk": np.cumsum(noise),
        "trend": k / 20 + noise,
        "coarse steps": np.round(2 * np.sin(k / 100) + 0.05 * noise),
        "outliers": wave + 0.05 * noise + (rng.random(count) < 0.02) * rng.normal(0, 50, count),
        "noise that grows": noise * np.where(k < count // 2, 1, 5),
    }


def report_priors(arguments: argparse.Namespace) -> None:
    """Print the scores on draws from the paper's fault priors."""
    rows = []
    for mode in arguments.modes:
        for prior in PRIORS:
            with ProcessPoolExecutor(2) as pool:
                seeds, online = range(arguments.draws), mode == "online"
                score = score_prior(prior, seeds, online=online, each=pool.map)
            rows.append([prior, mode, *(f"{share:.1%}" for share in astuple(score))])
    header = ["prior", "mode", "error left", "`--subtract-all`", "in band", "during the fault"]
    print_table("The paper's fault priors", header, rows)


def report_healthy(arguments: argparse.Namespace) -> None:
    """Print how much of ten series of each healthy kind is in alarm."""
    rows = []
    draws = [healthy_series(seed) for seed in range(10)]
    for mode in arguments.modes:
        for kind in draws[0]:
            series = [draw[kind] for draw in draws]
            results = [clean(np.arange(len(y)), y, online=mode == "online") for y in series]
            listed = sum(bool(result.episodes) for result in results)
            changed = sum(result.fault.any() for result in results)
            rows.append([kind, mode, f"{listed} of {len(draws)}", changed])
    print_table("Healthy series", ["series", "mode", "with a fault listed", "changed"], rows)


def report_real(arguments: argparse.Namespace) -> None:
    """Print the scores against a technician's corrections."""
    if arguments.data is None:
        print("real series: skipped, with no --data or GP_FAULT_TRACKER_DATA")
        return
    rows = []
    for name in RIVERS:
        whole, online = (score_river(arguments.data, name, online=on) for on in (False, True))
        errors = (f"{each.after:.3g}" + " (harm)" * each.is_harm for each in (whole, online))
        out = sum(episode.subtracted for episode in whole.result.episodes)
        counts = f"{out}, {len(whole.result.episodes) - out}"
        rows.append([f"`{name}`", f"{whole.before:.3g}", *errors, counts])
    header = ["file", "RMS error", "afterwards", "`--online`", "faults subtracted, suspected"]
    print_table("A river's sensors", header, rows)
    rows = []
    for name, times in CALIBRATED.items():
        score = score_river(arguments.data, name, calibrated=np.array(times, "datetime64[m]"))
        left = f"{score.after / score.before:.0%}"
        rows.append([f"`{name}`", ", ".join(times), left, f"{score.covered:.0%}"])
    print_table("With the log", ["file", "calibrated", "error left", "truth in the band"], rows)


def report_gains(arguments: argparse.Namespace) -> None:
    """Print the scores with a change of gain, at four places in each of three healthy rivers."""
    rows = []
    for gain in (0.5, 0.8, 1.25, 1.5, 2.0, 3.0) if arguments.data else ():
        names, starts = [name for name in RIVERS if "healthy" in name], range(1100, 5000, 1030)
        covered, beyond = np.transpose(
            [score_gain(arguments.data, name, gain, start) for name in names for start in starts]
        )
        rows.append([gain, np.sum(covered >= 0.8), f"{covered.min():.0%}", f"{beyond.max():.1f}"])
    header = ["gain", "runs of 12 with 80% in the band", "worst", "beyond the range (SD)"]
    print_table("Gains", header, rows)


def lists_a_step(values: Array, share: float, sign: int) -> bool:
    """Add a lasting step of 10 SD, and say whether a bias is listed from within three rows."""
    seen, size = np.flatnonzero(~np.isnan(values)), sign * 10 * np.nanstd(values)
    at, times = seen[int(share * len(seen))], np.arange(len(values))
    episodes = clean(times, values + size * (times >= at)).episodes
    return any(abs(each.started - at) <= 3 and each.size / size > 0.5 for each in episodes)


def report_public(arguments: argparse.Namespace) -> None:
    """Print what is done to the twenty public series."""
    if arguments.public is None:
        print("public series: skipped, with no --public")
        return
    rows = []
    for series in PUBLIC:
        values = series.values(arguments.public)
        result = clean(np.arange(len(values)), values)
        source = f"{series.repository}, `{series.file}`, `{series.column}`"
        counts = np.count_nonzero(result.fault), sum(not e.subtracted for e in result.episodes)
        listed = [lists_a_step(values, *each) for each in ((0.25, 1), (0.5, -1), (0.8, 1))]
        rows.append([series.kind, source, len(values), *counts, *map(int, listed)])
    header = ["series", "source", "rows", "rows changed", "suspected"]
    print_table("Public series", [*header, "early step listed", "middle", "late"], rows)


def report_speed(arguments: argparse.Namespace) -> None:
    """Time the whole command, picture included, on a daily cycle with a long bias."""
    rows = []
    for count in (100_000, 200_000):
        k, rng = np.arange(count), np.random.default_rng(0)
        fault = 0.5 * ((k > 0.4 * count) & (k < 0.7 * count))
        weather = lfilter([0.01], [1.0, -0.995], rng.normal(size=count))
        values = np.sin(k * 2 * np.pi / 1440) + weather + rng.normal(0, 0.02, count) + fault
        with tempfile.TemporaryDirectory() as folder:
            table = Path(folder) / "series.csv"
            np.savetxt(table, np.c_[60 * k, values], "%.3f", ",", header="t,y", comments="")
            for mode in arguments.modes:
                words = ["clean", table, "--time", "t", "--column", "y", "--out", folder]
                seconds, megabytes = measure_command(*words, *["--online"] * (mode == "online"))
                found = read_table(table.with_name("cleaned.csv"), time="time", column="fault")
                left = rms(found.values - fault) / rms(fault)
                rows.append([count, mode, f"{seconds:.0f}", f"{megabytes:.0f}", f"{left:.0%}"])
    print_table("Time and memory", ["rows", "mode", "seconds", "peak MB", "error left"], rows)


PARTS = {
    "priors": report_priors,
    "healthy": report_healthy,
    "real": report_real,
    "gains": report_gains,
    "public": report_public,
    "speed": report_speed,
}


def main() -> None:
    """Print the tables of docs/reference/series.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--data", type=Path, default=data_folder())
    parser.add_argument("--public", type=Path, help="the folder of the twenty public series")
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument(
        "--modes", nargs="+", choices=("online", "whole"), default=["online", "whole"]
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part {', '.join(sorted(unknown))}; choose from {', '.join(PARTS)}")
    for part in arguments.parts or PARTS:
        PARTS[part](arguments)


if __name__ == "__main__":
    main()
