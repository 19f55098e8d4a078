"""What a bank believes of the scanner."""

from __future__ import annotations

from dataclasses import dataclass

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.episode_log import FaultBelief
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.changes import Changes


@dataclass(frozen=True)
class ScannerBelief(FaultBelief):
    """The belief about the pose, with that about the ``ranges``, as ``(offset, stretch)``."""

    ranges: Gaussian


def belief_of(bank: Bank, changes: Changes, threshold: Array) -> ScannerBelief:
    """Sum up a bank, in which a fault within ``threshold`` raises no alarm."""
    probability, reported, fault = bank.fault_beyond(threshold)
    mean, covariance = fault.mean, (fault.covariance + fault.covariance.T) / 2
    # A move within the threshold cannot be told from a change in the room, so it is not
    # reported as a fault: it widens the fault's covariance instead.
    unreported = (mean - reported)[:3]
    return ScannerBelief(
        fault=Gaussian(reported[:3], covariance[:3, :3] + unreported[:, None] * unreported),
        probability=probability,
        drift_probability=bank.probability_of(changes.pose_drifts),
        changes=changes.of_pose(bank.likeliest_fault()),
        estimate=mean[:3],
        ranges=Gaussian(mean[3:], covariance[3:, 3:]),
    )
