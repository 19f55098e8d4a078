"""Remove the blinks from one EEG channel."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gp_fault_tracker.arrays import Array, runs_of
from gp_fault_tracker.eeg.blink import Artifact, Blink, Progress
from gp_fault_tracker.eeg.grid import Grid
from gp_fault_tracker.eeg.kernel import TOP
from gp_fault_tracker.eeg.model import EEG_KERNELS
from gp_fault_tracker.eeg.offline import smooth_blinks
from gp_fault_tracker.eeg.online import filter_blinks
from gp_fault_tracker.eeg.stamps import are_bunched, evened
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.faults.episode import ALARM, Episode
from gp_fault_tracker.faults.inputs import as_times, as_values

_log = logging.getLogger(__name__)

_SHORTEST = 3.0
"""Seconds of samples that it takes to hold a blink, and some EEG to tell it from."""


def remove_blinks(
    times: Any,
    values: ArrayLike,
    *,
    online: bool = False,
    eeg_kernel: str = "learnt",
    time_unit: float = 1.0,
) -> Cleaned:
    """Separate one channel, in any unit and NaN or masked in gaps, into EEG and blinks.

    ``times`` are dates, or count ``time_unit`` seconds, and must not fall.
    The ``eeg_kernel`` is ``learnt`` or the ``paper``'s. With ``online``, each sample's result
    depends only on the samples up to it.
    """
    (times, _), values = as_times(times), as_values(values)
    if values.shape != times.shape:
        raise InputError(f"there are {len(times)} times, but values of shape {values.shape}")
    if (np.diff(times) < 0).any() or np.isinf(values).any():
        raise InputError("times must not fall, and values must be finite or NaN")
    if eeg_kernel not in EEG_KERNELS:
        raise InputError(f"eeg_kernel must be one of {', '.join(EEG_KERNELS)}, not {eeg_kernel!r}")
    return separate(times, values, online=online, eeg_kernel=eeg_kernel, time_unit=time_unit)


def separate(
    times: Array,
    values: Array,
    *,
    online: bool,
    eeg_kernel: str,
    time_unit: float = 1.0,
    progress: Progress = iter,
) -> Cleaned:
    """Do the same for plain arrays that have been checked, and show the ``progress``."""
    elapsed = (times - times[:1]) * time_unit
    if are_bunched(elapsed):
        elapsed = evened(elapsed)
        rate = 1 / np.median(np.diff(elapsed))
        _log.warning(
            "the stamps come in bunches, so the samples are taken as even, at %.1f Hz", rate
        )
    grid = Grid(elapsed, values)
    seconds = np.count_nonzero(~np.isnan(grid.values)) * grid.step
    if seconds < _SHORTEST:
        raise InputError(
            f"blinks needs {_SHORTEST:g} s of samples that vary, and there are {seconds:.2g} s"
        )
    artifact = (filter_blinks if online else smooth_blinks)(grid, eeg_kernel, progress)
    episodes = [_episode(blink, artifact, grid, times) for blink in artifact.blinks]
    fault, sd = artifact.mean.copy(), np.sqrt(artifact.variance)
    probability = np.minimum(artifact.probability, 1.0)
    for first, stop in runs_of(artifact.unexplained[grid.complete]):
        # Any of it may be artifact, so its band reaches to the EEG's level beside it.
        start, end = np.searchsorted(elapsed, elapsed[[first, stop - 1]] + (-_SHORTEST, _SHORTEST))
        beside = np.r_[values[start:first], values[stop : stop if online else end]]
        beside = beside[~np.isnan(beside)]
        away = np.nan_to_num(values[first:stop] - (np.median(beside) if len(beside) else 0.0))
        fault[first:stop], probability[first:stop] = 0.0, ALARM
        sd[first:stop] = np.hypot(away, np.std(beside) if len(beside) else 0.0)
        episodes.append(_unexplained(times, first, stop, float(away[np.abs(away).argmax()])))
    return Cleaned(
        observed=values,
        fault=fault,
        fault_sd=sd,
        p_fault=probability,
        episodes=tuple(sorted(episodes, key=lambda episode: episode.detected)),
    )


def _unexplained(times: Array, first: int, stop: int, size: float) -> Episode[float]:
    started, ended = float(times[first]), float(times[stop]) if stop < len(times) else None
    return Episode(
        kind="unexplained",
        detected=started,
        started=started,
        ended=ended,
        size=size,
        size_sd=abs(size),
        subtracted=False,
    )


def _episode(blink: Blink, artifact: Artifact, grid: Grid, times: Array) -> Episode[float]:
    """List a blink with the union of its plausible windows, outside which it is exactly zero."""
    inside = blink.cells.start + np.flatnonzero(blink.probability)
    started = int(np.searchsorted(grid.position, inside[0] - 1, side="right"))
    ended = int(np.searchsorted(grid.position, inside[-1] + 1))
    detected = int(np.searchsorted(grid.complete, blink.detected))
    top, reach = blink.cells.start + int(np.abs(blink.mean).argmax()), grid.cells(TOP)
    first, stop = np.searchsorted(grid.position, [top - reach, top + reach])
    last = len(times) - 1
    first = min(first, last)
    peak = first + int(np.abs(artifact.mean[first : max(stop, first + 1)]).argmax())
    return Episode(
        kind="blink",
        detected=float(times[min(detected, last)]),
        started=float(times[min(started, last)]),
        ended=float(times[ended]) if ended <= last else None,
        size=float(artifact.mean[peak]),
        size_sd=float(np.sqrt(artifact.variance[peak])),
    )
