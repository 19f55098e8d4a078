"""Everybody in one standard message. That needs ``vision_msgs``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from std_msgs.msg import Header

from gp_fault_tracker.estimate import Target
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.ros.messages import in_plane, set_pose

try:
    from vision_msgs.msg import Detection3D, Detection3DArray, ObjectHypothesisWithPose
except ImportError:
    Detection3DArray = None

TOPIC = {"detections": Detection3DArray} if Detection3DArray else {}
WHY_OFF = "" if TOPIC else "~/detections is off, as the ROS package vision_msgs is not installed"
_SIZE = 0.5
"""Metres along each edge of a person's box. A scan does not show their size."""


def to_detections(header: Header, people: Sequence[Target]) -> Any:
    """Return a Detection3DArray."""
    return Detection3DArray(header=header, detections=[_to_detection(header, p) for p in people])


def _to_detection(header: Header, person: Target) -> Any:
    result, place = ObjectHypothesisWithPose(), Pose(*person.state.mean[:2].tolist())
    result.hypothesis.class_id, result.hypothesis.score = "person", float(person.probability)
    result.pose.covariance = in_plane(person.state.covariance[:2, :2])
    set_pose(result.pose.pose, place)
    detection = Detection3D(header=header, id=str(person.track_id), results=[result])
    box = detection.bbox
    box.center, box.size.x, box.size.y, box.size.z = result.pose.pose, _SIZE, _SIZE, _SIZE
    return detection
