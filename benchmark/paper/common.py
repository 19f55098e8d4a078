"""What the experiments share: a claim with its verdict, and the look of a panel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from gp_fault_tracker.arrays import Array

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#909090"
BAND = 1.96
"""Standard deviations either side of the mean in a 95% band."""
COVERAGE = (0.90, 0.99)
"""The share of the truth that an honest 95% band should hold."""


class Claim(NamedTuple):
    """Something that the paper says, what was measured, and whether that bears it out."""

    text: str
    measured: str
    holds: bool


def rms(values: ArrayLike) -> float:
    """Return the root of the mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def clearly_less(ours: ArrayLike, theirs: ArrayLike) -> bool:
    """Say whether paired scores are lower on average by over two standard errors."""
    gains = np.subtract(theirs, ours)
    return bool(gains.mean() > 2 * gains.std(ddof=1) / np.sqrt(len(gains)))


def panels(rows: int, columns: int, height: float = 2.6) -> tuple[Figure, np.ndarray]:
    """Return a figure and its axes, shape (rows, columns)."""
    figure = Figure(figsize=(11, height * rows), dpi=85, constrained_layout=True)
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def draw_estimate(axes: Axes, x: Array, mean: Array, sd: Array, truth: Array) -> None:
    """Draw an estimate with its 95% band over the truth."""
    axes.fill_between(x, mean - BAND * sd, mean + BAND * sd, color=BLUE, alpha=0.25, linewidth=0)
    axes.plot(x, truth, color="black", linewidth=1, label="truth")
    axes.plot(x, mean, color=BLUE, linewidth=1.2, label="estimate, 95% band")
