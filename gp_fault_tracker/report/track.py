"""The picture of a tracked run."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.report.palette import person_colour
from gp_fault_tracker.report.plan import UNCORRECTED, draw_plan
from gp_fault_tracker.report.png import save_png
from gp_fault_tracker.report.stays import Stays
from gp_fault_tracker.report.wording import PROBLEMS
from gp_fault_tracker.report.zones import draw_stays, draw_zones, on_plan
from gp_fault_tracker.settings import Settings
from gp_fault_tracker.sim.world import Truth

_FIRST = "#0072b2"
_SECOND = "#009e73"
_STATES = {
    "learning": "#e8e8e8",
    "healthy": "#e3f4e6",
    "drift": "#ffe2b0",
    "bias": "#f9dcdc",
    "lost": "#d9ccec",
}


def draw_track(
    path: Path,
    estimates: Sequence[Estimate],
    room: Array,
    *,
    title: str,
    truth: Sequence[Truth] = (),
    stays: Stays | None = None,
    settings: Settings | None = None,
) -> None:
    """Save the room with everybody's path, and the people and the fault over time, as a PNG.

    The ``stays`` and the zones of the ``settings`` go below, if they are given.
    """
    figure = Figure(figsize=(13, 12 if stays else 7), dpi=110, constrained_layout=True)
    parts = figure.add_gridspec(2, height_ratios=(7, 5)) if stays else figure.add_gridspec()
    settings = settings or Settings()
    problems = [name for name in PROBLEMS if any(name in e.problems for e in estimates)]
    heights = [2.2, 3, 3, 1.2]
    if problems:
        heights.insert(1, 0.4 + 0.4 * len(problems))
    grid = parts[0].subgridspec(len(heights), 2, height_ratios=heights, width_ratios=(1, 1.05))
    plan = figure.add_subplot(grid[:, 0])
    plan.set_title(title, loc="left", parse_math=False)
    draw_zones(plan, settings, on_plan(estimates))
    walls = draw_plan(plan, estimates, room, truth)
    stamps = np.array([estimate.stamp_ns * 1e-9 for estimate in estimates])
    times = np.cumsum(np.diff(stamps, prepend=stamps[0]).clip(0))  # Time can jump back.
    visits, *panels = (figure.add_subplot(grid[row, 1]) for row in range(len(heights)))
    draw_visits(visits, times, estimates)
    if problems:
        _draw_problems(panels.pop(0), times, estimates, problems)
    _draw_fault(panels, times, estimates, truth)
    if stays:
        draw_stays(figure, parts[1], stays, settings, walls, times, estimates)
    save_png(figure, path)


def draw_visits(axes: Axes, times: Array, estimates: Sequence[Estimate]) -> None:
    """Draw a bar for each stretch in which somebody is reported."""
    rows = defaultdict(list)
    for row, estimate in enumerate(estimates):
        for person in estimate.people:
            rows[person.track_id].append(row)
    for track, own in rows.items():
        colour = person_colour(track)
        axes.broken_barh(_bars(times, own), (track - 0.35, 0.7), color=colour, linewidth=0.5)
    axes.set(ylabel="person", xlim=(0, max(times[-1], 1e-3)))
    axes.set_ylim(max(rows, default=1) + 0.7, min(rows, default=1) - 0.7)
    axes.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.tick_params(labelbottom=False, labelleft=bool(rows))


def _draw_problems(
    axes: Axes, times: Array, estimates: Sequence[Estimate], names: list[str]
) -> None:
    for line, name in enumerate(names):
        rows = [row for row, estimate in enumerate(estimates) if name in estimate.problems]
        axes.broken_barh(_bars(times, rows), (line - 0.35, 0.7), color=UNCORRECTED, linewidth=0.5)
    axes.set(xlim=(0, max(times[-1], 1e-3)), ylim=(len(names) - 0.3, -0.7))
    axes.set_yticks(range(len(names)))
    axes.set_yticklabels(names)
    axes.tick_params(labelbottom=False)


def _bars(times: Array, rows: list[int]) -> list[tuple[float, float]]:
    """Return the start and length of each unbroken run of rows."""
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    return [(times[run[0]], times[run[-1]] - times[run[0]]) for run in runs]


def _draw_fault(
    panels: list[Axes], times: Array, estimates: Sequence[Estimate], truth: Sequence[Truth]
) -> None:
    turn, shift, probability = panels
    known = np.array([math.nan if estimate.state == "lost" else 1.0 for estimate in estimates])
    for axes, index, unit, colour, name in (
        (shift, 0, 100, _FIRST, "x"),
        (shift, 1, 100, _SECOND, "y"),
        (turn, 2, math.degrees(1), _FIRST, "yaw"),
    ):
        mean = unit * known * [estimate.fault.mean[index] for estimate in estimates]
        sd = unit * known * [estimate.fault.sd[index] for estimate in estimates]
        axes.fill_between(times, mean - sd, mean + sd, color=colour, alpha=0.3, linewidth=0)
        axes.plot(times, mean, color=colour, linewidth=1.4, label=f"{name} ± 1 SD")
        if truth:
            true = [unit * row.fault[index] for row in truth]
            axes.plot(
                [row.time for row in truth],
                true,
                "k:",
                linewidth=1,
                label="true" if index else None,
            )
    probability.plot(times, [estimate.p_fault for estimate in estimates], color="k", linewidth=1)
    turn.set_ylabel("turn (degrees)")
    shift.set_ylabel("shift (cm)")
    probability.set(ylabel="p(fault)", xlabel="time (s)", ylim=(-0.08, 1.08))

    for axes in panels:
        shade_states(axes, times, estimates)
    for axes, least in ((turn, 0.5), (shift, 2.0)):
        axes.set_ylim(min(axes.get_ylim()[0], -least), max(axes.get_ylim()[1], least))
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=3, frameon=False, borderpad=0)
        axes.tick_params(labelbottom=False)
    probability.legend(
        handles=swatches(estimates),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.6),
        ncol=5,
        frameon=False,
    )


def shade_states(axes: Axes, times: Array, estimates: Sequence[Estimate]) -> None:
    """Colour the background by the state."""
    states = np.array([estimate.state for estimate in estimates])
    starts = np.flatnonzero(np.r_[True, states[1:] != states[:-1]])
    spans = np.column_stack([times[starts], np.diff(np.r_[times[starts], times[-1]])])
    colours = [_STATES[state] for state in states[starts]]
    axes.broken_barh(
        spans.tolist(), (0, 1), transform=axes.get_xaxis_transform(), facecolors=colours, zorder=0
    )
    axes.set_xlim(0, max(times[-1], 1e-3))


def swatches(estimates: Sequence[Estimate]) -> list[Patch]:
    """Return the legend of those colours."""
    states = {estimate.state for estimate in estimates}
    return [
        Patch(color=colour, label=state) for state, colour in _STATES.items() if state in states
    ]
