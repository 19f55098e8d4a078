"""Clean each sample with only the past in view."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.faults.episode import ALARM
from gp_fault_tracker.series.episodes import Story, join_stories, list_episodes
from gp_fault_tracker.series.model import fault_model
from gp_fault_tracker.series.model_selection import best_scales
from gp_fault_tracker.series.readings import stride_for, take_readings
from gp_fault_tracker.series.robust_bank import RobustBank
from gp_fault_tracker.series.scales import Scales, learn_scales
from gp_fault_tracker.series.steps import watched_span

WARM_UP = 64
"""Samples that only teach. Their fault is taken to be zero."""
_LONG_PAST = 1000
"""Scales are learnt afresh when the past has doubled, and from this many samples on, quadrupled."""
_HORIZON = 4
"""The time in view, as a multiple of the past. It covers the longest stage."""
_CREEP = 0.05
"""Less than with hindsight: a creep shows only at its reset, too late to correct any sample, and
expecting one would widen every band until then."""


def clean_online(times: Array, values: Array, period: float | None) -> Cleaned:
    """Filter in stages. Each learns scales from the past, and reads that past again with them."""
    result = Cleaned.healthy(values)
    stories: dict[int, Story] = {}
    scales = None
    for start, stop in _stages(len(times)):
        past = times[:start], values[:start]
        candidate = scales if (result.p_fault[start // _HORIZON : start] > ALARM).any() else None
        if scales := learn_scales(*past, period):
            scales = best_scales(scales, [candidate], *past)
            stories |= _filter(times, scales.cautious(), start, stop, result)
    history = join_stories(stories, result.p_fault)
    episodes = list_episodes(history, times, result.fault, result.fault_sd, result.p_fault)
    return replace(result, episodes=episodes)


def _stages(count: int) -> Iterator[tuple[int, int]]:
    """Yield ranges of samples, which do not depend on how many are yet to come."""
    start = WARM_UP
    while start < count:
        stop = start * (2 if start < _LONG_PAST else _HORIZON)
        yield start, stop
        start = stop


def _filter(
    times: Array, scales: Scales, start: int, stop: int, result: Cleaned
) -> dict[int, Story]:
    """Fill in one stage of ``result``, and return the bank's story at each sample in alarm."""
    stride = stride_for(stop)
    model = fault_model(scales, _HORIZON * watched_span(times[:start]), stride, creep=_CREEP)
    readings = take_readings(times[:stop], result.observed[:stop], scales, stride)
    bank = RobustBank(model, scales)
    stories: dict[int, Story] = {}
    sample_after: dict[float, int] = {}  # The bank dates a change at the reading before it.
    before = bank.time
    for sample, timely in zip(bank.read(readings), readings.timely, strict=True):
        sample_after[before], before = sample, bank.time
        if sample + stride <= start or not timely:
            continue
        rows = slice(max(sample, start), min(sample + stride, stop))  # Held until the next reading.
        fault = bank.moments(model.fault_rows)
        result.fault[rows] = scales.unit * fault.mean[0]
        result.fault_sd[rows] = scales.unit * np.sqrt(max(fault.covariance[0, 0], 0.0))
        result.p_fault[rows] = probability = bank.fault_probability()
        if probability > ALARM:
            story = [(sample_after[time], change) for time, change in bank.likeliest_fault()]
            stories |= dict.fromkeys(range(rows.start, rows.stop), story)
    return stories
