"""Where returns keep coming from. A railing lets most beams through, and still stays put."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Indices, Mask, Points
from gp_fault_tracker.frames.pose import as_xy

_CELL = 0.08
"""Metres. A place is a cell with its eight neighbours."""
_CELLS = 512
"""Along each side of the grid, which wraps round, so that it can travel with the robot."""
_LASTING = 0.9
"""Seconds over which a place must have been hit. A walker's leg rests for less."""
_MEMORY = 8.0
"""Seconds after which a hit is forgotten."""
_AROUND = np.array([[x * _CELLS + y] for x in (-1, 0, 1) for y in (-1, 0, 1)])


class Traces:
    """A grid with the times of each cell's first and latest hit."""

    def __init__(self) -> None:
        self._first, self._latest = np.full((2, _CELLS * _CELLS), -np.inf)

    def add(self, time: float, points: Points) -> None:
        """Note returns that are on nobody."""
        cells = _cells(points)
        self._first[cells[self._latest[cells] < time - _MEMORY]] = time
        self._latest[cells] = time

    def are_lasting(self, time: float, points: Points) -> Mask:
        """Say which of these places have been hit over a longer time than a passer-by takes."""
        cells = _cells(points)
        lasting = self._last(time, cells[None])  # That settles most, at a ninth of the cost.
        lasting[~lasting] = self._last(time, (cells[~lasting] + _AROUND) % len(self._first))
        return lasting

    def _last(self, time: float, cells: Indices) -> Mask:
        latest = self._latest[cells]
        first = np.where(latest < time - _MEMORY, np.inf, self._first[cells])
        return np.asarray(latest.max(axis=0) - first.min(axis=0) >= _LASTING)


def _cells(points: Points) -> Indices:
    x, y = np.floor(as_xy(points) / _CELL).astype(np.intp).T
    return np.asarray((x * _CELLS + y) % (_CELLS * _CELLS))
