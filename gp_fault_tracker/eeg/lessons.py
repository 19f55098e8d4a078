"""What the online filter learns, by looking back on the past as the offline one does."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.eeg.blink import Blink
from gp_fault_tracker.eeg.glitches import without_spikes
from gp_fault_tracker.eeg.grid import MARGIN, Grid
from gp_fault_tracker.eeg.kernel import MEMORY
from gp_fault_tracker.eeg.model import Model, learn_model
from gp_fault_tracker.eeg.offline import sweep

_HISTORY = 60.0
"""Seconds of the past that a lesson uses, which keeps its cost constant."""
_CLEAR = 5.0
"""Standard errors by which a blink must stand out to teach. Faint ones would blur the shape."""
_REVISED = 2.5
"""Seconds before the last lesson from which blinks are inferred again."""
_SHORTEST_PAST = 0.4
"""Seconds. A later spike may still be rising, and is left for the next lesson."""


class Lessons:
    """Each lesson revises the latest blinks under the model so far, and then the model."""

    def __init__(self, grid: Grid, eeg_kernel: str) -> None:
        self._grid, self._eeg_kernel = grid, eeg_kernel
        self._blinks: list[Blink] = []
        self._model: Model | None = None
        self._last = 0

    def learn(self, cell: int) -> Model | None:
        """Return the model that the cells before this one teach, if they are enough."""
        grid, margin = self._grid, self._grid.cells(MARGIN)
        first = max(cell - grid.cells(_HISTORY), 0)
        past, offset = (
            np.pad(grid.values[first:cell], margin, constant_values=np.nan),
            first - margin,
        )
        if np.count_nonzero(~np.isnan(past)) < grid.cells(MEMORY):
            return None
        # The latest blinks are found afresh, so that a bad first sight of one does not last.
        revised = self._last - grid.cells(_REVISED)
        blinks = [blink.moved(-offset) for blink in self._blinks if first < blink.peak < revised]
        for blink in blinks:
            past[blink.cells] -= blink.mean
        if self._model:
            start, stop = revised - grid.cells(_SHORTEST_PAST), cell - grid.cells(_SHORTEST_PAST)
            recent = range(start - offset, stop - offset)
            blinks = sweep(past, blinks, self._model, grid, recent, _CLEAR)
        self._blinks, self._last = [blink.moved(offset) for blink in blinks], cell
        shapes = [blink.shape for blink in blinks]
        calm = without_spikes(past, grid.step)
        model = learn_model(calm, grid.step, shapes, self._eeg_kernel)
        self._model = model or self._model
        return model
