"""Clean each sample with only the past in view."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from gp_fault_tracker.arrays import Array, Mask
from gp_fault_tracker.faults.episode import ALARM
from gp_fault_tracker.series.episodes import Story, join_stories, list_episodes
from gp_fault_tracker.series.findings import Findings
from gp_fault_tracker.series.judge import Judge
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


def clean_online(times: Array, values: Array, period: float | None, resets: Mask) -> Findings:
    """Filter in stages. Each learns scales from the past, and reads that past again with them.

    A jump at one of the ``resets`` may be a calibration, and so starts no bias.
    """
    found, stories, scales = Findings.none(len(times)), dict[int, Story](), None
    for start, stop in _stages(len(times)):
        past = times[:start], values[:start]
        candidate = scales if (found.probability[start // _HORIZON : start] > ALARM).any() else None
        if scales := learn_scales(*past, period):
            judge = Judge(values[:stop], resets, scales)
            scales = best_scales(scales, [candidate], *past)
            stories |= _filter(times, values, scales.cautious(), range(start, stop), judge, found)
    history, fault = join_stories(stories, found.probability), found.sure + found.suspected
    episodes = list_episodes(history, times, fault, found.variance**0.5, found.probability)
    for episode in episodes:
        rows = (times >= episode.started) & (episode.ended is None or times < episode.ended)
        if (is_out := bool(found.sure[rows].any())) or abs(episode.size) > episode.size_sd:
            found.episodes.append(replace(episode, subtracted=is_out))
    return found


def _stages(count: int) -> Iterator[tuple[int, int]]:
    """Yield ranges of samples, which do not depend on how many are yet to come."""
    start = WARM_UP
    while start < count:
        stop = start * (2 if start < _LONG_PAST else _HORIZON)
        yield start, stop
        start = stop


def _filter(
    times: Array, values: Array, scales: Scales, stage: range, judge: Judge, found: Findings
) -> dict[int, Story]:
    """Fill in one stage of ``found``, and return the bank's story at each sample in alarm."""
    start, stop, stride = stage.start, stage.stop, stride_for(stage.stop)
    model = fault_model(scales, _HORIZON * watched_span(times[:start]), stride, creep=_CREEP)
    readings = take_readings(times[:stop], values[:stop], scales, stride)
    bank = RobustBank(model, scales)
    stories: dict[int, Story] = {}
    sample_after: dict[float, int] = {}  # The bank dates a change at the reading before it.
    before = bank.time
    for sample, timely in zip(bank.read(readings), readings.timely, strict=True):
        sample_after[before], before = sample, bank.time
        if sample + stride <= start or not timely:
            continue
        rows = slice(max(sample, start), min(sample + stride, stop))  # Held until the next reading.
        fault, probability = bank.moments(model.fault_rows), bank.fault_probability()
        size, variance = scales.unit * fault.mean[0], scales.unit**2 * fault.covariance[0, 0]
        story = [(sample_after[time], change) for time, change in bank.likeliest_fault()]
        verdict = judge.verdict(story, sample, size, is_alarm=probability > ALARM)
        if verdict == "weather":
            size = variance = probability = 0.0
        found.sure[rows], found.suspected[rows] = (size, 0.0) if verdict == "sure" else (0.0, size)
        found.variance[rows], found.probability[rows] = max(variance, 0.0), probability
        if probability > ALARM:
            stories |= dict.fromkeys(range(rows.start, rows.stop), story)
    return stories
