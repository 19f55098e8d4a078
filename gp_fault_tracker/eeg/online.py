"""The paper's sequential form: each estimate, and all that is learnt, comes from the past."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.eeg.blink import Artifact, Blink, Progress
from gp_fault_tracker.eeg.faint import faint_floor
from gp_fault_tracker.eeg.grid import Grid
from gp_fault_tracker.eeg.kernel import TOP
from gp_fault_tracker.eeg.lessons import Lessons
from gp_fault_tracker.eeg.model import Model
from gp_fault_tracker.eeg.residual import share_residual
from gp_fault_tracker.eeg.unexplained import dead, lingering
from gp_fault_tracker.eeg.watch import Watch
from gp_fault_tracker.faults.episode import ALARM

_RELEARN = 1.0
"""Seconds between lessons. One waits while a blink is rising."""
_CAUTION = 1.1
"""The EEG's variance is taken as this much larger at least. An early decision rests on a few
cells, and real EEG has heavier tails than a Gaussian."""
_BURST = 0.15
"""Seconds over which the EEG's loudness is followed, so that a muscle burst is not a blink."""
_GROWTH = 1.4
"""A burst may be this much louder now than it has just been."""


class BlinkFilter:
    """One open watch for the next blink, and a closed one for each undershoot still running."""

    def __init__(self, grid: Grid, eeg_kernel: str) -> None:
        self._grid, self._lessons = grid, Lessons(grid, eeg_kernel)
        self._cleaned = grid.values.copy()  # Finished blinks are taken out of its past.
        self._model: Model | None = None
        self._watches: list[Watch] = []
        self._next_lesson, self._loudness, self._faint = 0, 1.0, 0.0
        self._unexplained = 0.0
        self.blinks: list[Blink] = []

    def step(self, cell: int) -> Array:
        """Take in a cell. Return mean, variance and probability for it and the next, (2, 3)."""
        if cell >= self._next_lesson:
            self._learn(cell)
        if self._model is None:
            return np.zeros((2, 3))
        for watch in self._watches:
            watch.advance()
        unexplained, eeg_variance = self._update(cell, self._model)
        estimates = np.array([sum(w.artifact(ahead) for w in self._watches) for ahead in (0, 1)])
        mean, variance, residual, probability = estimates.T
        if eeg_variance:
            observed = self._cleaned[cell]
            eeg = observed - mean[:1] - unexplained
            mean[:1], residual[:1] = share_residual(
                observed, eeg, np.array([eeg_variance]), mean[:1], residual[:1]
            )
        self._retire(cell, self._model)
        return np.column_stack(
            [mean, variance + residual + self._faint, np.minimum(probability, 1.0)]
        )

    def running(self, cell: int) -> list[Blink]:
        """Return the blinks that have not finished by the present ``cell``."""
        return [blink for watch in self._watches if (blink := watch.blink(cell))]

    def _learn(self, cell: int) -> None:
        if self._watches and self._watches[-1].probability() > ALARM:
            return
        if model := self._lessons.learn(cell):
            renewed = [watch.with_shapes(model.shapes) for watch in self._watches[-1:]]
            self._model, self._watches[-1:] = model, renewed or [Watch(model.shapes)]
            self._faint = faint_floor(model)
            self._next_lesson = cell + self._grid.cells(_RELEARN)

    def _update(self, cell: int, model: Model) -> tuple[float, float]:
        """Return what neither EEG nor blinks predict of a cell, and the EEG's variance for it."""
        recent = self._cleaned[cell - model.eeg.order : cell + 1] - model.eeg.mean
        if np.isnan(recent[-1]):
            return 0.0, 0.0
        row = model.eeg.row(~np.isnan(recent))
        innovation = float(row @ np.nan_to_num(recent))
        others = np.zeros((1, 2))  # To each blink, the others are an offset and some more noise.
        if len(self._watches) > 1:
            parts = np.array([watch.innovation(row) for watch in self._watches])
            others = parts.sum(axis=0) - parts
        loudness = max(_GROWTH * self._loudness, _CAUTION)
        unexplained = innovation - sum(
            watch.update(row, innovation - offset, loudness + noise)
            for watch, (offset, noise) in zip(self._watches, others, strict=True)
        )
        # Muscle changes from cell to cell, and a faint blink that has yet to be found does not.
        hiss, self._unexplained = (unexplained - self._unexplained) ** 2 / 2, unexplained
        self._loudness += (hiss - self._loudness) * self._grid.step / _BURST
        return unexplained / row[-1], loudness / row[-1] ** 2

    def _retire(self, cell: int, model: Model) -> None:
        for watch in [w for w in self._watches if w.closed_at and w.expiring()]:
            self._watches.remove(watch)
            if blink := watch.blink(cell):
                self._cleaned[blink.cells] -= blink.mean
                self.blinks.append(blink)
        if self._watches[-1].probability(model.shapes.peak + self._grid.cells(TOP)) > ALARM:
            self._watches[-1].closed_at = cell
            self._watches.append(Watch(model.shapes))


def filter_blinks(grid: Grid, eeg_kernel: str, progress: Progress = iter) -> Artifact:
    """Estimate each row from the last whole cell and the prediction of the next."""
    tracker, cells = BlinkFilter(grid, eeg_kernel), range(grid.complete[-1] + 1)
    estimates = np.array([tracker.step(cell) for cell in progress(cells)])
    now, ahead = estimates[:, :, 0].T
    found = np.where(np.abs(now) > np.abs(ahead), now, ahead) * (estimates[:, 0, 2] > ALARM)
    unexplained = dead(grid, online=True) | lingering(
        np.pad(found, (0, len(grid.values) - len(found))), grid
    )
    estimates = estimates[grid.complete]
    onward = (grid.position - grid.complete)[:, None]
    mean, variance, probability = ((1 - onward) * estimates[:, 0] + onward * estimates[:, 1]).T
    # Without an alarm the EEG is left exactly as it is, and what might be there is uncertainty.
    removed = mean * (probability > ALARM)
    blinks = [b for b in tracker.blinks + tracker.running(cells[-1]) if not unexplained[b.peak]]
    return Artifact(removed, variance + (mean - removed) ** 2, probability, blinks, unexplained)
