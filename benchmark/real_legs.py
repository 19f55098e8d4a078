"""Crowds of real legs: one recorded walker, laid over itself at other times and bearings.

Each copy is one person, so identity is known. Their places are model-labelled: the smoothed mean of
the copy's own returns. That is good enough to match tracks by, but not to measure their error.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmark.movers import Movers
from gp_fault_tracker import Scan, Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.laser.scans.normalised import clean_ranges
from gp_fault_tracker.sim.raycast import cast_segments
from gp_fault_tracker.sim.world import Truth, box

WALKS = {
    "aces_walk": ("aces_walk.clf", None, 0.5, 9.0),
    "hokuyo_sparse": ("hokuyo_sparse.bag", None, 16.5, 34.5),
    "urg_parked_b, legs": ("urg_parked_b.bag", "scan", 8.0, 14.0),
    "urg_parked_b, torso": ("urg_parked_b.bag", "scan2", 8.6, 14.8),
}
"""File, topic, and the seconds between which exactly one person walks."""
HALL = box(1 + 0.5j, 27 + 25j, 0.2)
APART = 0.6
"""Metres. A copy that would come nearer than this to another is drawn again."""
BODY = 0.7
"""Metres from the walker's place within which a return is theirs."""


def cut_out(scans: list[Scan], start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the walker's ranges in each scan, inf elsewhere, and the walker's places."""
    movers = Movers(scans)
    rows = np.flatnonzero((movers.times >= start) & (movers.times <= end))
    seen = [row for row in rows if (movers.scan == row).any()]
    means = [
        np.average(movers.places[own := movers.scan == row], weights=movers.returns[own])
        for row in seen
    ]
    places = gaussian_filter1d(np.interp(rows, seen, means), 1.5, mode="nearest")
    ranges = np.array([clean_ranges(scans[row], Settings().scan) for row in rows])
    near = np.abs(ranges * _rays(scans[0]) - places[:, None]) < BODY
    return np.where(near & (ranges <= movers.limit), ranges, np.inf), places


def real_crowd(
    data: Path, name: str, seed: int, people: int = 5, duration: float = 60.0
) -> Iterator[tuple[Scan, Truth]]:
    """Yield the scans of a hall in which about this many copies of a walker are present."""
    file, topic, start, end = WALKS[name]
    scans, rng = list(open_recording(data / "laser" / file, topic)), np.random.default_rng(seed)
    legs, places = cut_out(scans, start, end)
    first, period, beams = scans[0], (end - start) / len(legs), legs.shape[1]
    count, rays = round(duration / period), _rays(scans[0])

    layers, paths = [], []
    for _ in range(1000):
        begin, shift = rng.integers(round(2 / period), count), rng.integers(-beams // 2, beams // 2)
        path = np.full(count + len(legs), complex(np.nan))
        path[begin : begin + len(legs)] = places * np.exp(1j * shift * first.angle_increment)
        crowded = (~np.isnan([*paths, path])).sum(axis=0).max() > people
        if not crowded and not any((np.abs(path - other) < APART).any() for other in paths):
            shifted = np.pad(legs, ((begin, count), (beams, beams)), constant_values=np.inf)
            layers.append(shifted[:count, beams - shift : 2 * beams - shift])
            paths.append(path)

    walls = cast_segments(0j, rays, HALL)
    for row in range(count):
        stack = np.array([*(layer[row] for layer in layers), walls + rng.normal(0, 0.01, beams)])
        hits = np.bincount(stack.argmin(axis=0), minlength=len(stack))[:-1]
        stamp = first.stamp_ns + round(row * period * 1e9)
        present = tuple(None if np.isnan(path[row]) else path[row] for path in paths)
        scan = replace(first, stamp_ns=stamp, ranges=stack.min(axis=0), range_max=30.0)
        yield scan, Truth(row * period, Pose(), present, tuple(hits))


def _rays(scan: Scan) -> np.ndarray:
    return np.exp(1j * (scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))))
