"""The picture of a series before and after its faults are removed."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.io.tables.dates import DAY
from gp_fault_tracker.io.tables.table import Series
from gp_fault_tracker.report.png import save_png

_OBSERVED = "#b0b0b0"
_CLEANED = "#0072b2"
_FAULT = "#d55e00"
_BAND = 1.96
_COLUMNS = 3000
"""Twice the picture's width in pixels. A band is drawn as its envelope over this many bins."""


def draw_series(path: Path, series: Series, result: Cleaned, *, title: str) -> None:
    """Save the series, the fault with its 95% band, and the fault's probability as a PNG."""
    figure = Figure(figsize=(12, 7), dpi=125, constrained_layout=True)
    signal, fault, probability = figure.subplots(
        3, sharex=True, gridspec_kw={"height_ratios": (4, 2, 1)}
    )
    times = series.times / DAY if series.dated else series.times  # Matplotlib counts days.
    seen = ~np.isnan(result.observed)
    alone = seen & ~np.r_[False, seen[:-1]] & ~np.r_[seen[1:], False]  # No line would show these.
    for values, colour, label in (
        (result.observed, _OBSERVED, "observed"),
        (result.cleaned, _CLEANED, "cleaned"),
    ):
        signal.plot(times, values, color=colour, linewidth=0.7, label=label)
        signal.plot(times[alone], values[alone], ".", color=colour, markersize=2)
    signal.set_title(title, loc="left", parse_math=False)
    signal.set_ylabel(series.name, parse_math=False)

    margin = _BAND * result.fault_sd
    _band(fault, times, result.fault - margin, result.fault + margin, label="95% band")
    fault.plot(times, result.fault, color=_FAULT, linewidth=0.9, label="estimate")
    fault.set_ylabel("fault")
    _band(probability, times, np.zeros(len(times)), result.p_fault)
    probability.set(ylabel="p(fault)", ylim=(0, 1.05))
    probability.set_xlabel(series.time_name, parse_math=False)
    if series.dated:
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        probability.xaxis.set_major_locator(locator)
        probability.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    for axes in (signal, fault):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=2, frameon=False, borderpad=0)
    for axes in (signal, fault, probability):
        axes.spines[["top", "right"]].set_visible(False)
        axes.margins(x=0)
    save_png(figure, path)


def _band(axes: Axes, times: Array, low: Array, high: Array, label: str | None = None) -> None:
    starts = np.arange(0, len(times), max(len(times) // _COLUMNS, 1))
    low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
    axes.fill_between(times[starts], low, high, color=_FAULT, alpha=0.3, linewidth=0, label=label)
