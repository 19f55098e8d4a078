"""One scanner's stamps: which can be believed, and a time that only goes forward."""

from __future__ import annotations

import logging
from typing import Literal

_log = logging.getLogger(__name__)

_JUMP_PERIODS = 8
"""Scan periods. A stamp further than this from the last has jumped, unless a limit below holds."""
_JUMP_FORWARD = 0.25
"""Seconds. A shorter gap is never a jump, as fast drivers send their scans in bunches."""
_JUMP_BACK = 1.0
"""Seconds. A smaller step back is a late scan, and never a bag that loops."""
_FIRST_PERIOD = 0.25
"""Seconds between scans until that has been measured. Few scanners are slower."""
_PERIOD_GAIN = 0.2
"""The weight of the latest interval in the running mean of the period."""

Verdict = Literal["next", "jumped back", "repeated stamp", "unordered stamp", "stamp jumped"]
"""What a stamp is. The last three are reasons to skip its scan."""
REPEATED: Verdict = "repeated stamp"
"""What a frozen driver's stamps may be."""


class Clock:
    """``lag_ns`` is what must be added to a stamp to make up for the jumps back so far."""

    def __init__(self) -> None:
        self.lag_ns = 0
        self._period = _FIRST_PERIOD
        self._last: int | None = None
        self._jumped: int | None = None

    def judge(self, stamp: int) -> Verdict:
        """Take the next stamp. A jump is believed once a second stamp agrees."""
        last, jumped, self._jumped = self._last, self._jumped, None
        if last is None:
            self._last = stamp
            return "next"
        interval, longest = (stamp - last) * 1e-9, _JUMP_PERIODS * self._period
        same_jump = jumped is not None and (jumped > last) == (stamp > last)
        if -max(longest, _JUMP_BACK) < interval < max(longest, _JUMP_FORWARD):
            if interval <= 0:
                return "unordered stamp" if interval else REPEATED
            period = interval
        elif same_jump and jumped is not None and stamp > jumped:
            period = min((stamp - jumped) * 1e-9, longest)
        else:
            self._jumped = stamp
            return "stamp jumped"
        self._period += _PERIOD_GAIN * (period - self._period)
        self.believe(stamp)
        if interval < 0:
            _log.warning("time jumped back by %.1f s", -interval)
        return "jumped back" if interval < 0 else "next"

    def rewind(self) -> None:
        """Let time start again with the stamps, as a recording has."""
        self.lag_ns = 0

    def believe(self, stamp: int) -> None:
        """Go on from this stamp, wherever it lies."""
        if self._last is not None and stamp <= self._last:
            self.lag_ns += self._last - stamp + round(self._period * 1e9)
        self._last = stamp
