"""The stretches that blinks do not explain, such as an eye closure. They are left as they are."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from gp_fault_tracker.arrays import Array, Mask
from gp_fault_tracker.eeg.blink import Blink
from gp_fault_tracker.eeg.grid import Grid
from gp_fault_tracker.eeg.kernel import FLANK, PRIORS
from gp_fault_tracker.eeg.model import WEAK

_FALL = 0.67
"""The share of a blink's height by which the recording must fall within each ``FLANK``."""


def unexplained_by(blinks: Sequence[Blink], cleaned: Array, grid: Grid, rigour: float) -> Mask:
    """Mark the window of each misfit, up to the next blink that is plainly one of this person's.

    With a ``rigour`` below 1, for fits that are still rough, only gross misfits count.
    """
    wrong = _misfits(blinks, cleaned, grid, rigour * _FALL)
    wrong_peaks = {blink.peak for blink in wrong}
    right = [blink for blink in blinks if blink.peak not in wrong_peaks]
    flank, marked = grid.cells(FLANK), np.zeros(len(cleaned), dtype=bool)
    usual = np.median([_height(blink) for blink in right] or np.inf)
    plain = [b.peak - flank for b in right if _height(b) / usual > WEAK]
    for blink in wrong:
        stop = min((start for start in plain if start > blink.peak), default=len(marked))
        window = blink.cells.start + np.flatnonzero(blink.probability)
        marked[window[window < stop]] = True
    return marked


def _height(blink: Blink) -> float:
    return float(blink.mean[blink.peak - blink.cells.start])


def _misfits(blinks: Sequence[Blink], cleaned: Array, grid: Grid, fall: float) -> list[Blink]:
    """Return those that the recording itself does not show to rise and to fall again."""
    total, seen = np.zeros(len(cleaned)), np.flatnonzero(~np.isnan(cleaned))
    for blink in blinks:
        total[blink.cells] += blink.mean
    filled = total + np.interp(np.arange(len(total)), seen, cleaned[seen])
    shown, reach = uniform_filter1d(filled, grid.cells(FLANK / 5) | 1), grid.cells(FLANK)

    def fits(blink: Blink) -> bool:
        peak, height = blink.peak, _height(blink)
        drops = [
            (np.sign(height) * (shown[peak] - shown[side]))[~np.isnan(cleaned[side])].max(initial=0)
            for side in (slice(peak - reach, peak), slice(peak + 1, peak + reach + 1))
        ]
        return bool(min(drops) >= fall * max(abs(height), max(drops) / 3) and not grid.spoilt[peak])

    return [blink for blink in blinks if not fits(blink)]


def lingering(removed: Array, grid: Grid) -> Mask:
    """Mark, from the past alone, where an estimate has stayed near its peak for too long.

    One that is twice the whole range of the latest values is marked too.
    """
    width, memory = grid.cells(2 * FLANK), grid.cells(PRIORS["end"].high)
    up, down = (_trailing_max(sign * removed, memory) for sign in (1, -1))
    lowest = np.where(up > down, -_trailing_max(-removed, width), -_trailing_max(removed, width))
    high, low = (
        _trailing_max(np.nan_to_num(s * grid.values, nan=-np.inf), memory) for s in (1, -1)
    )
    size = np.abs(removed)
    is_wrong = (lowest > np.maximum(up, down) * _FALL) | (size > 2 * np.maximum(high + low, 0.0))
    return _trailing_max(is_wrong.astype(float), memory) > 0


def dead(grid: Grid, *, online: bool) -> Mask:
    """Mark where the channel is stuck or recovers from a pop. A few equal samples are neither."""
    width = grid.cells(FLANK / 2)
    lasting = minimum_filter1d(grid.spoilt, width, origin=(width - 1) // 2)
    return np.asarray(lasting if online else maximum_filter1d(lasting, 2 * width + 3))


def approach(marked: Mask, grid: Grid) -> Array:
    """Return a share that rises evenly to 1 over the flank before the ``marked`` cells."""
    cells = np.arange(len(marked))
    ahead = np.minimum.accumulate(np.where(marked, cells, np.inf)[::-1])[::-1] - cells
    return np.asarray(np.maximum(1 - ahead / grid.cells(FLANK), 0.0))


def _trailing_max(values: Array, width: int) -> Array:
    return np.asarray(maximum_filter1d(values, width, origin=(width - 1) // 2, mode="nearest"))
