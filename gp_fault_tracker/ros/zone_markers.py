"""The zones and lines in RViz, with their counts, and ``target.area``."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from visualization_msgs.msg import Marker

from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.people.zones.counter import ZoneCount
from gp_fault_tracker.report.palette import ZONE, Colour
from gp_fault_tracker.ros.messages import to_marker, to_point
from gp_fault_tracker.settings import Settings
from gp_fault_tracker.zone import Zone

_WHITE = (0.9, 0.9, 0.9)


class ZoneMarkers:
    """In ``zones`` and ``zone_labels``, a marker's id is the zone's place in the settings."""

    def __init__(self) -> None:
        self._drawn: set[tuple[str, int]] = set()

    def build(self, estimate: Estimate, from_lab: Pose, settings: Settings) -> list[Marker]:
        """Return those of every zone, and delete those of any that went."""
        shown = [*_shown(estimate, from_lab, settings)] if estimate.placement else []
        before, self._drawn = self._drawn, {(marker.ns, marker.id) for marker in shown}
        gone = sorted(before - self._drawn)
        return shown + [Marker(ns=ns, id=number, action=Marker.DELETE) for ns, number in gone]


def _shown(estimate: Estimate, from_lab: Pose, settings: Settings) -> Iterator[Marker]:
    if area := settings.target.corners:
        yield _line("area", [*area, area[0]], _WHITE, from_lab)
    for number, (zone, count) in enumerate(zip(settings.zones, estimate.zones, strict=False)):
        at = from_lab.apply(zone.label_place)
        label = to_marker(
            "zone_labels", Marker.TEXT_VIEW_FACING, ZONE, 0.25, Pose(at.real, at.imag)
        )
        label.text, label.pose.position.z = _label(zone, count), 0.3
        outline = _line("zones", zone.outline, ZONE, from_lab)
        label.id = outline.id = number
        yield from (outline, label)


def _line(name: str, corners: Sequence[complex], colour: Colour, from_lab: Pose) -> Marker:
    points = [to_point(corner, -0.05) for corner in corners]
    return to_marker(name, Marker.LINE_STRIP, colour, 0.035, from_lab, points)


def _label(zone: Zone, count: ZoneCount) -> str:
    """RViz 2 draws a space far too wide."""
    inside = "" if zone.is_line else f":{'?' if count.occupancy is None else count.occupancy}"
    return f"{zone.name}{inside}\n+{count.entered}/-{count.left}"
