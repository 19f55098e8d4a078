"""The picture of a series before and after its faults are removed."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from gp_fault_tracker.arrays import Array, Indices, Mask
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.io.tables.dates import DAY
from gp_fault_tracker.io.tables.series_csv import Channel
from gp_fault_tracker.io.tables.table import Series
from gp_fault_tracker.report.png import save_png

_OBSERVED = "#b0b0b0"
_CLEANED = "#0072b2"
_FAULT = "#d55e00"
_SUSPECTED = "#8a5fb0"
_CALIBRATED = "#009e73"
_BAND = 1.96
_COLUMNS = 3000
"""Twice the picture's width in pixels. A band is drawn as its envelope over this many bins."""
_SPARE = 0.005
"""The share of the values at each end that does not set the scale."""
_OUTLYING = 0.75
"""A value this many times that range beyond it is marked at the edge, and not given room."""
_STRAY = 5.0
"""The same for a time, such as that of a logger whose clock was not yet set."""
_SUSPECT_REACH = 4.0
"""Times the largest subtracted fault, beyond which the band and the suspected ones are cut off."""
_LONG_INTERVAL = 90
"""The percentile of a usual interval, which is high as some loggers sample in bursts."""
_GAP = (5.0, 0.005)
"""An interval is a gap if it is over this many usual ones, and over this share of the picture."""
_MOST_CHANNELS = 16
"""Channels that are drawn."""


def draw_series(
    path: Path, channels: Sequence[Channel], calibrated: Sequence[float], *, title: str
) -> None:
    """Save each series as a PNG. A single one also gets its fault and that fault's probability."""
    (series, result), shown = channels[0], channels[:_MOST_CHANNELS]
    heights = (4, 2, 1) if len(shown) == 1 else (2,) * len(shown)
    figure = Figure(figsize=(12, max(sum(heights), 7)), dpi=125, constrained_layout=True)
    panels = figure.subplots(len(heights), sharex=True, gridspec_kw={"height_ratios": heights})
    for axes, channel in zip(panels, shown, strict=False):
        _draw_signal(axes, *channel)
    if len(shown) == 1:
        _draw_fault(panels[1], panels[2], _times(series), result)
    more = f" (the first {len(shown)} channels)" * (len(shown) < len(channels))
    panels[0].set_title(title + more, loc="left", parse_math=False)
    times = _times(series)
    near = times[_in_range(times, times, _STRAY)]
    far = f" (rows with a far-off time are not shown: {len(times) - len(near)})"
    panels[-1].set_xlabel(series.time_name + far * (len(near) < len(times)), parse_math=False)
    if series.dated:
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        panels[-1].xaxis.set_major_locator(locator)
        panels[-1].xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    marks = [time for time in calibrated if series.times[0] <= time <= series.times[-1]]
    for axes in panels:
        for number, time in enumerate(marks):
            label = "_" * (bool(number) or axes is not panels[0]) + "calibrated"
            axes.axvline(
                time / (DAY if series.dated else 1), color=_CALIBRATED, ls="--", label=label
            )
        axes.spines[["top", "right"]].set_visible(False)
        axes.margins(x=0)
    if len(near) < len(times):
        panels[0].set_xlim(near.min(), near.max())
    for axes in panels[: 2 if len(shown) == 1 else 1]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=4, frameon=False, borderpad=0)
    save_png(figure, path)


def _times(series: Series) -> Array:
    return series.times / DAY if series.dated else series.times  # Matplotlib counts days.


def _in_range(values: Array, sample: Array, reach: float) -> Mask:
    """Mark the values that are at most ``reach`` times the range of most of a sample beyond it."""
    ranked = np.sort(sample)
    spare = min(max(round(len(ranked) * _SPARE), 1), (len(ranked) - 1) // 2)
    low, high = ranked[spare], ranked[-1 - spare]
    return np.asarray(
        (np.abs(values - (low + high) / 2) <= (0.5 + reach) * (high - low)) | (low == high)
    )


def _after_gaps(times: Array) -> Indices:
    """Return the rows that follow a gap, across which no line is drawn."""
    intervals = np.diff(times)
    if not intervals.any():
        return np.zeros(0, dtype=np.intp)
    usual = np.percentile(intervals[intervals > 0], _LONG_INTERVAL)
    span = np.ptp(times[_in_range(times, times, _STRAY)])
    return np.flatnonzero(intervals > max(_GAP[0] * usual, _GAP[1] * span)) + 1


def _draw_signal(axes: Axes, series: Series, result: Cleaned) -> None:
    rows = _after_gaps(times := _times(series))
    times = np.insert(times, rows, times[rows])
    observed, cleaned = (
        np.insert(each, rows, np.nan) for each in (result.observed, result.cleaned)
    )
    seen = ~np.isnan(observed)
    alone = seen & ~np.r_[False, seen[:-1]] & ~np.r_[seen[1:], False]  # No line would show these.
    for values, colour, label in (
        (observed, _OBSERVED, "observed"),
        (cleaned, _CLEANED, "cleaned"),
    ):
        axes.plot(times, values, color=colour, linewidth=0.7, label=label)
        axes.plot(times[alone], values[alone], ".", color=colour, markersize=2)
    axes.set_ylabel(series.name, parse_math=False)
    unexplained = (each for each in result.episodes if each.kind == "unexplained")
    for number, each in enumerate(unexplained):
        span = np.array([each.started, series.times[-1] if each.ended is None else each.ended])
        label = "_" * bool(number) + "unexplained"
        axes.axvspan(
            *span / (DAY if series.dated else 1), color=_SUSPECTED, alpha=0.15, label=label
        )

    both = np.r_[observed[seen], cleaned[seen]]
    inside = both[_in_range(both, observed[seen], _OUTLYING)]
    if len(inside) < len(both):
        margin = 0.05 * np.ptp(inside)
        low, high = inside.min() - margin, inside.max() + margin
        beyond = (observed < low) | (observed > high)
        beyond &= _in_range(times, times, _STRAY)
        edge = observed[beyond].clip(low, high)
        if beyond.any():
            axes.plot(times[beyond], edge, "kx", markersize=5, clip_on=False, label="off the scale")
        axes.set_ylim(low, high)


def _draw_fault(fault: Axes, probability: Axes, times: Array, result: Cleaned) -> None:
    margin = _BAND * result.fault_sd
    _band(fault, times, result.fault - margin, result.fault + margin, label="95% band")
    fault.plot(times, result.fault, color=_FAULT, linewidth=0.9, label="subtracted")
    if result.suspected.any():
        left_in = np.where(result.suspected != 0, result.fault + result.suspected, np.nan)
        fault.plot(times, left_in, "--", color=_SUSPECTED, linewidth=1.4, label="suspected")
    fault.set_ylabel("fault")
    if result.fault.any():  # A wild suspect must not flatten what was subtracted.
        reach, (low, high) = _SUSPECT_REACH * np.abs(result.fault).max(), fault.get_ylim()
        fault.set_ylim(max(low, -reach), min(high, reach))
    _band(probability, times, np.zeros(len(times)), result.p_fault)
    probability.set(ylabel="p(fault)", ylim=(0, 1.05))


def _band(axes: Axes, times: Array, low: Array, high: Array, label: str | None = None) -> None:
    starts = np.arange(0, len(times), max(len(times) // _COLUMNS, 1))
    low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
    axes.fill_between(times[starts], low, high, color=_FAULT, alpha=0.3, linewidth=0, label=label)
