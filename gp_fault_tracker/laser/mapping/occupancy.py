"""An occupancy grid around a robot: where beams have lately ended, and where they have passed."""

from __future__ import annotations

import math

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask, Points
from gp_fault_tracker.frames.pose import Pose, as_xy
from gp_fault_tracker.laser.mapping.background import NEAR, RANGE_ERROR
from gp_fault_tracker.laser.scans.normalised import FAR, NormalisedScan
from gp_fault_tracker.people.body import STRIDE
from gp_fault_tracker.people.observation import Space

_CELL = 0.08
"""Metres. A hit counts for its cell and the eight around it."""
_CELLS = 512
"""Along each side of the grid, which wraps round, so that it can travel with the robot."""
_WRAP = _CELLS**2 - 1
_RADIUS = _CELL * (_CELLS / 2 - 2)
"""Metres from the scanner, beyond which the cells are those of the other side."""
_SPACING = math.radians(1)
"""Radians between the beams that are traced. Closer ones mostly pass the same cells."""
_MEMORY = 7.0
"""Seconds over which hits and passes fade."""
_LASTING = 0.9
"""Seconds over which a place must have been hit to be occupied. A walker's leg rests for less."""
_LEAST_PASSES = 0.5
"""Scans that must have passed through a place for it to be free."""
_PASSES_FOR_A_HIT = 2
"""Scans more, for each one that hit something there."""
_SPACES = np.array([[Space.FREE, Space.NEAR], [Space.OPEN, Space.NEAR]])
"""What a beam with a return, and one with none, shows along most of its way and near its end."""
_AROUND = np.array([[x * _CELLS + y] for x in (-1, 0, 1) for y in (-1, 0, 1)])


class OccupancyGrid:
    """Each cell counts the scans that showed it as each kind of ``Space``, with hits as unknown.

    A railing lets most beams through and still stays put, so a cell also has the times of its first
    and latest hit.
    """

    def __init__(self, time: float) -> None:
        self._first, self._latest = np.full((2, _CELLS**2), -np.inf)
        self._counts = np.zeros((_CELLS**2, len(Space)), dtype=np.float32)
        self._epoch, self._weight = time, 1.0
        """Newer scans weigh more, which fades the older ones without touching them."""

    def add_returns(self, time: float, points: Points) -> None:
        """Note the places of returns that are on nobody."""
        cells = _cells(points)
        self._first[cells[self._latest[cells] < time - _MEMORY]] = time
        self._latest[cells] = time

    def add_beams(
        self, scan: NormalisedScan, pose: Pose, on_people: Mask, clearance: float
    ) -> None:
        """Trace the beams of a scan from ``pose``, to within ``clearance`` of their ends."""
        if (age := (scan.time - self._epoch) / _MEMORY) > 1:
            self._counts *= math.exp(-age)
            self._epoch, age = scan.time, 0.0
        self._weight, every = math.exp(age), max(round(_SPACING / scan.geometry.step), 1)
        returned = scan.ranges < FAR
        # Space counts as free for a stride behind a return on a person, so that they can stand.
        reach = np.where(returned, scan.ranges + STRIDE * on_people, scan.sure_range)
        free = _free_to(reach[scan.geometry.neighbours[:, ::every]].min(axis=0), clearance)

        # Each beam has a run of cells that it passes well, and then a run that is near its end.
        ends = np.minimum(np.maximum(np.array([free - NEAR, free]), 0.0), _RADIUS) // _CELL
        well, lengths = ends.astype(np.intp)
        runs = np.array([well, lengths - well]).T
        spaces = np.where(returned[::every, None], *_SPACES)
        steps = np.arange(1, lengths.sum() + 1) - np.repeat(lengths.cumsum() - lengths, lengths)
        rays = np.repeat(pose.turned(_CELL * scan.geometry.directions[::every]), lengths)
        passes = len(Space) * _cells(rays * steps + pose.shift) + np.repeat(spaces, runs.ravel())
        ended = pose.apply(scan.points[(scan.ranges < _RADIUS) & ~on_people])
        hits = len(Space) * ((_cells(ended) + _AROUND) & _WRAP)
        for cells in (passes, hits.ravel()):
            self._counts.ravel()[cells] += self._weight  # Several beams of one scan count once.

    def space_at(self, points: Points, scanner: complex) -> Indices:
        """Return the ``Space`` of each place, for a scanner that is at ``scanner``."""
        hits, near, unreturned, solid = self._counts[_cells(points)].T
        passes = near + unreturned + solid
        is_free = passes > _PASSES_FOR_A_HIT * hits + _LEAST_PASSES * self._weight
        space = 1 + (2 * near < passes).astype(np.intp) + (2 * solid > passes)
        return np.asarray(space * (is_free & (np.abs(points - scanner) < _RADIUS)))

    def are_lasting(self, time: float, points: Points) -> Mask:
        """Say which of these places have been hit over a longer time than a passer-by takes."""
        cells = _cells(points)
        latest = self._latest[cells]  # Its own cell settles most places, at a ninth of the cost.
        lasting = (latest >= time - _MEMORY) & (latest >= self._first[cells] + _LASTING)
        around = (cells[~lasting] + _AROUND) & _WRAP
        latest = self._latest[around]
        first = np.where(latest < time - _MEMORY, np.inf, self._first[around])
        lasting[~lasting] = latest.max(axis=0) - first.min(axis=0) >= _LASTING
        return np.asarray(lasting)


def passes_through(scan: NormalisedScan, points: Points, clearance: float) -> tuple[Mask, Mask]:
    """Say which points of its own frame a scan's beams pass, and which of those beams return."""
    beams, in_view = scan.geometry.index(points)
    free = _free_to(scan.ranges[scan.geometry.neighbours].min(axis=0), clearance)
    return in_view & (np.abs(points) < free[beams]), scan.ranges[beams] < FAR


def _free_to(ranges: Array, clearance: float) -> Array:
    """Return how far beams surely pass. Both they and the place can be off by the range's error."""
    return (ranges - clearance) / (1 + 2 * RANGE_ERROR)


def _cells(points: Points) -> Indices:
    x, y = np.floor(as_xy(points) * (1 / _CELL)).astype(np.intp).T
    return np.asarray((x * _CELLS + y) & _WRAP)
