"""The zones on a plan, the map of where people spent their time, and the counts over time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.frames.pose import Pose, as_xy
from gp_fault_tracker.report.palette import ZONE
from gp_fault_tracker.report.plan import ROOM
from gp_fault_tracker.report.stays import CELL, Stays
from gp_fault_tracker.settings import Settings

_MOST_PANELS = 6
"""Zones whose counts are drawn over time. zones.csv has them all."""


def on_plan(estimates: Sequence[Estimate]) -> Pose:
    """Return where the people's frame lies on the plan, which for a robot is its map."""
    for estimate in reversed(estimates):
        if estimate.robot and estimate.placement:
            return estimate.robot.in_map.then(estimate.placement.inverse())
    return Pose()


def draw_zones(axes: Axes, settings: Settings, frame: Pose) -> None:
    """Draw each zone and line with its name, and ``target.area``."""
    if area := settings.target.corners:
        edge = frame.apply(np.array([*area, area[0]]))
        axes.plot(edge.real, edge.imag, "-.", color=ROOM, linewidth=1, label="target.area")
    for zone in settings.zones:
        edge, at = frame.apply(np.array(zone.outline)), frame.apply(zone.label_place)
        axes.plot(edge.real, edge.imag, color=ZONE, linewidth=2, zorder=4)
        halo = [withStroke(linewidth=2.5, foreground="white")]
        axes.annotate(
            zone.name,
            (at.real, at.imag),
            color=ZONE,
            weight="bold",
            ha="center",
            va="center",
            path_effects=halo,
            zorder=5,
        )


def draw_stays(
    figure: Figure,
    cell: SubplotSpec,
    stays: Stays,
    settings: Settings,
    walls: Points,
    times: Array,
    estimates: Sequence[Estimate],
) -> None:
    """Fill a part of a figure with the map, and beside it any zones' counts."""
    count = min(len(settings.zones), _MOST_PANELS)
    grid = cell.subgridspec(count, 2) if count else cell.subgridspec(1, 3, width_ratios=(1, 2, 1))
    axes = figure.add_subplot(grid[:, 0 if count else 1])
    _draw_map(figure, axes, stays, walls)
    draw_zones(axes, settings, on_plan(estimates))
    for row in range(count):
        axes = figure.add_subplot(grid[row, 1])
        _draw_counts(axes, row, times, estimates, is_line=settings.zones[row].is_line)
        axes.tick_params(labelbottom=row + 1 == count)
        axes.set_xlabel("time (s)" * (row + 1 == count))


def _draw_map(figure: Figure, axes: Axes, stays: Stays, walls: Points) -> None:
    axes.plot(walls.real, walls.imag, ".", color=ROOM, markersize=2)
    if cells := {cell: seconds for cell, seconds in stays.seconds.items() if seconds}:
        squares = [as_xy(CELL * (complex(*cell) + np.array([0, 1, 1 + 1j, 1j]))) for cell in cells]
        most = max(*cells.values(), 2.0)
        floor = PolyCollection(squares, cmap="magma_r", norm=LogNorm(most / 300, most), linewidth=0)
        floor.set_array([*cells.values()])
        axes.add_collection(floor)
        bar = figure.colorbar(floor, ax=axes, ticks=LogLocator(subs=(1, 3)), format="%g", pad=0.01)
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    axes.set_title(f"where people spent their time: seconds in squares of {CELL:g} m", loc="left")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()


def _draw_counts(
    axes: Axes, number: int, times: Array, estimates: Sequence[Estimate], *, is_line: bool
) -> None:
    counts = [estimate.zones[number] for estimate in estimates]
    last = counts[-1]
    if is_line:
        axes.step(times, [count.entered for count in counts], where="post", color=ZONE)
        axes.step(times, [count.left for count in counts], "k--", where="post", linewidth=1)
        title, unseen = (
            f"{last.entered} in, and {last.left} out (dashed)",
            [not c.view for c in counts],
        )
    else:
        inside = [math.nan if count.occupancy is None else count.occupancy for count in counts]
        axes.step(times, inside, where="post", color=ZONE)
        title, unseen = f"people inside; {last.entered} came in", np.isnan(inside).tolist()
    axes.fill_between(
        times, 0, 1, unseen, transform=axes.get_xaxis_transform(), color="#e8e8e8", linewidth=0
    )
    axes.set_title(
        f"{last.name}: {title}{'; grey is out of view' * any(unseen)}", loc="left", size=10
    )
    axes.set(xlim=(0, max(times[-1], 1e-3)), ylim=(-0.2, max(axes.get_ylim()[1], 1.2)))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
