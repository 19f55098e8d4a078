"""The pictures of a run with several scanners."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.network.network import Placement
from gp_fault_tracker.report.palette import Colour, scanner_colour
from gp_fault_tracker.report.plan import ROOM, ROUTE, draw_people, scanner_outline
from gp_fault_tracker.report.png import save_png
from gp_fault_tracker.report.route import in_steady_frame, route_of
from gp_fault_tracker.report.site_record import SiteRecord
from gp_fault_tracker.report.stays import Stays
from gp_fault_tracker.report.track import draw_visits, shade_states, swatches
from gp_fault_tracker.report.zones import draw_stays, draw_zones, on_plan
from gp_fault_tracker.settings import Settings

_CM = 10.0
"""Centimetres of shift that are drawn as high as a degree of turn."""


def draw_site(
    path: Path,
    record: SiteRecord,
    rooms: Array,
    placements: Sequence[Placement],
    *,
    title: str,
    stays: Stays,
    settings: Settings,
) -> None:
    """Save the site with everybody's path, and each scanner's fault over time, as a PNG."""
    count = len(placements)
    figure = Figure(figsize=(14, max(7, 2 + count) + 5), dpi=110, constrained_layout=True)
    parts = figure.add_gridspec(2, height_ratios=(max(7, 2 + count), 5))
    grid = parts[0].subgridspec(count + 1, 2, width_ratios=(1.3, 1))
    plan, visits = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[0, 1])
    led = [*map(in_steady_frame, record.people.estimates)]
    walls = np.asarray(rooms @ (1, 1j))
    draw_zones(plan, settings, on_plan(record.people.estimates))
    if len(route := route_of(led)):
        _draw_drive(plan, rooms, route, title)
    else:
        draw_setting(plan, rooms, placements, title)
        walls = (placements[0].pose or Pose()).apply(walls)
    draw_people(plan, led)
    plan.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.09), ncol=3, frameon=False, markerscale=2
    )
    runs = [record.scanners[placement.topic].estimates for placement in placements]
    start = runs[0][0].stamp_ns
    draw_visits(visits, _times(led, start), led)
    for number, (placement, run) in enumerate(zip(placements, runs, strict=True)):
        axes = figure.add_subplot(grid[number + 1, 1])
        heading = ", ".join([placement.topic, *_spells(_times(run, start), run)])
        axes.set_title(heading, loc="left", fontsize=10, parse_math=False)
        if run:
            _draw_fault(axes, _times(run, start), run, scanner_colour(number))
        axes.set(xlim=visits.get_xlim(), ylabel="turn (degrees)")
        scales = partial(np.multiply, _CM), partial(np.multiply, 1 / _CM)
        axes.secondary_yaxis("right", functions=scales).set_ylabel("dashed: shift (cm)")
        axes.tick_params(labelbottom=number + 1 == count)
    axes.set_xlabel("time (s)")
    states = swatches([estimate for run in runs for estimate in run])
    axes.legend(
        handles=states, loc="upper center", bbox_to_anchor=(0.5, -0.45), ncol=5, frameon=False
    )
    draw_stays(
        figure, parts[1], stays, settings, walls, _times(led, start), record.people.estimates
    )
    save_png(figure, path)


def draw_setting(axes: Axes, rooms: Array, placements: Sequence[Placement], title: str) -> None:
    """Draw the rooms, which are in the anchor's frame, and each scanner that is placed."""
    walls = (placements[0].pose or Pose()).apply(np.asarray(rooms @ (1, 1j)))
    axes.plot(walls.real, walls.imag, ".", color=ROOM, markersize=2, label="rooms")
    for number, placement in enumerate(placements):
        if pose := placement.pose:
            arrow, colour = scanner_outline(Pose(), pose), scanner_colour(number)
            axes.fill(arrow.real, arrow.imag, color=colour, linewidth=0, zorder=3)
            axes.annotate(
                placement.topic,
                (pose.x, pose.y),
                xytext=(4, -16 if number % 2 else 8),  # Two scanners may share one place.
                textcoords="offset points",
                color=colour,
                weight="bold",
                parse_math=False,
            )
    _label(axes, title)


def _draw_drive(axes: Axes, surroundings: Array, route: Points, title: str) -> None:
    axes.plot(*surroundings.T, ".", color=ROOM, markersize=1, markeredgewidth=0.5, label="map")
    axes.plot(route.real, route.imag, "--", color=ROUTE, linewidth=0.8, label="robot")
    _label(axes, title)


def _label(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", parse_math=False)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")


def _times(estimates: Sequence[Estimate], start_ns: int) -> Array:
    stamps = np.array([estimate.stamp_ns - start_ns for estimate in estimates]) * 1e-9
    return np.asarray(np.diff(stamps, prepend=0.0).clip(0).cumsum())  # Time can jump back.


def _spells(times: Array, run: Sequence[Estimate]) -> list[str]:
    """Name each problem, with when it first and last showed."""
    names = dict.fromkeys(name for estimate in run for name in estimate.problems)
    shown = {name: times[[name in estimate.problems for estimate in run]] for name in names}
    return [f"{name} from {own[0]:.1f} to {own[-1]:.1f} s" for name, own in shown.items()]


def _draw_fault(axes: Axes, times: Array, run: Sequence[Estimate], colour: Colour) -> None:
    known = np.array([math.nan if estimate.state == "lost" else 1.0 for estimate in run])
    x, y, yaw = known * np.array([estimate.fault.mean for estimate in run]).T
    sd = known * [estimate.fault.sd[2] for estimate in run]
    axes.fill_between(
        times, *np.degrees([yaw - sd, yaw + sd]), color=colour, alpha=0.3, linewidth=0
    )
    axes.plot(times, np.degrees(yaw), color=colour, linewidth=1.6)
    axes.plot(times, 100 / _CM * np.hypot(x, y), "k--", linewidth=0.8)
    shade_states(axes, times, run)
    axes.set_ylim(min(axes.get_ylim()[0], -0.5), max(axes.get_ylim()[1], 0.5))
