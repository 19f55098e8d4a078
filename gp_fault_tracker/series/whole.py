"""Clean a series with all of it in view."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import ALARM, Episode
from gp_fault_tracker.series.backward_pass import BackwardPass
from gp_fault_tracker.series.biases import find_biases
from gp_fault_tracker.series.certainty import is_gaussian, is_sure
from gp_fault_tracker.series.episodes import list_episodes
from gp_fault_tracker.series.findings import Findings
from gp_fault_tracker.series.model import fault_model
from gp_fault_tracker.series.model_selection import best_scales
from gp_fault_tracker.series.readings import stride_for, take_readings
from gp_fault_tracker.series.robust_bank import RobustBank
from gp_fault_tracker.series.scales import Scales, learn_scales
from gp_fault_tracker.series.smoother import smooth
from gp_fault_tracker.series.steps import watched_span

_OPENINGS = (1 / 3, 1 / 6)
"""The shares of a series, from its start, that are tried as samples of the healthy signal."""
_MOST_SPELLS = 4
"""A model that needs more spells of faults than this does not explain the series."""
_SHORTEST_OPENING = 30
"""Fewer samples than this may be calm by chance."""


def clean_whole(times: Array, values: Array, period: float | None) -> Findings:
    """Check the Gaussian model against the series, and use the bank only if it holds."""
    scales = learn_scales(times, values, period)
    if scales is None:
        return Findings.none(len(times))
    if is_gaussian(scales):
        found = _by_the_bank(times, values, period, scales)
        if not found.episodes:  # A series may pass for Gaussian, and the bank still miss its jumps.
            return found + find_biases(times, values)
        if len(list(_spells(found.episodes))) <= _MOST_SPELLS:
            return found
    return find_biases(times, values)


def _by_the_bank(times: Array, values: Array, period: float | None, scales: Scales) -> Findings:
    """Filter forwards, choose a history backwards, and smooth the fault along it."""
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

    episodes = list_episodes(history, times[readings.samples], fault, sd, np.array(alarm))
    nothing, variance = np.zeros(len(times)), filled(np.sqrt(sd**2 + doubt)) ** 2
    found = Findings(nothing, filled(fault), variance, filled(probability), list(episodes))
    return _sorted_out(found, times, values)


def _spells(episodes: Iterable[Episode[float]]) -> Iterator[list[Episode[float]]]:
    """Yield the faults of each unbroken spell, which all end together."""
    return (list(run) for _, run in groupby(episodes, key=lambda episode: episode.ended))


def _sorted_out(found: Findings, times: Array, values: Array) -> Findings:
    """Move the spells that are beyond doubt from the suspected faults to the sure ones."""
    is_out, episodes = np.zeros(len(times), dtype=bool), []
    for run in _spells(found.episodes):
        end = math.inf if run[0].ended is None else run[0].ended
        first, stop = np.searchsorted(times, [run[0].started, end])
        rows = slice(first, max(stop, first + 1))
        healthy = (values - found.suspected * is_out)[:first]
        is_out[rows] = sure = is_sure(run, found.probability[rows], healthy, values)
        shown = (episode for episode in run if sure or abs(episode.size) > episode.size_sd)
        episodes += [replace(episode, subtracted=sure) for episode in shown]
    sure_part = found.suspected * (is_out & (found.probability > ALARM))
    return replace(found, sure=sure_part, suspected=found.suspected - sure_part, episodes=episodes)
