"""Each of several scanners in RViz: its place, its label and its corrected scan, in its colour."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from visualization_msgs.msg import Marker

from gp_fault_tracker.estimate import Estimate, range_fault_of
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.normalised import FAR, clean_ranges
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.report.palette import scanner_colour
from gp_fault_tracker.ros.markers import label_of, state_colour
from gp_fault_tracker.ros.messages import to_marker, to_point
from gp_fault_tracker.settings import Settings

SCANNER_NAMESPACES = ("scanners", "scanner_labels", "scanner_returns")
"""In each, a marker's id is the scanner's place in ``scan.topics``."""
_MOST_RETURNS = 120
"""Returns of each scan that are drawn. Every one costs rclpy time in each array."""
_LINE = 1.0
"""Metres between the labels of scanners that are not placed, which are listed by the anchor."""


def scanner_markers(
    number: int, estimate: Estimate | None, scan: Scan | None, origin: Pose, settings: Settings
) -> Iterator[Marker]:
    """Yield one marker in each namespace. Their frame has this ``origin`` in the people's."""
    shown = {marker.ns: marker for marker in _shown(number, estimate, scan, origin, settings)}
    for name in SCANNER_NAMESPACES:
        marker = shown.get(name) or Marker(ns=name, action=Marker.DELETE)
        marker.id = number
        yield marker


def _shown(
    number: int, estimate: Estimate | None, scan: Scan | None, origin: Pose, settings: Settings
) -> Iterator[Marker]:
    if estimate is None:
        return
    colour, place = scanner_colour(number), complex(-2.0, _LINE * number)
    if estimate.placement:
        pose = origin.inverse().then(estimate.placement).then(Pose.of(estimate.fault.mean))
        arrow, place = (
            to_marker("scanners", Marker.ARROW, colour, 0.08, pose),
            pose.apply(1.8 + 0j if estimate.robot else -0.8 + 0j),
        )
        arrow.scale.x = 1.0
        yield arrow
        if scan and estimate.state != "lost":
            ranges = clean_ranges(scan, settings.scan)
            bearings = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
            returns = range_fault_of(estimate).correct(
                (ranges * np.exp(1j * bearings))[ranges < FAR]
            )
            thinned = returns[:: max(math.ceil(len(returns) / _MOST_RETURNS), 1)].tolist()
            yield to_marker(
                "scanner_returns", Marker.SPHERE_LIST, colour, 0.07, pose, [*map(to_point, thinned)]
            )
    at = Pose(place.real, place.imag)
    label = to_marker("scanner_labels", Marker.TEXT_VIEW_FACING, state_colour(estimate), 0.3, at)
    label.text, label.pose.position.z = f"{estimate.scanner}\n{label_of(estimate)}", 0.3
    yield label
