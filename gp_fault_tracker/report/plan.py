"""The room from above, with everybody's path."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.patheffects import withStroke

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.estimate import Estimate, Target, ellipse
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.report.palette import person_colour
from gp_fault_tracker.report.route import in_steady_frame, route_of
from gp_fault_tracker.sim.world import Truth

ROOM = "#555555"
ROUTE = "#000000"
UNCORRECTED = "#d55e00"
_MARGIN = 3.0
"""Metres of room shown around the paths, so that one far wall does not shrink them to a dot."""
_ROOM_PERCENTILE = 90
"""The share of the room that is shown at least."""
_MOST_LABELS = 40
"""Ids that are written on the plan. More would hide it."""


def room_placement(estimates: Sequence[Estimate]) -> Pose:
    """Return where the room lies in the people's frame, by the last scan from its own place."""
    in_place = [e for e in estimates if e.state in ("learning", "healthy")]
    return next((e.placement for e in (*in_place[::-1], *estimates) if e.placement), Pose())


def shown_room(room: Array, estimates: Sequence[Estimate], lab: Pose) -> Points:
    """Return the points of the room, shape (n, 2), that frame the paths, in the lab's frame."""
    points = room[:, 0] + 1j * room[:, 1]
    walked = [abs(_place(p) - lab.shift) for estimate in estimates for p in estimate.people]
    most_of_it = np.percentile(np.r_[0, np.abs(points)], _ROOM_PERCENTILE)
    return lab.apply(points[np.abs(points) <= max(max(walked, default=0.0) + _MARGIN, most_of_it)])


def scanner_outline(pose: Pose, lab: Pose) -> Points:
    """Return a narrow triangle that points the way the scanner does."""
    return lab.apply(pose.apply(np.array([0.7, 0.12j, -0.12j])))


def draw_plan(
    axes: Axes, estimates: Sequence[Estimate], room: Array, truth: Sequence[Truth]
) -> Points:
    """Draw the room, each corrected path and where people seemed to be. Return that room."""
    estimates, route = [*map(in_steady_frame, estimates)], route_of(estimates)
    if len(route):
        lab = next(e.robot.in_map for e in reversed(estimates) if e.robot)
        walls = np.asarray(room @ (1, 1j))
        axes.plot(*room.T, ".", color=ROOM, markersize=1, markeredgewidth=0.5, label="map")
        axes.plot(route.real, route.imag, "--", color=ROUTE, linewidth=0.8, label="robot")
    else:
        lab = room_placement(estimates)
        walls = shown_room(room, estimates, lab)
        axes.plot(walls.real, walls.imag, ".", color=ROOM, markersize=3, label="room")
    draw_people(axes, estimates)
    for number, walk in enumerate(zip(*(row.people for row in truth), strict=True)):
        places = lab.apply(np.array([place for place in walk if place is not None], dtype=complex))
        axes.plot(places.real, places.imag, "k:", linewidth=1, label="_" * bool(number) + "true")
    last = Pose.of(estimates[-1].fault.mean)
    for pose, colour, label in ((Pose(), ROOM, "_"), (last, UNCORRECTED, "scanner")):
        arrow = scanner_outline(pose, lab)
        axes.fill(arrow.real, arrow.imag, color=colour, alpha=0.7, linewidth=0, label=label)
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
    return walls


def draw_people(axes: Axes, estimates: Sequence[Estimate]) -> None:
    """Draw each corrected path, and where the people seemed to be."""
    tracks: dict[int, list[Target]] = defaultdict(list)
    rows: dict[int, list[int]] = defaultdict(list)
    for row, estimate in enumerate(estimates):
        for person in estimate.people:
            tracks[person.track_id].append(person)
            rows[person.track_id].append(row)
    seen = [p.observed for track in tracks.values() for p in track if p.observed is not None]
    if seen:
        axes.plot(*np.transpose(seen), ".", color="#b8b8b8", markersize=2, label="uncorrected")
        axes.plot([], [], color=person_colour(min(tracks)), label="corrected, ± 1 SD")
    for number, track in tracks.items():
        _draw_path(axes, track, rows[number], labelled=len(tracks) <= _MOST_LABELS)


def _draw_path(axes: Axes, track: list[Target], rows: list[int], *, labelled: bool) -> None:
    """Draw one person, with no line across the ``rows`` in which they were not reported."""
    colour, places = person_colour(track[0].track_id), np.array([*map(_place, track)])
    major, minor, angle = np.array([ellipse(person.state) for person in track]).T
    band = EllipseCollection(
        2 * major,
        2 * minor,
        np.degrees(angle),
        units="xy",
        offsets=np.column_stack([places.real, places.imag]),
        transOffset=axes.transData,  # Matplotlib 3.5 knows no other name for it.
        color=colour,
        alpha=0.12,
        linewidth=0,
    )
    axes.add_collection(band)
    gaps = np.flatnonzero(np.diff(rows) > 1) + 1
    line = np.insert(places, gaps, complex(np.nan, np.nan))
    axes.plot(line.real, line.imag, color=colour, linewidth=1.3)
    if labelled:
        axes.annotate(
            str(track[0].track_id),
            (places[-1].real, places[-1].imag),
            xytext=(3, 3),
            textcoords="offset points",
            color=colour,
            weight="bold",
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )


def _place(person: Target) -> complex:
    return complex(*person.state.mean[:2])
