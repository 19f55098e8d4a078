"""A robot's drive as one picture: its path, and the map that rolled along with it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array, Points
from gp_fault_tracker.estimate import Estimate, Target
from gp_fault_tracker.frames.pose import Pose, as_xy
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.report.thinned import Thinned
from gp_fault_tracker.tracker import Tracker

_SPACING = 2.0
"""Metres between the copies of the local map that are kept."""
_MOST_COPIES = 200
"""Copies, however long the drive."""
_CELL = 0.06
"""Metres. Points in one square this large are drawn once."""


class Surroundings:
    """Collect what a tracker's map has shown."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._copies: Thinned[Points] = Thinned(_MOST_COPIES)
        self._in_map: Pose | None = None
        self._copied_at = complex(math.inf)

    def add(self, estimate: Estimate) -> None:
        """Take the tracker's latest estimate."""
        if estimate.robot:
            self._in_map = estimate.robot.in_map
            if abs(self._in_map.shift - self._copied_at) > _SPACING:
                self._copied_at = self._in_map.shift
                self._copies.add(self._local_map(self._in_map))

    def _local_map(self, in_map: Pose) -> Points:
        return in_map.apply(np.asarray(self._tracker.room_points @ (1, 1j)))

    @property
    def points(self) -> Array:
        """The room of a fixed scanner, or all that a robot passed; shape (n, 2)."""
        if self._in_map is None:
            return self._tracker.room_points
        points = np.concatenate([*self._copies.items, self._local_map(self._in_map)])
        return as_xy(points[np.unique(np.round(points / _CELL), return_index=True)[1]])


def in_steady_frame(estimate: Estimate) -> Estimate:
    """Return a robot's estimate in the frame of its map. The odometry's would smear a picture."""
    if not (estimate.robot and estimate.placement):
        return estimate
    back, in_map = estimate.placement.inverse(), estimate.robot.in_map
    x, y = (in_map.turned(back.turned(axis)) for axis in (1 + 0j, 1j))
    shift = in_map.apply(back.shift)
    turn, origin = (
        np.array([[x.real, y.real], [x.imag, y.imag]]),
        np.array([shift.real, shift.imag]),
    )
    both = np.kron(np.eye(2), turn)

    def moved(person: Target) -> Target:
        mean, covariance = person.state.mean, person.state.covariance
        state = Gaussian(both @ mean + np.r_[origin, 0, 0], both @ covariance @ both.T)
        observed = None if person.observed is None else turn @ person.observed + origin
        return replace(person, state=state, observed=observed, offset=turn @ person.offset)

    return replace(estimate, people=tuple(map(moved, estimate.people)), placement=in_map)


def route_of(estimates: Sequence[Estimate]) -> Points:
    """Return the places of a scanner that rode on a robot, or none for a fixed one."""
    return np.array([e.robot.in_map.shift for e in estimates if e.robot], dtype=complex)
