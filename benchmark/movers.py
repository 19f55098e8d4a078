"""Score a run on a real recording, which has no truth, against what moves in its scans.

Nothing here uses the tracker. A *mover* is a cluster of returns in front of what its beams usually
see. Movers that follow each other in time form a trail, and only a trail that travels counts.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from gp_fault_tracker import Scan, Settings
from gp_fault_tracker.frames.pose import as_xy
from gp_fault_tracker.laser.scans.normalised import clean_ranges

IN_FRONT = 0.3
"""Metres in front of the 75th percentile of a beam and its neighbours."""
STANDING = 0.97
"""The percentile for the ghost score, at which somebody who stands for long is still a mover."""
CLUSTER_GAP = 0.3
LINK_DISTANCE = 0.6
LINK_TIME = 0.6
TRAVEL = 1.0
"""Metres between a trail's median places in two of its seconds. Flicker does not get so far."""
FOLLOWED = 0.5
GHOST = 0.7
GHOST_TIME = 0.5
"""Seconds before and after a report in which a mover near it counts, as people get hidden."""


class Movers:
    """The movers that travel: their ``scan`` numbers, ``places``, and numbers of ``returns``."""

    def __init__(self, scans: Sequence[Scan], usual_share: float = 0.75) -> None:
        self.times = np.array([scan.stamp_ns - scans[0].stamp_ns for scan in scans]) * 1e-9
        ranges = np.array([clean_ranges(scan, Settings().scan) for scan in scans])
        angles = scans[0].angle_min + scans[0].angle_increment * np.arange(ranges.shape[1])
        usual = np.pad(
            np.sort(ranges, axis=0)[int(usual_share * (len(ranges) - 1))], 1, mode="edge"
        )
        self.limit = limit = np.minimum(np.minimum(usual[:-2], usual[2:]), usual[1:-1]) - IN_FRONT
        found = [
            (index, run.mean(), len(run))
            for index, row in enumerate(ranges)
            if len(points := (row * np.exp(1j * angles))[row <= limit])
            for run in np.split(points, np.flatnonzero(np.abs(np.diff(points)) > CLUSTER_GAP) + 1)
        ]
        scan, places, returns = map(np.array, zip(*found or [(0, 0j, 0)], strict=True))
        travels = _on_travelling_trails(self.times[scan], places)
        self.scan, self.places, self.returns = scan[travels], places[travels], returns[travels]

    def _under_way(self) -> np.ndarray:
        """Say which movers are not where one was two seconds before, and is two seconds later."""
        times = self.times[self.scan]
        near = np.abs(self.places[:, None] - self.places) < CLUSTER_GAP
        lag = times[:, None] - times
        before, after = ((near & (np.abs(lag - by) < GHOST_TIME)).any(axis=1) for by in (2, -2))
        return ~(before & after)

    def followed(self, reports: Sequence[Sequence[complex]], scored: np.ndarray) -> float:
        """Of the scans with a mover of two returns or more, return the share with one followed."""
        counted = (self.returns > 1) & self._under_way()
        shares = [
            np.abs(movers[:, None] - reports[index]).min(initial=math.inf) <= FOLLOWED
            for index in np.flatnonzero(scored)
            if len(movers := self.places[(self.scan == index) & counted])
        ]
        return float(np.mean(shares)) if shares else math.nan

    def ghosts(self, reports: Sequence[Sequence[complex]], scored: np.ndarray) -> float:
        """Return the share of the scans with a report that is on no mover: on a wall, or on air."""
        shares = []
        for index in np.flatnonzero(scored):
            recent = self.places[np.abs(self.times[self.scan] - self.times[index]) <= GHOST_TIME]
            nearest = np.abs(recent[:, None] - reports[index]).min(axis=0, initial=math.inf)
            shares.append((nearest > GHOST).any())
        return float(np.mean(shares))


def followed_and_ghost(
    scans: Sequence[Scan], reports: Sequence[Sequence[complex]], scored: np.ndarray
) -> tuple[float, float]:
    """Return both scores for the places that were reported in each scan."""
    return Movers(scans).followed(reports, scored), Movers(scans, STANDING).ghosts(reports, scored)


def _on_travelling_trails(times: np.ndarray, places: np.ndarray) -> np.ndarray:
    events = np.column_stack([as_xy(places) / LINK_DISTANCE, times / LINK_TIME])
    links = cKDTree(events).query_pairs(1.0, output_type="ndarray")
    graph = coo_array((np.ones(len(links)), links.T), shape=(len(times),) * 2)
    trails = connected_components(graph, directed=False)[1]
    travels = np.zeros(len(times), dtype=bool)
    for trail in np.flatnonzero(np.bincount(trails) > 2):
        own = trails == trail
        seconds = times[own].astype(int)
        stops = np.array(
            [np.median(as_xy(places[own][seconds == s]), axis=0) for s in np.unique(seconds)]
        )
        travels[own] = np.linalg.norm(stops[:, None] - stops, axis=2).max() >= TRAVEL
    return travels
