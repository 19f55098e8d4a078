"""The live part of the demo: scans go to the real node, and estimates are read from its topics."""

from __future__ import annotations

import math
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate, Target
from gp_fault_tracker.frames.laboratory import stated_placement
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.io.conversions import from_time
from gp_fault_tracker.io.settings_file import format_settings
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.ros.loopback import Client, running, stay_on_loopback, tracker_command
from gp_fault_tracker.ros.messages import PLANAR
from gp_fault_tracker.settings import Settings

_RATE = 50.0
"""Scans per second: a SICK LMS1xx's rate, and twice the scene's own."""


def through_the_node(scans: Sequence[Scan], settings: Settings) -> tuple[list[Estimate], Array]:
    """Return what tracker_node published for each scan, and the room from its markers."""
    stay_on_loopback()
    with tempfile.TemporaryDirectory() as folder, Client() as client:
        parameters = Path(folder) / "demo.yaml"
        parameters.write_text(format_settings(settings), encoding="utf-8")
        heard, states = client.heard, []

        def keep(topic: str, message: Any) -> None:
            heard[topic].append(message)
            if topic == "fault":  # The state has no stamp, but is published just before.
                states.append(heard["state"][-1].data if heard["state"] else "learning")

        client.on_message = keep
        with running(*tracker_command("--params-file", str(parameters))):
            if not client.connect():
                raise InputError("tracker_node did not answer over DDS; try --no-ros")
            client.play(scans, _RATE)
            client.pause(0.5)
    room = [m.points for array in heard["markers"][-1:] for m in array.markers if m.ns == "room"]
    points = np.array([(p.x, p.y) for points in room for p in points]).reshape(-1, 2)
    return read_estimates(heard, states, stated_placement(settings.lab)), points


def read_estimates(heard: dict[str, list[Any]], states: Sequence[str], lab: Pose) -> list[Estimate]:
    """Put the messages for each scan together again."""
    targets, observations, offsets = (
        {from_time(message.header.stamp): message for message in heard[topic]}
        for topic in ("target", "observation", "fault_offset")
    )
    people = defaultdict(list)
    for message in heard["tracks"]:
        people[from_time(message.header.stamp)].append(message)
    estimates = []
    for message, probability, state in zip(
        heard["fault"], heard["fault_probability"], states, strict=False
    ):
        stamp, pose = from_time(message.header.stamp), message.pose.pose
        mean = [
            pose.position.x,
            pose.position.y,
            2 * math.atan2(pose.orientation.z, pose.orientation.w),
        ]
        covariance = message.pose.covariance.reshape(6, 6)[PLANAR]
        whole = stamp in targets and stamp in offsets
        fault = Pose(*mean)
        estimates.append(
            Estimate(
                stamp_ns=stamp,
                frame_id=message.header.frame_id,
                state=state,
                p_fault=probability.data,
                fault=Gaussian(np.array(mean), covariance),
                target=_target(targets[stamp], observations.get(stamp), offsets[stamp])
                if whole
                else None,
                people=tuple(_person(message, fault, lab) for message in people[stamp]),
                placement=lab,
            )
        )
    return estimates


def _target(odometry: Any, observation: Any, offset: Any) -> Target:
    return replace(
        _from_odometry(odometry),
        observed=np.array([observation.point.x, observation.point.y]) if observation else None,
        offset=np.array([offset.vector.x, offset.vector.y]),
    )


def _person(odometry: Any, fault: Pose, lab: Pose) -> Target:
    """Return somebody of ``~/tracks``, as observed where the fault would have put them."""
    person = _from_odometry(odometry)
    seen = lab.apply(fault.undo(lab.undo(complex(*person.state.mean[:2]))))
    observed = np.array([seen.real, seen.imag])
    return replace(person, observed=observed, offset=observed - person.state.mean[:2])


def _from_odometry(odometry: Any) -> Target:
    position, velocity = odometry.pose.pose.position, odometry.twist.twist.linear
    covariance = np.zeros((4, 4))
    covariance[:2, :2] = odometry.pose.covariance.reshape(6, 6)[:2, :2]
    covariance[2:, 2:] = odometry.twist.covariance.reshape(6, 6)[:2, :2]
    return Target(
        track_id=int(odometry.child_frame_id.rpartition("_")[2]),
        frame_id=odometry.header.frame_id,
        state=Gaussian(np.array([position.x, position.y, velocity.x, velocity.y]), covariance),
        observed=None,
        offset=np.zeros(2),
    )
