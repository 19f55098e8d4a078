"""Which scanners are sending, whose clocks agree, and after which scans people are published."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence

from gp_fault_tracker.frames.stamps import LONGEST_PERIOD

_log = logging.getLogger(__name__)

_START_UP = 3.0
"""Seconds by which one driver may start later than another."""
_PERIOD_GAIN = 0.1
"""The weight of the latest interval in the running mean of a scanner's period."""
_EARLY = 0.7
"""The share of the shortest period after which people are due again."""


class RollCall:
    """Keep the site's ``time``, which is that of the scanners whose clocks agree."""

    def __init__(self, topics: Sequence[str]) -> None:
        self._topics, self.time, self._published = topics, -math.inf, -math.inf
        self._stamps: dict[str, float] = {}
        """The latest stamp of each scanner, in the order in which they were last heard."""
        self._heard: dict[str, float] = {}
        self._periods: dict[str, float] = {}
        self._accompanied: dict[str, float] = {}
        self._out_of_step: set[str] = set()
        self._people_time = -math.inf

    def hear(self, topic: str, stamp: float) -> None:
        """Note a scan."""
        self._compare_clocks(topic, stamp)
        if 0 < (interval := stamp - self._stamps.pop(topic, -math.inf)) < LONGEST_PERIOD:
            period = self._periods.get(topic, interval)
            self._periods[topic] = period + _PERIOD_GAIN * (interval - period)
        self._stamps[topic] = stamp
        if self.is_in_step(topic) and not 0 <= self.time - stamp < LONGEST_PERIOD:
            if abs(stamp - self.time) > _START_UP:  # All have started, paused or jumped together.
                self._heard = dict.fromkeys(self._topics, stamp + _START_UP - LONGEST_PERIOD)
            self.time = stamp
        self._heard[topic] = self.time

    def _compare_clocks(self, topic: str, stamp: float) -> None:
        """Judge a scanner's clock by that of the foremost one heard since its last scan."""
        order = list(self._stamps)
        since = order[order.index(topic) + 1 :] if topic in order else order
        if other := next((t for t in self._topics if t in since and self.is_in_step(t)), None):
            self._accompanied[topic] = stamp
            is_junior = self._topics.index(other) < self._topics.index(topic)
            if is_junior or not self.is_in_step(topic):
                self._judge_clock(topic, stamp - self._stamps[other], other)
        elif abs(stamp - self._accompanied.get(topic, stamp)) > LONGEST_PERIOD:
            self._out_of_step.discard(topic)  # The others have stopped, so its clock is the site's.

    def _judge_clock(self, topic: str, apart: float, other: str) -> None:
        if abs(apart) < LONGEST_PERIOD:
            self._out_of_step.discard(topic)
        elif topic not in self._out_of_step:
            self._out_of_step.add(topic)
            _log.warning(
                "%s is stamped %+.1f s from %s, so its people are not used until the clocks agree",
                *(topic, apart, other),
            )

    def is_in_step(self, topic: str) -> bool:
        """Say whether a scanner's stamps can be compared with the others'."""
        return topic not in self._out_of_step

    def is_silent(self, topic: str) -> bool:
        """Say whether a scanner has stopped sending while others go on."""
        return self.time - self._heard.get(topic, math.inf) > LONGEST_PERIOD

    def sets_people_back(self, stamp: float) -> bool:
        """Note a scan that the people take, and say whether time has jumped back for them."""
        before, self._people_time = self._people_time, stamp
        return stamp < before - LONGEST_PERIOD

    def is_turn_to_publish(self, time: float) -> bool:
        """Say whether the people are due, which is at about the fastest scanner's rate."""
        periods = (period for t, period in self._periods.items() if not self.is_silent(t))
        if -LONGEST_PERIOD < time - self._published < _EARLY * min(periods, default=0.0):
            return False
        self._published = time
        return True
