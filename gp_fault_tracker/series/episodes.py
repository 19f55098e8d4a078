"""List the faults of a series from a history of changes."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from gp_fault_tracker.arrays import Array, runs_of
from gp_fault_tracker.faults.episode import ALARM, Episode
from gp_fault_tracker.faults.model import BIAS, HEALTHY, Change
from gp_fault_tracker.series.findings import LISTED_SDS

Story = list[tuple[int, Change]]
"""What a filter believes has happened so far: changes, each with the first sample it affects."""


def list_episodes(
    history: dict[int, Change], times: Array, fault: Array, sd: Array, alarm: Array
) -> tuple[Episode[float], ...]:
    """Return an episode for each jolt and drift. ``alarm`` is the probability known at the time.

    A size is the whole offset: at rest, or the largest one of a drift that never rested.
    """
    episodes: list[Episode[float]] = []
    ended = 0
    for start, stop in pairwise([*history, len(times)]):
        change, time = history[start], float(times[start])
        if change.regime == HEALTHY:
            episodes[ended:] = [replace(episode, ended=time) for episode in episodes[ended:]]
            ended = len(episodes)
            continue
        resting = change.regime == BIAS
        at = stop - 1 if resting else start + int(np.abs(fault[start:stop]).argmax())
        raised = np.flatnonzero(alarm[start : stop + 1] > ALARM)
        episode = Episode(
            kind="bias" if resting else "drift",
            detected=float(times[start + raised[0] if len(raised) else min(stop, len(times) - 1)]),
            started=time,
            settled=time if resting else None,
            size=float(fault[at]),
            size_sd=float(sd[at]),
        )
        if change.kind != "jolt" and episodes[ended:] and episodes[-1].kind == "drift":
            episode = _continued(episodes.pop(), episode)
        elif episodes[ended:] and _is_same(episodes[-1], episode):
            episode = replace(episodes.pop(), size=episode.size, size_sd=episode.size_sd)
        episodes.append(episode)
    return tuple(episodes)


def _is_same(bias: Episode[float], sequel: Episode[float]) -> bool:
    """Say whether a change left a bias as it was, but for noise."""
    noise = LISTED_SDS * math.hypot(bias.size_sd, sequel.size_sd)
    allowed = min(noise, abs(bias.size) / 2)
    return bias.settled is not None and abs(sequel.size - bias.size) < allowed


def _continued(drift: Episode[float], sequel: Episode[float]) -> Episode[float]:
    """Join a drift to the rest that follows it, or to its own change of pace."""
    resting = sequel.settled is not None
    return replace(
        sequel if resting or abs(sequel.size) > abs(drift.size) else drift,
        kind="drift_then_bias" if resting else "drift",
        started=drift.started,
        detected=drift.detected if drift.detected < sequel.started else sequel.detected,
    )


def join_stories(stories: dict[int, Story], alarm: Array) -> dict[int, Change]:
    """Return a history with a fault for each spell of alarm, as told at the spell's last sample."""
    history: dict[int, Change] = {}
    free = 0
    for first, stop in runs_of(alarm > ALARM):
        told = list(takewhile(lambda step: step[1].regime != HEALTHY, reversed(stories[stop - 1])))
        onset, opening = told.pop()
        # The fault may be older than its alarm, but the list leaves earlier spells as they were.
        onset = min(max(onset, free), first)
        history[onset] = opening
        history |= {sample: change for sample, change in reversed(told) if sample > onset}
        if stop < len(alarm):
            history[stop] = Change("snap", HEALTHY)
        free = stop + 1
    return history
