"""What the tracker returns for each scan."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.people.tracks import Sighting
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.settings import LabSettings

LOST_MESSAGE = (
    "scans do not match the room: the scanner is covered, was carried off or is on a moving "
    "robot, which this tracker does not support; recalibrate if it has a new place"
)


@dataclass(frozen=True, kw_only=True)
class Target:
    """The person, in ``frame_id``: the laboratory's if one is set, otherwise the scan's.

    ``state`` is the corrected ``(x, y, vx, vy)``. ``observed`` is the uncorrected ``(x, y)``, or
    None while the person is unseen, and ``observed_variance`` is the noise of each of its
    coordinates. ``offset`` is what the fault adds to an observation there.
    """

    track_id: int
    frame_id: str
    state: Gaussian
    observed: Array | None
    offset: Array
    observed_variance: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The posterior after one scan.

    ``fault`` is the scanner's true ``(x, y, yaw)`` in the frame where it is supposed to be.
    ``state`` is ``learning``, ``healthy``, ``drift``, ``bias`` or ``lost``. ``match_quality`` is
    the share of the scan's returns that lie on the learnt room. ``episode`` is the latest fault,
    which may have ended. ``restart`` is ``time`` or ``scanner`` if the tracker started afresh at
    this scan, because time jumped back or another scanner took over.
    """

    stamp_ns: int
    frame_id: str
    state: str
    p_fault: float
    fault: Gaussian
    target: Target | None = None
    match_quality: float = 0.0
    episode: Episode[Array] | None = None
    restart: str | None = None


def make_estimate(
    accepted: Accepted, health: Health, target: Target | None = None, match_quality: float = 0.0
) -> Estimate:
    """Put together what the stages found in one scan."""
    return Estimate(
        stamp_ns=accepted.scan.stamp_ns,
        frame_id=accepted.scan.frame_id,
        state=health.state,
        p_fault=health.p_fault,
        fault=health.fault,
        target=target,
        match_quality=match_quality,
        episode=health.episode,
        restart=accepted.restart,
    )


def place_target(
    track_id: int,
    state: Gaussian,
    sighting: Sighting | None,
    fault: Pose,
    scan_frame: str,
    settings: LabSettings,
) -> Target:
    """Express a target of the scanner's frame in the laboratory's."""
    lab, position = Pose(*settings.pose), complex(state.mean[0], state.mean[1])
    offset = (fault.undo(position) - position) * lab.turn
    if any(lab):
        rotation = np.kron(np.eye(2), np.column_stack([_xy(lab.turn), _xy(1j * lab.turn)]))
        mean = rotation @ state.mean + (lab.x, lab.y, 0.0, 0.0)
        state = Gaussian(mean, rotation @ state.covariance @ rotation.T)
    return Target(
        track_id=track_id,
        frame_id=settings.frame_id.lstrip("/") or scan_frame,
        state=state,
        observed=_xy(lab.apply(sighting.centre)) if sighting else None,
        observed_variance=sighting.variance if sighting else math.inf,
        offset=_xy(offset),
    )


def _xy(point: complex) -> Array:
    return np.array([point.real, point.imag])


def ellipse(state: Gaussian) -> tuple[float, float, float]:
    """Return the SDs of a position along its major and minor axes, and the major axis's angle."""
    (minor, major), axes = np.linalg.eigh(state.covariance[:2, :2])
    return math.sqrt(max(major, 0)), math.sqrt(max(minor, 0)), math.atan2(axes[1, 1], axes[0, 1])


def describe_fault(mean: Array, sd: Array) -> str:
    """Return a pose in degrees and centimetres, each with its SD."""
    (x, y, yaw), (x_sd, y_sd, yaw_sd) = mean, sd
    return (
        f"yaw {math.degrees(yaw):.2f} +/- {math.degrees(yaw_sd):.2f} degrees, "
        f"x {100 * x:.1f} +/- {100 * x_sd:.1f} cm, y {100 * y:.1f} +/- {100 * y_sd:.1f} cm"
    )
