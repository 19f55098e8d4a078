"""Each person in RViz: a body with its id, its 95% ellipse, its velocity and its trail."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from visualization_msgs.msg import Marker

from gp_fault_tracker.estimate import SD_95, Estimate, Target, ellipse
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.report.palette import Colour, person_colour
from gp_fault_tracker.ros.messages import is_walking, to_marker, to_point
from gp_fault_tracker.ros.trail import Trail
from gp_fault_tracker.settings import OutputSettings

PEOPLE_NAMESPACES = (
    "people",
    "people_ids",
    "people_ellipses",
    "people_trails",
    "people_velocities",
)
"""In each, a marker's id is the person's track id."""
_TRAIL_STEPS = 30
"""Points of each trail. Every one costs rclpy time in each array."""
_TRAIL_SPACING = 0.12
"""Metres between them."""
_TRAIL_MEMORY = 5 * 10**9
"""Nanoseconds for which the trail of somebody who is not reported is kept."""
_AHEAD = 0.7
"""Seconds. The arrow of a velocity ends where the person would be by then."""
_BELOW = -0.08
"""Metres: the height of a trail, which lets the target's path be drawn over it."""
_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 17))


class PeopleMarkers:
    """Follow everybody's trail, and draw them."""

    def __init__(self) -> None:
        self._trails: dict[int, Trail] = {}
        self._drawn: set[int] = set()
        self._settings = replace(
            OutputSettings(), path_length=_TRAIL_STEPS, path_spacing=_TRAIL_SPACING
        )

    def follow(self, estimate: Estimate) -> None:
        """Extend the trails by one scan."""
        for person in estimate.people:
            trail = self._trails.setdefault(person.track_id, Trail())
            trail.add(estimate.stamp_ns, person, self._settings)
        self._trails = {
            track: trail
            for track, trail in self._trails.items()
            if estimate.stamp_ns - trail.steps[-1].stamp_ns < _TRAIL_MEMORY
        }

    def clear_trails(self) -> None:
        """Forget where everybody has been."""
        self._trails = {}

    def build(self, estimate: Estimate, from_lab: Pose) -> Iterator[Marker]:
        """Yield the markers of everybody who is reported, and delete those of anybody who went."""
        present = {person.track_id for person in estimate.people}
        for track in sorted(self._drawn - present):
            yield from (Marker(ns=ns, id=track, action=Marker.DELETE) for ns in PEOPLE_NAMESPACES)
        self._drawn = present
        for person in estimate.people:
            for marker in self._person(person, from_lab):
                marker.id = person.track_id
                yield marker

    def _person(self, person: Target, from_lab: Pose) -> Iterator[Marker]:
        colour, at = person_colour(person.track_id), from_lab.apply(complex(*person.state.mean[:2]))
        body = to_marker("people", Marker.CYLINDER, colour, 0.3, Pose(at.real, at.imag))
        body.color.a = 0.6
        yield body
        beside = Pose(at.real + 0.3, at.imag + 0.3)
        label = to_marker("people_ids", Marker.TEXT_VIEW_FACING, colour, 0.3, beside)
        label.text, label.pose.position.z = str(person.track_id), 0.3
        yield label
        yield ellipse_marker("people_ellipses", person, (0.9, 0.9, 0.9), from_lab)
        velocity = from_lab.turned(complex(*person.state.mean[2:]))
        heading = Pose(at.real, at.imag, cmath.phase(velocity))
        arrow = to_marker("people_velocities", Marker.ARROW, colour, 0.07, heading)
        arrow.scale.x, arrow.pose.position.z = _AHEAD * abs(velocity), 0.1
        arrow.action = Marker.ADD if is_walking(person) else Marker.DELETE
        yield arrow
        steps = self._trails[person.track_id].steps if person.track_id in self._trails else ()
        line = [step.pose.pose.position for step in steps]
        trail = to_marker("people_trails", Marker.LINE_STRIP, colour, 0.025, from_lab, line)
        trail.pose.position.z = _BELOW
        if len(line) <= 1:  # RViz refuses a line of one point.
            trail.action = Marker.DELETE
        yield trail


def ellipse_marker(name: str, person: Target, colour: Colour, from_lab: Pose) -> Marker:
    """Return the outline within which a person is with a probability of 95%."""
    (x, y), (major, minor, angle) = person.state.mean[:2], ellipse(person.state)
    ring = Pose(x, y, angle).apply(SD_95 * (major * _CIRCLE.real + 1j * minor * _CIRCLE.imag))
    points = [to_point(point, 0.2) for point in ring.tolist()]
    return to_marker(name, Marker.LINE_STRIP, colour, 0.02, from_lab, points)
