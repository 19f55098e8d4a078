"""What a run's report needs, in memory that does not grow with the run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.estimate import LOST_MESSAGE, Estimate, describe_fault
from gp_fault_tracker.faults.episode import Episode

_MOST_KEPT = 3000
"""Estimates; several for each pixel of the picture."""
_MOST_LISTED = 10
"""Faults in the summary, which should fit on one screen."""


class RunRecord:
    """An evenly thinned copy of the estimates, with all the faults and a few counts."""

    def __init__(self) -> None:
        self.episodes: list[Episode[Array]] = []
        self.states: Counter[str] = Counter()
        self._kept: list[Estimate] = []
        self._latest: list[Estimate] = []
        self._every, self._tracked, self._people = 1, 0, 0
        self._latest_detected: float | None = None

    @property
    def estimates(self) -> list[Estimate]:
        """The thinned estimates, from the first to the last."""
        return self._kept + self._latest

    def add(self, estimate: Estimate) -> None:
        """Take one estimate."""
        self._latest = [estimate]
        if self.states.total() % self._every == 0:
            self._kept.append(self._latest.pop())
        if len(self._kept) > _MOST_KEPT:
            self._kept, self._every = self._kept[::2], 2 * self._every
        self.states[estimate.state] += 1
        if estimate.target:
            self._tracked, self._people = self._tracked + 1, estimate.target.track_id
        if episode := estimate.episode:
            if episode.detected == self._latest_detected and not estimate.restart:
                self.episodes.pop()  # This is the same fault, with more known about it.
            self.episodes.append(episode)
        self._latest_detected = episode.detected if episode else None

    def summary(self, skipped: Mapping[str, int]) -> list[str]:
        """Return a few lines on what happened."""
        first, last, scans = self._kept[0], self.estimates[-1], self.states.total()
        followed = f"{self._people} track{'s' * (self._people != 1)}"
        lines = [
            f"{scans} scans, with a target in {self._tracked / scans:.0%} of them ({followed})"
        ]
        lines += [f"skipped {count}: {reason}" for reason, count in skipped.items()]
        lines += [
            describe_episode(episode, first.stamp_ns * 1e-9)
            for episode in self.episodes[:_MOST_LISTED]
        ]
        if len(self.episodes) > _MOST_LISTED:
            lines.append(f"and {len(self.episodes) - _MOST_LISTED} more faults, in events.csv")
        if lost := self.states["lost"]:
            lines.append(f"lost in {lost / scans:.0%} of scans: {LOST_MESSAGE}")
        elif self.states["learning"] == scans:
            lines.append("the recording ended before the room was learnt; see reference.learn_time")
        elif not self.episodes:
            lines.append("no fault: the scanner stayed in place")
        return [*lines, f"state at the end: {last.state}"]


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
