"""A short GIF of a run, for those who have no RViz."""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse
from PIL import Image

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.estimate import SD_95, Estimate, ellipse, from_the_anchor, range_fault_of
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.estimation.robot import describe_fault
from gp_fault_tracker.laser.scans.normalised import FAR, clean_ranges
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.network.network import Placement
from gp_fault_tracker.report.palette import person_colour, scanner_colour
from gp_fault_tracker.report.plan import (
    ROOM,
    UNCORRECTED,
    room_placement,
    scanner_outline,
    shown_room,
)
from gp_fault_tracker.report.png import quiet_fonts
from gp_fault_tracker.report.route import in_steady_frame, route_of
from gp_fault_tracker.report.site import draw_setting
from gp_fault_tracker.report.thinned import Thinned
from gp_fault_tracker.report.zones import draw_zones
from gp_fault_tracker.settings import Settings

_MOST_FRAMES = 160
"""Frames, spread evenly over the run. A longer run plays faster."""
_LONGEST_FRAME = 0.12
"""Seconds for which a frame is shown at most."""
_SHORTEST_FRAME = 0.04
"""The same at least. Browsers slow down a GIF that asks for much less."""
_TRAIL = 3.0
"""Seconds of each person's path that trail behind them."""
_AROUND = 8.0
"""Metres that are shown to each side of a robot."""
_WALLS = "#d8d8d8"
_FAST_OCTREE = 2
"""Pillow's number for its quickest way to choose colours. Its name differs between releases."""
_STATE_COLOURS = {"drift": "#b07000", "bias": "#c02020", "lost": "#7040b0", "healthy": "#107030"}


_Look = tuple[Scan, Estimate]


class Animation:
    """Collect scans with their estimates, and draw some of them."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._frames: Thinned[tuple[float, list[_Look], Estimate]] = Thinned(_MOST_FRAMES)
        self._latest: dict[str, _Look] = {}

    def add(
        self, time: float, scan: Scan, estimate: Estimate, placements: Sequence[Placement] = ()
    ) -> None:
        """Take one scan, ``time`` seconds into the run. Several scanners have ``placements``."""
        self._latest[estimate.scanner] = scan, in_steady_frame(estimate)
        estimate = in_steady_frame(from_the_anchor(estimate, placements))
        if estimate.leads:
            looks = [look for topic, look in self._latest.items() if topic not in estimate.silent]
            self._frames.add((time, looks, estimate))

    def save(
        self, path: Path, room: Array, *, title: str, placements: Sequence[Placement] = ()
    ) -> None:
        """Write the GIF, whatever the path's suffix. Several scanners have ``placements``."""
        frames = self._frames.items
        pace = min(max(frames[-1][0] / len(frames), _SHORTEST_FRAME), _LONGEST_FRAME)
        with quiet_fonts():
            first, *rest = self._pictures(room, title, placements)
        first.save(path, "GIF", save_all=True, append_images=rest, duration=1000 * pace, loop=0)

    def _pictures(
        self, room: Array, title: str, placements: Sequence[Placement]
    ) -> Iterator[Image.Image]:
        times, looks, estimates = zip(*self._frames.items, strict=True)
        figure = Figure(figsize=(6.4, 6.0), dpi=90)
        canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0.09, 0.14, 0.88, 0.79))
        is_site = placements and not self._settings.base.moving
        scenery = [] if is_site else self._draw_setting(axes, room, estimates, title)
        if is_site:
            figure.set_size_inches(8.0, 5.4)
            draw_setting(axes, room, placements, title)
            places = [p.state.mean[:2] for estimate in estimates for p in estimate.people]
            axes.update_datalim(np.reshape(places, (-1, 2)))
        if not self._settings.base.moving:
            draw_zones(axes, self._settings, Pose())
        canvas.draw()  # type: ignore[no-untyped-call]
        backdrop = canvas.copy_from_bbox(figure.bbox)  # type: ignore[no-untyped-call]
        axes.set_autoscale_on(False)
        for index, (time, latest) in enumerate(zip(times, looks, strict=True)):
            recent = estimates[bisect.bisect_left(times, time - _TRAIL) : index + 1]
            canvas.restore_region(backdrop)  # type: ignore[no-untyped-call]
            if robot := recent[-1].robot:  # The picture travels with the robot.
                x, y = robot.in_map[:2]
                axes.set(xlim=(x - _AROUND, x + _AROUND), ylim=(y - _AROUND, y + _AROUND))
            for line in scenery:
                axes.draw_artist(line)
            draw = self._member if placements else self._scanner
            scanners = [artist for look in latest for artist in draw(axes, time, *look)]
            for artist in (*scanners, *_people(axes, recent)):
                axes.draw_artist(artist)
                artist.remove()
            pixels = np.asarray(canvas.buffer_rgba())[:, :, :3]  # type: ignore[no-untyped-call]
            yield Image.fromarray(pixels).quantize(128, _FAST_OCTREE)

    def _draw_setting(
        self, axes: Axes, room: Array, estimates: Sequence[Estimate], title: str
    ) -> list[Line2D]:
        """Draw what is in every frame. Return what of it has to move with a robot."""
        lab, route, scenery = room_placement(estimates), route_of(estimates), []
        if len(route):
            scenery += axes.plot(*room.T, "o", color=_WALLS, markersize=3, label="map")
            scenery += axes.plot(route.real, route.imag, "--", color=ROOM, lw=0.8, label="robot")
            axes.set(xticks=[], yticks=[], xlim=(-_AROUND, _AROUND), ylim=(-_AROUND, _AROUND))
        else:
            walls, home = shown_room(room, estimates, lab), scanner_outline(Pose(), lab)
            axes.plot(walls.real, walls.imag, "o", color=_WALLS, markersize=5, label="room")
            axes.fill(home.real, home.imag, color=ROOM, alpha=0.5, linewidth=0)
        topics = self._settings.scan.topics if self._settings.scan.is_network else ()
        for number, topic in enumerate(topics):
            axes.plot([], [], ".", color=scanner_colour(number), label=topic.replace("$", r"\$"))
        if not topics:
            axes.plot([], [], ".", color=UNCORRECTED, label="raw scan")
            axes.plot([], [], "k.", label="corrected scan")
        places = [person.state.mean[:2] for estimate in estimates for person in estimate.people]
        axes.update_datalim(np.reshape(places, (-1, 2)))
        axes.set_title(title, loc="left", parse_math=False)
        axes.set_aspect("equal", adjustable="box" if scenery else "datalim")
        axes.set_ylabel(f"{2 * _AROUND:g} metres" if scenery else "metres")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncol=4, frameon=False)
        for line in scenery:
            line.set_animated(True)
        return scenery

    def _scanner(self, axes: Axes, time: float, scan: Scan, estimate: Estimate) -> list[Artist]:
        fault, state, artists = Pose.of(estimate.fault.mean), estimate.state, list[Artist]()
        returns, lab = self._returns(scan), estimate.placement
        if lab is None:
            return []
        corrected = fault.apply(range_fault_of(estimate).correct(returns))
        for shown, colour in [(returns, UNCORRECTED), (corrected, "black")][
            : 1 + (state != "lost")
        ]:
            points = lab.apply(shown)
            artists += axes.plot(points.real, points.imag, ".", color=colour, markersize=2.5)
        text = ", ".join([f"{time:.1f} s", state, *estimate.problems])
        colour = _STATE_COLOURS.get(
            "drift" if estimate.problems and state == "healthy" else state, ROOM
        )
        if state in ("drift", "bias"):
            text += f": {describe_fault(estimate.fault.mean, estimate.fault.sd)}"
        if state in ("drift", "bias") or estimate.robot:
            arrow = scanner_outline(fault, lab)
            artists += axes.fill(arrow.real, arrow.imag, color=colour, alpha=0.7, linewidth=0)
        label = axes.text(-0.06, -0.095, text, color=colour, size=9, transform=axes.transAxes)
        return [*artists, label]

    def _member(self, axes: Axes, time: float, scan: Scan, estimate: Estimate) -> list[Artist]:
        """Draw the corrected scan of one of several, and beside it what is wrong."""
        if (lab := estimate.placement) is None:
            return []
        number, fault = (
            self._settings.scan.topics.index(estimate.scanner),
            Pose.of(estimate.fault.mean),
        )
        points = lab.apply(fault.apply(range_fault_of(estimate).correct(self._returns(scan))))
        turn = f" {math.degrees(fault.yaw):+.1f} degrees" * (estimate.state in ("drift", "bias"))
        text, colour = estimate.state + turn, _STATE_COLOURS.get(estimate.state, ROOM)
        beside = lab.shift + 0.25 - 0.15j
        if estimate.robot:  # There the scanners are too near each other for a label each.
            beside = complex(axes.get_xlim()[0] + 0.3, axes.get_ylim()[1] - 0.3 - 0.6 * number)
            text = f"{estimate.scanner}: {text}"
        arrow = scanner_outline(fault, lab)[: 3 * bool(estimate.robot)]
        return [
            *axes.fill(arrow.real, arrow.imag, color=scanner_colour(number), linewidth=0),
            *axes.plot(points.real, points.imag, ".", color=scanner_colour(number), markersize=2.5),
            axes.text(
                beside.real, beside.imag, text, color=colour, size=9, va="top", parse_math=False
            ),
            axes.text(
                0.9, 1.03, f"{time:.1f} s", size=9, transform=axes.transAxes, backgroundcolor="w"
            ),
        ]

    def _returns(self, scan: Scan) -> Points:
        ranges = clean_ranges(scan, self._settings.scan)
        bearings = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
        return np.asarray((ranges * np.exp(1j * bearings))[ranges < FAR])


def _people(axes: Axes, recent: Sequence[Estimate]) -> Iterator[Artist]:
    trails = defaultdict(list)
    for person in (person for estimate in recent for person in estimate.people):
        trails[person.track_id].append(person.state.mean[:2])
    for person in recent[-1].people:
        colour, (x, y) = person_colour(person.track_id), person.state.mean[:2]
        major, minor, angle = ellipse(person.state)
        size = 2 * SD_95 * major, 2 * SD_95 * minor
        yield from axes.plot(*np.transpose(trails[person.track_id]), color=colour, linewidth=1.6)
        yield from axes.plot(x, y, "o", color=colour, markersize=11, alpha=0.35, markeredgewidth=0)
        yield axes.add_patch(
            Ellipse((x, y), *size, angle=math.degrees(angle), color=colour, fill=False)
        )
        yield axes.text(
            x + 0.2, y + 0.2, str(person.track_id), color=colour, weight="bold", clip_on=True
        )
