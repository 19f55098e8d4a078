"""The one filter over a scanner's fault: a bank of Markov Region Link filters, for any witness.

A witness adds its own errors to the state, in a ``FaultModel``, and turns what it saw into a
``Measurement`` of that state. A new kind of evidence is never a second estimator.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gp_fault_tracker.arrays import Array, Mask
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.episode_log import FaultBelief
from gp_fault_tracker.faults.model import FaultModel
from gp_fault_tracker.frames.pose import DEGREES_OF_FREEDOM, wrap
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.changes import Changes

_FURTHEST_YAW = 1.05 * math.pi
"""Radians beyond which the state's yaw is wrapped. At just half a turn it would flip with noise."""
NO_RANGES = Gaussian(np.zeros(2), np.zeros((2, 2)))
"""The range fault of a scanner of which nothing is known yet."""


class Measurement(NamedTuple):
    """``value = rows @ state + noise``, with independent noise; shapes (m, states), (m,), (m,)."""

    rows: Array
    value: Array
    noise_variance: Array


class Step(NamedTuple):
    """The ``interval`` from ``start`` to a ``measurement``, in seconds.

    The scanner had ``exposure`` seconds in which to make one of the ``possible`` changes, which by
    default are all. The witness may have had one of some ``mishaps``: their chances, and the
    variances that each adds to the state.
    """

    start: float
    interval: float
    exposure: float
    measurement: Measurement
    possible: Mask | None = None
    mishaps: tuple[Array, Array] | None = None


@dataclass(frozen=True)
class ScannerBelief(FaultBelief):
    """The belief about the pose, with that about any ``ranges``, as ``(offset, stretch)``."""

    ranges: Gaussian


class FaultFilter(Bank):
    """A bank whose fault is ``(x, y, yaw)``, and then whatever else the model has."""

    def __init__(self, model: FaultModel, slots: int) -> None:
        super().__init__(model, slots=slots)
        self.kinds = Changes(model)

    def step(self, step: Step) -> None:
        """Let the scanner change, and weigh each history by the measurement."""
        self.set_time(step.start)
        self.predict(step.interval, since_branching=step.exposure, among=step.possible)
        if step.mishaps:
            self.update_despite(*step.mishaps, *step.measurement)
        else:
            self.update(*step.measurement)
        if abs(yaw := float(self.model.fault_rows[2] @ self.mean)) > _FURTHEST_YAW:
            self.add_to_fault(np.eye(self.model.prior.dimension)[2] * (wrap(yaw) - yaw))

    def belief(self, threshold: Array) -> ScannerBelief:
        """Sum up the bank. A pose within ``threshold``, shape (3,), raises no alarm."""
        others = [np.inf] * (self.model.prior.dimension - DEGREES_OF_FREEDOM)
        probability, reported = self.fault_beyond(np.concatenate([threshold, others]))
        fault = self.moments(self.model.fault_rows)
        mean, covariance = fault.mean, (fault.covariance + fault.covariance.T) / 2
        # A move within the threshold cannot be told from a change in the room, so it is not
        # reported as a fault: it widens the fault's covariance instead.
        unreported = (mean - reported)[:3]
        return ScannerBelief(
            fault=Gaussian(reported[:3], covariance[:3, :3] + unreported[:, None] * unreported),
            probability=probability,
            drift_probability=self.probability_of(self.kinds.pose_drifts),
            changes=self.kinds.of_pose(self.likeliest_fault()),
            estimate=mean[:3],
            ranges=Gaussian(mean[3:], covariance[3:, 3:]) if others else NO_RANGES,
        )
