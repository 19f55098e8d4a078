"""What a run's report needs, in memory that does not grow with the number of scans."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.laser.estimation.robot import (
    Robot,
    describe_fault,
    describe_findable,
    describe_jitter,
    describe_mount,
)
from gp_fault_tracker.report.thinned import Thinned
from gp_fault_tracker.report.visits import Visits
from gp_fault_tracker.report.wording import describe_problem, is_without_odometry, why_lost

_MOST_KEPT = 3000
"""Estimates; several for each pixel of the picture."""
_MOST_LISTED = 10
"""Faults or people in the summary, which should fit on one screen."""
_LEAST_SHARE = 0.01
"""A smaller share of the scans would be rounded to none."""


class _Spell(NamedTuple):
    """When a problem ``first`` showed, the ``latest`` estimate that had it, and how many did."""

    first: float
    latest: Estimate
    scans: int


class RunRecord:
    """An evenly thinned copy of the estimates, with all the faults and visits, and a few counts."""

    def __init__(self) -> None:
        self.episodes: list[Episode[Array]] = []
        self.states: Counter[str] = Counter()
        self.problems: dict[str, _Spell] = {}
        self.visits = Visits()
        self._thinned: Thinned[Estimate] = Thinned(_MOST_KEPT)
        self.unplaced = self._tracked = 0
        self._robot: Robot | None = None
        self._why_lost: Counter[str] = Counter()
        self._worst_findable = self._worst_jitter = 0.0
        self._latest_detected: float | None = None

    @property
    def estimates(self) -> list[Estimate]:
        """The thinned estimates, from the first to the last."""
        return self._thinned.items

    def add(self, estimate: Estimate) -> None:
        """Take one estimate."""
        self._thinned.add(estimate)
        self.visits.add(estimate)
        self.states[estimate.state] += 1
        for name in estimate.problems:
            before = self.problems.get(name, _Spell(self.visits.time, estimate, 0))
            self.problems[name] = _Spell(before.first, estimate, before.scans + 1)
        self._robot = estimate.robot or self._robot
        if estimate.robot:
            self._worst_jitter = max(self._worst_jitter, estimate.robot.jitter)
        if estimate.robot and estimate.state == "healthy":
            self._worst_findable = max(self._worst_findable, estimate.robot.findable_turn)
        if estimate.state == "lost":
            self._why_lost[why_lost(estimate)] += 1
        self.unplaced += estimate.placement is None
        self._tracked += estimate.target is not None
        if episode := estimate.episode:
            if episode.detected == self._latest_detected and not estimate.restart:
                self.episodes.pop()  # This is the same fault, with more known about it.
            self.episodes.append(episode)
        self._latest_detected = episode.detected if episode else None

    def summary(self, skipped: Mapping[str, int]) -> list[str]:
        """Return a few lines on what happened."""
        return [*self.about_people(self.states.total()), *self.about_scanner(skipped)]

    def about_people(self, scans: int) -> list[str]:
        """Return those on who was there, in a run of so many ``scans``."""
        share, people = self._tracked / self.states.total(), list(self.visits.by_id)
        followed = _count(len(people), "track")
        lines = [f"{scans} scans, with a target in {share:.0%} of them ({followed})"]
        lines += map(self.visits.describe, people[:_MOST_LISTED])
        if len(people) > _MOST_LISTED:
            lines.append(f"and {len(people) - _MOST_LISTED} more people, in people.csv")
        return lines

    def about_scanner(self, skipped: Mapping[str, int]) -> list[str]:
        """Return those on the scanner's faults and problems."""
        first, last, scans = self.estimates[0], self.estimates[-1], self.states.total()
        lines = []
        if self.unplaced and not last.scanner:
            lacking = "odometry or no transform" if self._robot else "transform"
            lines.append(
                f"nobody is reported in {_count(self.unplaced, 'scan')} that had no {lacking}"
            )
        if self._robot and self._robot.driven >= 1:
            lines.append(f"after {self._robot.driven:.0f} m, {describe_mount(self._robot)}")
        if self._robot:
            lines += filter(None, [self._robot.mount_warning, describe_jitter(self._worst_jitter)])
        lines += [f"skipped {count}: {reason}" for reason, count in skipped.items()]
        lines += [
            describe_episode(episode, first.stamp_ns * 1e-9)
            for episode in self.episodes[:_MOST_LISTED]
        ]
        if len(self.episodes) > _MOST_LISTED:
            lines.append(f"and {len(self.episodes) - _MOST_LISTED} more faults, in events.csv")
        lines += [
            f"from {spell.first:.1f} s, in {_share(spell.scans / scans)} of scans, "
            + describe_problem(name, spell.latest)
            for name, spell in self.problems.items()
        ]
        if lost := self.states["lost"]:
            ((why, _),) = self._why_lost.most_common(1)
            lines.append(f"lost in {_share(lost / scans)} of scans{why and f': {why}'}")
        return [
            *lines,
            *self._verdict(),
            f"state at the end: {', '.join([last.state, *last.problems])}",
        ]

    def _verdict(self) -> list[str]:
        """Say what can be said of a run without a fault."""
        last, lost = self.estimates[-1], self.states["lost"]
        was_blind = 2 * lost > self.states.total() if self._robot else lost
        if self.episodes or was_blind or last.state == "lost" or is_without_odometry(last):
            return []
        if self._robot and last.state == "learning":
            unlearnt = "the recording ended before the mount was learnt well enough to vouch for"
            return [unlearnt, f"so far, {describe_findable(self._robot.findable_turn)}"]
        if self._robot:  # A drive shows a knock slowly, so the last metres are still in doubt.
            fault = describe_fault(last.fault.mean, last.fault.sd)
            return [
                f"no knock was found: at the end p_fault is {last.p_fault:.2f}, with {fault}",
                f"at the end, {describe_findable(self._robot.findable_turn)}; "
                f"at worst, that was {math.degrees(self._worst_findable):.1f} degrees",
            ]
        if self.states["learning"] == self.states.total():
            return ["the recording ended before the room was learnt; see reference.learn_time"]
        return [f"{'no knock' if self.problems else 'no fault'}: the scanner stayed in place"]


def _count(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _share(share: float) -> str:
    return f"{share:.0%}" if share >= _LEAST_SHARE else f"under {_LEAST_SHARE:.0%}"


def describe_episode(episode: Episode[Array], start: float) -> str:
    """Return one line about a fault, with times counted from ``start``."""
    parts = [
        f"{'jolted' if episode.kind == 'bias' else 'knocked'} at {episode.started - start:.1f} s"
    ]
    if episode.settled is not None and episode.kind == "drift_then_bias":
        parts.append(f"at rest from {episode.settled - start:.1f} s")
    if episode.ended is not None:
        parts.append(f"back in place at {episode.ended - start:.1f} s")
    extent = "" if episode.settled is not None else "at most "
    return f"{', '.join(parts)}: {extent}{describe_fault(episode.size, episode.size_sd)}"
