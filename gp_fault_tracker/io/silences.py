"""Speak for the scanners of a network that have stopped sending."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.gp.regression import Gaussian

_INTERVAL_NS = 500_000_000
"""Time between the estimates of a silent scanner."""


class Silences:
    """Repeat each silent scanner's last estimate now and then, as lost."""

    def __init__(self) -> None:
        self._last: dict[str, Estimate] = {}

    def after(self, estimate: Estimate) -> list[Estimate]:
        """Take another scanner's estimate, and return those that are due."""
        self._last[estimate.scanner], due = estimate, []
        for topic in estimate.silent:
            last = self._last.get(topic) or _never_heard(topic)
            if abs(estimate.stamp_ns - last.stamp_ns) >= _INTERVAL_NS:
                problems = tuple(dict.fromkeys([*last.problems, "silent"]))
                fault = Gaussian(last.fault.mean, np.eye(3))
                self._last[topic] = last = replace(
                    last,
                    stamp_ns=estimate.stamp_ns,
                    state="lost",
                    problems=problems,
                    fault=fault,
                    people=(),
                    target=None,
                    restart=None,
                    leads=False,
                )
                due.append(last)
        return due


def _never_heard(topic: str) -> Estimate:
    nothing = Gaussian(np.zeros(3), np.eye(3))
    return Estimate(
        stamp_ns=0,
        frame_id="",
        state="lost",
        p_fault=0.0,
        fault=nothing,
        placement=None,
        scanner=topic,
    )
