"""The picture of a tracked run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.estimate import Estimate, ellipse
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.report.png import save_png
from gp_fault_tracker.sim.world import Truth

_CORRECTED = "#0072b2"
_RAW = "#d55e00"
_BAND = "#b5d6ea"
_ROOM = "#555555"
_SECOND = "#009e73"
_STATES = {
    "learning": "#e8e8e8",
    "healthy": "#e3f4e6",
    "drift": "#ffe2b0",
    "bias": "#f9dcdc",
    "lost": "#d9ccec",
}
_MARGIN = 3.0
"""Metres of room shown around the paths, so that one far wall does not shrink them to a dot."""


def draw_track(
    path: Path,
    estimates: Sequence[Estimate],
    room: Array,
    *,
    title: str,
    lab: Pose,
    truth: Sequence[Truth] = (),
) -> None:
    """Save the room with both paths, and the fault over time, as a PNG."""
    figure = Figure(figsize=(13, 6.2), dpi=110, constrained_layout=True)
    grid = figure.add_gridspec(3, 2, height_ratios=(3, 3, 1.2), width_ratios=(1, 1.15))
    plan = figure.add_subplot(grid[:, 0])
    plan.set_title(title, loc="left", parse_math=False)
    _draw_plan(plan, estimates, room[:, 0] + 1j * room[:, 1], lab, truth)
    _draw_fault([figure.add_subplot(grid[row, 1]) for row in range(3)], estimates, truth)
    save_png(figure, path)


def _draw_plan(
    axes: Axes, estimates: Sequence[Estimate], room: Points, lab: Pose, truth: Sequence[Truth]
) -> None:
    targets = [estimate.target for estimate in estimates if estimate.target]
    walked = np.array([lab.shift, *(complex(*target.state.mean[:2]) for target in targets)])
    room = lab.apply(room)
    reach = max(
        np.abs(walked - lab.shift).max() + _MARGIN,
        np.percentile(np.r_[0, np.abs(room - lab.shift)], 90),
    )
    room = room[np.abs(room - lab.shift) <= reach]
    axes.plot(room.real, room.imag, ".", color=_ROOM, markersize=3, label="room")
    if targets:
        major, minor, angle = np.array([ellipse(target.state) for target in targets]).T
        centres = np.column_stack([walked[1:].real, walked[1:].imag])
        band = EllipseCollection(
            2 * major,
            2 * minor,
            np.degrees(angle),
            units="xy",
            offsets=centres,
            offset_transform=axes.transData,
            color=_BAND,
        )
        axes.add_collection(band)
        axes.fill([], [], color=_BAND, label="1 SD")
    for index, (_, group) in enumerate(groupby(targets, lambda target: target.track_id)):
        track, hide = list(group), "_" * bool(index)
        seen = np.array([t.observed for t in track if t.observed is not None]).reshape(-1, 2)
        axes.plot(*seen.T, ".", color=_RAW, markersize=2.5, label=f"{hide}uncorrected")
        mean = np.array([target.state.mean[:2] for target in track])
        axes.plot(*mean.T, color=_CORRECTED, linewidth=1.3, label=f"{hide}corrected")
    if places := [place for row in truth for place in row.people if place is not None]:
        axes.plot(np.real(places), np.imag(places), "k:", linewidth=1, label="true")
    for pose, colour in ((Pose(), _ROOM), (Pose.of(estimates[-1].fault.mean), _RAW)):
        arrow = lab.apply(pose.apply(np.array([0.7, 0.12j, -0.12j])))
        axes.fill(arrow.real, arrow.imag, color=colour, alpha=0.7, linewidth=0)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.09),
        ncol=5,
        frameon=False,
        markerscale=2,
        columnspacing=1,
    )


def _draw_fault(panels: list[Axes], estimates: Sequence[Estimate], truth: Sequence[Truth]) -> None:
    turn, shift, probability = panels
    stamps = np.array([estimate.stamp_ns * 1e-9 for estimate in estimates])
    times = np.cumsum(np.diff(stamps, prepend=stamps[0]).clip(0))  # Time can jump back.
    known = np.array([math.nan if estimate.state == "lost" else 1.0 for estimate in estimates])
    for axes, index, unit, colour, name in (
        (shift, 0, 100, _CORRECTED, "x"),
        (shift, 1, 100, _SECOND, "y"),
        (turn, 2, math.degrees(1), _CORRECTED, "yaw"),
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

    states, ends = np.array([estimate.state for estimate in estimates]), np.r_[times[1:], times[-1]]
    starts = np.flatnonzero(np.r_[True, states[1:] != states[:-1]])
    spans = np.column_stack([times[starts], np.diff(np.r_[times[starts], ends[-1]])])
    for axes in panels:
        colours = [_STATES[state] for state in states[starts]]
        axes.broken_barh(
            spans.tolist(),
            (0, 1),
            transform=axes.get_xaxis_transform(),
            facecolors=colours,
            zorder=0,
        )
        axes.set_xlim(0, max(times[-1], 1e-3))
    for axes, least in ((turn, 0.5), (shift, 2.0)):
        axes.set_ylim(min(axes.get_ylim()[0], -least), max(axes.get_ylim()[1], least))
        axes.legend(loc="best", frameon=False)
        axes.tick_params(labelbottom=False)
    swatches = [
        Patch(color=colour, label=state) for state, colour in _STATES.items() if state in states
    ]
    probability.legend(
        handles=swatches, loc="upper center", bbox_to_anchor=(0.5, -0.6), ncol=5, frameon=False
    )
