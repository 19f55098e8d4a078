"""Score ``blinks``: ``python -m benchmark.blinks [--data DIR]``."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from benchmark.eeg import simulate_eeg
from benchmark.real import data_folder
from benchmark.tables import print_table
from gp_fault_tracker import remove_blinks
from gp_fault_tracker.arrays import Array

_PEAKS = (3.0, 7.5, 9.0, 14.0, 14.5, 20.0, 24.0, 27.5)
_GONE = 1.0
"""Microvolts below which a simulated blink, which only decays, counts as over."""


class Case(NamedTuple):
    """A recording and the truth of it. Gaps are NaN in ``eeg``; ``other`` is to be left in."""

    name: str
    times: Array
    eeg: Array
    artifact: Array
    other: Array | float = 0.0


def real_cases(data: Path) -> Iterator[Case]:
    """Yield the two subjects, their EEG with no blinks added, and with each other's blinks."""
    tables = {
        subject: np.loadtxt(data / "eeg" / f"blinks_{subject}.csv", delimiter=",", skiprows=1).T
        for subject in ("S001", "S003")
    }
    for subject, other in permutations(tables):
        times, _, eeg, artifact = tables[subject]
        yield Case(subject, times, eeg, artifact)
        yield Case(f"{subject}, no blinks", times, eeg, 0 * artifact)
        yield Case(f"{subject}, {other}'s blinks", times, eeg, tables[other][3])


def spoilt_cases(case: Case, seed: int) -> Iterator[Case]:
    """Yield a case with closures, with flat stretches and with a clipped start. None is a blink."""
    rng, times, whole = np.random.default_rng(seed), case.times, case.eeg + case.artifact
    rate, peak = 1 / (times[1] - times[0]), case.artifact[np.abs(case.artifact).argmax()]
    is_free = np.convolve(case.artifact != 0, np.ones(round(3 * rate)), "same") == 0
    free = times[is_free & (times > 5) & (times < times[-1] - 4)]
    middles = [rng.choice(part) for part in np.array_split(free, 2)]

    def spell(middle: float, seconds: float) -> Array:
        return 1.0 * (np.abs(times - middle) < seconds / 2)

    lid = sum(rng.uniform(0.8, 1.5) * spell(middle, rng.uniform(0.8, 1.5)) for middle in middles)
    lid = peak * gaussian_filter1d(lid, 0.05 * rate)
    kept = np.exp(-1 / (rate * rng.uniform(0.6, 3.0)))
    yield case._replace(name="closures", other=lfilter([kept, -kept], [1, -kept], lid))
    held = [whole[np.searchsorted(times, middles[0] - 1)], 0.0]
    flat = sum(spell(m, 2) * (level - whole) for m, level in zip(middles, held, strict=True))
    yield case._replace(name="flat stretches", other=flat)
    rail, start = rng.choice([-1, 1]) * rng.uniform(500, 3000), rng.uniform(0.3, 1.0)
    settling = rail * np.exp(np.minimum((start - times) / rng.uniform(0.1, 0.5), 2.0))
    clipped = (whole + settling).clip(-abs(rail), abs(rail))
    yield case._replace(name="a clipped start", other=clipped - whole)


def invented(case: Case, *, online: bool) -> tuple[float, float]:
    """Return the largest change outside blinks in SDs of the EEG, and the share of blinks left."""
    observed = np.round(case.eeg + case.artifact + case.other, 6)  # What is flat is exactly so.
    fault, outside = remove_blinks(case.times, observed, online=online).fault, case.artifact == 0
    left = np.linalg.norm((fault - case.artifact)[~outside]) / np.linalg.norm(case.artifact)
    return np.abs(fault[outside]).max() / case.eeg.std(), left


def report_spoilt(cases: list[Case]) -> None:
    """Print what is done to the real cases with each kind of trouble, in five draws."""
    rows = []
    for online in (False, True):
        runs = [each for case in cases for seed in range(5) for each in spoilt_cases(case, seed)]
        for name in dict.fromkeys(run.name for run in runs):
            most, left = np.transpose([invented(r, online=online) for r in runs if r.name == name])
            mode = "`--online`" if online else "whole file"
            rows.append([name, mode, np.sum(most <= 1), f"{most.max():.1f}", f"{left.mean():.0%}"])
    header = ["with", "mode", "runs within 1 SD", "largest change (SD)", "blinks left"]
    print_table("What is no blink", header, rows)


def simulated_cases() -> Iterator[Case]:
    """Yield half a minute at several rates, and with each thing that goes wrong in a recording."""

    def case(name: str, rate: float) -> Case:
        times, eeg, artifact = simulate_eeg(_PEAKS, seconds=30, rate=rate, seed=1)
        return Case(name, times, eeg, artifact * (np.abs(artifact) > _GONE))

    for rate in (50, 128, 250, 2048):
        yield case(f"simulated, {rate} Hz", rate)
    _, times, eeg, artifact, _ = base = case("", 250)
    rng = np.random.default_rng(2)
    lost = (rng.random(len(times)) < 0.05) | (np.abs(times - 11.5) < 1) | (np.abs(times - 20) < 0.1)
    burst = rng.normal(0, 100, len(times)) * (np.abs(times - 17.5) < 1)
    yield base._replace(name="250 Hz, no blinks", artifact=0 * artifact)
    yield base._replace(name="250 Hz, 12% missing", eeg=np.where(lost, np.nan, eeg))
    yield base._replace(name="250 Hz, 20 mV offset, drifting 1 mV", other=2e4 + 1e3 * times / 30)
    yield base._replace(name="250 Hz, 200 µV of hum", other=200 * np.sin(100.04 * np.pi * times))
    yield base._replace(name="250 Hz, a muscle burst", other=burst)


def score(case: Case, *, online: bool, eeg_kernel: str = "learnt") -> str:
    """Return a row of the table."""
    started = time.perf_counter()
    observed = case.eeg + case.artifact + case.other
    result = remove_blinks(case.times, observed, online=online, eeg_kernel=eeg_kernel)
    speed = case.times[-1] / (time.perf_counter() - started)
    seen = ~np.isnan(case.eeg)
    error, inside = result.fault - case.artifact, seen & (case.artifact != 0)
    untouched, whole, outside = (
        np.linalg.norm(values[rows]) / np.linalg.norm(case.eeg[rows])
        for values, rows in ((case.artifact, seen), (error, seen), (error, seen & ~inside))
    )
    covered = (np.abs(error) < 1.96 * result.fault_sd)[inside]
    found = sum(episode.subtracted for episode in result.episodes)
    band = f"{covered.mean():.0%}" if inside.any() else ""
    return (
        f"| {case.name} | {untouched:.2f} | {whole:.3f} | {outside:.3f} | {found} "
        f"| {band} | {speed:.0f} |"
    )


def main() -> None:
    """Print one table for the whole file and one for ``--online``."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=data_folder())
    data = parser.parse_args().data
    if data is None:
        print("Real recordings are skipped: give --data or set GP_FAULT_TRACKER_DATA.")
    cases = [*(real_cases(data) if data else ()), *simulated_cases()]
    for online in (False, True):
        mode = "`--online`" if online else "whole file"
        print(f"\n| {mode} | untouched | error | outside | found | in band | x real time |")
        print("|---" * 7 + "|")
        for case in cases:
            print(score(case, online=online), flush=True)
        for case in (case for case in cases if case.name in ("S001", "S003")):
            papers = case._replace(name=f"{case.name}, the paper's EEG kernel")
            print(score(papers, online=online, eeg_kernel="paper"), flush=True)
    if data:
        report_spoilt([case for case in cases if case.name in ("S001", "S003")])


if __name__ == "__main__":
    main()
