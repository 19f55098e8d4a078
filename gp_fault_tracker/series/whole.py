"""Clean a series with all of it in view."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.series.backward_pass import BackwardPass
from gp_fault_tracker.series.episodes import list_episodes
from gp_fault_tracker.series.model import fault_model
from gp_fault_tracker.series.model_selection import best_scales
from gp_fault_tracker.series.readings import stride_for, take_readings
from gp_fault_tracker.series.robust_bank import RobustBank
from gp_fault_tracker.series.scales import learn_scales
from gp_fault_tracker.series.smoother import smooth
from gp_fault_tracker.series.steps import watched_span

_OPENINGS = (1 / 3, 1 / 6)
"""The shares of a series, from its start, that are tried as samples of the healthy signal."""
_SHORTEST_OPENING = 30
"""Fewer samples than this may be calm by chance."""


def clean_whole(times: Array, values: Array, period: float | None) -> Cleaned:
    """Filter forwards, choose a history backwards, and smooth the fault along it."""
    scales = learn_scales(times, values, period)
    if scales is None:
        return Cleaned.healthy(values)
    counts = [int(share * len(times)) for share in _OPENINGS]
    openings = (
        learn_scales(times[:n], values[:n], period, opening=True)
        for n in counts
        if n >= _SHORTEST_OPENING
    )
    scales = best_scales(scales, openings, times, values).cautious()
    stride = stride_for(len(times))
    model = fault_model(scales, watched_span(times), stride)
    readings = take_readings(times, values, scales, stride, hindsight=True)

    bank, backward_pass, alarm, squares = RobustBank(model, scales), BackwardPass(model), [], []
    for _ in bank.read(readings):
        backward_pass.note(bank)
        alarm.append(bank.fault_probability())
        so_far = bank.moments(model.fault_rows)
        squares.append((so_far.mean**2 + so_far.covariance).item() / max(alarm[-1], 1e-300))
    history, probability = backward_pass.history(), backward_pass.fault_probability()
    fault, sd = scales.unit * smooth(RobustBank(model, scales), readings, history)
    # The history may be wrong: a listed fault may not be there, and an unlisted one may.
    unlisted = probability * np.maximum(squares, 0.0) * scales.unit**2
    doubt = np.where(sd > 0, (1 - probability) * (fault**2 + unlisted), unlisted)

    def filled(column: Array) -> Array:
        return np.asarray(np.interp(np.arange(len(times)), readings.samples, column))

    return Cleaned(
        observed=values,
        fault=filled(fault),
        fault_sd=filled(np.sqrt(sd**2 + doubt)),
        p_fault=filled(probability),
        episodes=list_episodes(history, times[readings.samples], fault, sd, np.array(alarm)),
    )
