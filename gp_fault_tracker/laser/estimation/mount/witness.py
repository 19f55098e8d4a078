"""The odometry as a witness of the fault."""

from __future__ import annotations

import cmath

import numpy as np

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.frames.pose import Pose, wrap
from gp_fault_tracker.laser.estimation.filter import Measurement
from gp_fault_tracker.laser.estimation.mount.increments import Increment
from gp_fault_tracker.laser.estimation.mount.model import (
    BEFORE,
    FLOOR,
    LAG,
    MATCH,
    MOUNT,
    OWN_FAULT,
    PIVOT,
    SIDE_SLIP,
    SIDEWAYS,
    SLIP,
    WHEELS,
    MountModel,
)
from gp_fault_tracker.laser.estimation.mount.stated import LEAST_TRAVEL

_MAP_DRIFT = np.array([3e-4, 3e-4, 5e-5]) ** 2
"""Squared metres and radians by which the map may move in an increment, even at rest."""


def observe_odometry(increment: Increment, model: MountModel, state: Array) -> Measurement:
    """Return that the base moved alike by the scanner and by the wheels, linearised at ``state``.

    With the mount at ``p`` and turned by ``a``, a scanner's twist ``(v, w)`` is the base's
    ``(R(a) v - i w p, w)``. So a turn of the mount changes the direction of travel, and a shift
    shows only in a turn. Whatever the fault changed by meanwhile is no motion of the base.
    """
    scanner, wheels, identity = increment.scanner, increment.wheels, np.eye(model.size)
    origin = Pose.of(model.mount.mean)
    nominal = Pose.of(model.mount.mean + state[MOUNT])
    # Rows for the mount less its origin, and for how far the scanner moved on the base.
    fault_now = model.fault_rows[OWN_FAULT] + identity[MATCH]
    mount = identity[MOUNT] + nominal.axes @ (fault_now + identity[BEFORE]) / 2
    moved = nominal.axes @ (fault_now - identity[BEFORE])
    believed = Pose.of(model.mount.mean + mount @ state)

    # The angle that this increment shows by itself is exact to linearise about, however large.
    turn = scanner.yaw if increment.distance + increment.turn else 0.0
    due, angle = wheels.shift + 1j * turn * believed.shift, believed.yaw
    if min(abs(scanner.shift), abs(wheels.shift)) > 2 * LEAST_TRAVEL:
        angle += wrap(cmath.phase(due / scanner.shift) - angle)
    travel = scanner.shift * cmath.rect(1.0, angle)
    by_angle = 1j * min(abs(travel), abs(due)) * _unit(travel)

    across = 1j * _unit(wheels.shift)
    askew = identity[SIDE_SLIP][0] + across_the_floor(increment, believed.yaw) @ identity[FLOOR]
    of_distance, of_turn, veer = identity[WHEELS]
    lag, speeding = identity[LAG][0], increment.speeding
    shift_rows = (
        _planar(moved)
        - 1j * believed.shift * moved[2]
        - by_angle * mount[2]
        + 1j * turn * (_planar(mount) - _planar(identity[PIVOT]))
        + wheels.shift * of_distance
        + wheels.y * _planar(identity[SIDEWAYS])
        + abs(wheels.shift) * across * askew
        + speeding.shift * lag
        + _planar(identity[SLIP])
    )
    shift = travel - wheels.shift + by_angle * (origin.yaw - angle)
    shift -= 1j * (scanner.yaw * believed.shift + turn * (origin.shift - believed.shift))
    yaw_row = moved[2] + wheels.yaw * of_turn + wheels.x * veer + speeding.yaw * lag
    yaw_row += wheels.y * identity[SIDEWAYS][2]
    return Measurement(
        rows=np.array([shift_rows.real, shift_rows.imag, yaw_row + identity[SLIP][2]]),
        value=np.array([shift.real, shift.imag, scanner.yaw - wheels.yaw]),
        noise_variance=_MAP_DRIFT,
    )


def across_the_floor(increment: Increment, mount_yaw: float) -> Array:
    """Return the unit normal to the travel, in the map's frame."""
    normal = 1j * _unit(increment.wheels.shift) * cmath.rect(1.0, increment.heading - mount_yaw)
    return np.array([normal.real, normal.imag])


def _planar(rows: Array) -> Points:
    return np.asarray(rows[0] + 1j * rows[1])


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 0j
