"""The fault at each moment, given all the readings and one history of changes."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.model import Change
from gp_fault_tracker.series.readings import Readings
from gp_fault_tracker.series.robust_bank import RobustBank


def smooth(bank: RobustBank, readings: Readings, history: dict[int, Change]) -> Array:
    """Return the fault's mean and standard deviation, shape (2, readings), from a fresh bank.

    The bank filters forwards. The pass back is the state smoother that needs no inverse of a
    covariance (Bryson and Frazier; de Jong), for the covariance of a healthy fault is zero.
    """
    model, row, count = bank.model, bank.row, len(readings.values)
    if not history:
        return np.zeros((2, count))
    fault_row = model.fault_rows[0]
    mean, innovation, taken = np.zeros(count), np.zeros(count), []
    with_fault, with_reading = np.zeros((2, count, model.size))
    for k, (interval, value) in enumerate(zip(readings.intervals, readings.values, strict=True)):
        bank.follow(interval, history.get(k))
        bank.widen(value)
        taken.append(bank.changes[0])
        state, covariance = bank.means[0], bank.covariances[0]
        mean[k], innovation[k] = state @ fault_row, value - state @ row
        with_fault[k], with_reading[k] = covariance @ fault_row, covariance @ row
        bank.observe(value)

    variance = with_fault @ fault_row
    precision = 1 / (with_reading @ row + bank.scales.noise_variance)
    score, information = np.zeros(model.size), np.zeros((model.size, model.size))
    identity, square = np.eye(model.size), np.outer(row, row)
    for k in reversed(range(count)):
        unexplained = identity - np.outer(precision[k] * with_reading[k], row)
        score = precision[k] * innovation[k] * row + score @ unexplained
        information = precision[k] * square + unexplained.T @ information @ unexplained
        mean[k] += with_fault[k] @ score
        variance[k] -= with_fault[k] @ information @ with_fault[k]
        transition = model.step(readings.intervals[k])[0][taken[k]]
        score, information = score @ transition, transition.T @ information @ transition
    return np.array([mean, np.sqrt(np.maximum(variance, 0.0))])
