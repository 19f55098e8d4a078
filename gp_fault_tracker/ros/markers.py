"""The markers that tell the story in RViz. They are in RViz's usual frame, so they need no TF."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.estimate import Estimate, Target
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import yaw_of
from gp_fault_tracker.report.palette import Colour
from gp_fault_tracker.ros.messages import set_pose, to_header, to_marker, to_point
from gp_fault_tracker.ros.people_markers import PeopleMarkers, ellipse_marker
from gp_fault_tracker.ros.trail import Trail
from gp_fault_tracker.ros.zone_markers import ZoneMarkers
from gp_fault_tracker.settings import OutputSettings, Settings

_GREY = (0.6, 0.6, 0.6)
_BLUE = (0.25, 0.65, 1.0)
_ORANGE = (1.0, 0.5, 0.1)
_STATE_COLOURS = {
    "learning": (0.8, 0.8, 0.8),
    "healthy": (0.3, 0.85, 0.4),
    "drift": (1.0, 0.8, 0.1),
    "bias": (1.0, 0.35, 0.3),
    "lost": (0.8, 0.5, 1.0),
}
NAMESPACES = (
    "room",
    "nominal_pose",
    "estimated_pose",
    "label",
    "uncorrected_path",
    "target",
    "ellipse",
)
_ROUTE_SPACING = 0.2
"""Metres between the points of a robot's path."""
_ROOM_POINTS = 400
"""Points of the room that are drawn. Each costs rclpy time in every array."""


class Markers:
    """Build one marker for each of ``NAMESPACES``, deleting those that have nothing to show.

    Those of the people and the zones follow, and on a robot its path.
    """

    def __init__(self) -> None:
        self._people, self._zones = PeopleMarkers(), ZoneMarkers()
        self._room = np.zeros((0, 2))
        self._room_points: list[Point] = []
        self._route: deque[Point] = deque()

    def follow(self, estimate: Estimate, settings: OutputSettings) -> None:
        """Extend the paths of the people, and that of the robot."""
        self._people.follow(estimate)
        if estimate.robot:
            at, route = estimate.robot.in_map.shift, self._route
            if not route or abs(at - complex(route[-1].x, route[-1].y)) > _ROUTE_SPACING:
                route.append(to_point(at))
            while len(route) > settings.path_length:
                route.popleft()

    def clear_trails(self) -> None:
        """Forget the paths so far."""
        self._people.clear_trails()
        self._route.clear()

    def build(
        self, estimate: Estimate, room: Array, trail: Trail, settings: Settings
    ) -> MarkerArray:
        """Return the whole picture. It fades by itself if the node stops."""
        from_lab = (estimate.placement or Pose()).inverse()
        shown = [*self._room_markers(room), *_scanner(estimate)]
        if len(trail.steps) > 1 and estimate.placement:
            line = [step.uncorrected for step in trail.steps]
            shown.append(
                to_marker("uncorrected_path", Marker.LINE_STRIP, _ORANGE, 0.025, from_lab, line)
            )
            shown[-1].pose.position.z = -0.04  # Without a fault, the corrected path covers it.
        if estimate.robot and self._route:
            from_map, here = estimate.robot.in_map.inverse(), to_point(estimate.robot.in_map.shift)
            line = [*self._route, here]
            shown.append(to_marker("robot_path", Marker.LINE_STRIP, _GREY, 0.04, from_map, line))
        if estimate.target:
            shown += _target(estimate.target, from_lab)
        absent = sorted(set(NAMESPACES) - {marker.ns for marker in shown})
        markers = [*shown, *(Marker(ns=name, action=Marker.DELETE) for name in absent)]
        markers += self._people.build(estimate, from_lab)
        markers += self._zones.build(estimate, from_lab, settings)
        header = to_header(estimate.stamp_ns, _leave_the_robot(markers, estimate))
        lifetime = Duration(sec=math.ceil(1 + 3 / settings.output.marker_rate))
        for marker in markers:
            marker.header, marker.lifetime = header, lifetime
            marker.frame_locked = estimate.robot is not None  # Its TF may trail this stamp.
        return MarkerArray(markers=markers)

    def _room_markers(self, room: Array) -> Iterator[Marker]:
        if len(room):
            if not np.array_equal(room, self._room):
                thinned = room[:: math.ceil(len(room) / _ROOM_POINTS)].tolist()
                # Just below the scans, so that those are drawn on top.
                self._room_points = [to_point(complex(x, y), -0.1) for x, y in thinned]
                self._room = room
            yield to_marker("room", Marker.SPHERE_LIST, _GREY, 0.12, Pose(), self._room_points)


def _leave_the_robot(markers: list[Marker], estimate: Estimate) -> str:
    """Move markers from the scan's frame to the people's if it drives there, and name their frame.

    Locked to the scan's, they would swing with the robot between one picture and the next.
    """
    robot, placement = estimate.robot, estimate.placement
    if not (robot and placement) or robot.mount_warning:  # Then TF may not join the two frames.
        return estimate.frame_id
    for marker in markers:
        at, turn = marker.pose.position, marker.pose.orientation
        own, height = (
            Pose(at.x, at.y, yaw_of((turn.x, turn.y, turn.z, turn.w)), turn.z == turn.w == 0),
            at.z,
        )
        set_pose(marker.pose, placement.then(own))
        marker.pose.position.z = height
    return estimate.people_frame_id


def state_colour(estimate: Estimate) -> Colour:
    """Return that of the scanner's state. With a problem, green would say that all is well."""
    is_qualified = estimate.problems and estimate.state == "healthy"
    return _STATE_COLOURS["drift" if is_qualified else estimate.state]


def label_of(estimate: Estimate) -> str:
    """Return the state, the fault and the problems. RViz 2 draws a space far too wide."""
    pose, lines = Pose.of(estimate.fault.mean), [estimate.state]
    if estimate.state in ("drift", "bias"):
        lines += [f"{math.degrees(pose.yaw):+.1f}deg", f"{100 * abs(pose.shift):.1f}cm"]
    return "\n".join([*lines, *estimate.problems])


def _scanner(estimate: Estimate) -> Iterator[Marker]:
    if estimate.scanner:  # One of several has markers of its own.
        return
    pose, colour = Pose.of(estimate.fault.mean), state_colour(estimate)
    known = estimate.state not in ("learning", "lost")
    arrows = [("nominal_pose", Pose(), _GREY), *[("estimated_pose", pose, colour)] * known]
    for layer, (name, at, shade) in enumerate(arrows):
        arrow = to_marker(name, Marker.ARROW, shade, 0.06, at)
        arrow.scale.x, arrow.pose.position.z = 1.0, 0.1 * layer
        yield arrow
    label = to_marker("label", Marker.TEXT_VIEW_FACING, colour, 0.3, Pose(-0.8, 0.0))
    label.text, label.pose.position.z = label_of(estimate), 0.3
    yield label


def _target(target: Target, from_lab: Pose) -> Iterator[Marker]:
    at = from_lab.apply(complex(*target.state.mean[:2]))
    body = to_marker("target", Marker.CYLINDER, _BLUE, 0.45, Pose(at.real, at.imag))
    body.color.a, body.scale.z = 0.4, 0.05
    yield body
    yield ellipse_marker("ellipse", target, (1.0, 1.0, 1.0), from_lab)
