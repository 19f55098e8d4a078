"""What two scanners have seen together: pairs to place them by, and whether they still agree."""

from __future__ import annotations

import math
from collections import Counter

from gp_fault_tracker.network.graph import Pair

_CELL = 0.5
"""Metres: the side of a square of floor."""
_MOST_IN_CELL = 12
"""Pairs that are kept from one square, so that somebody who stands does not outweigh the rest."""
_MOST_PAIRS = 2000
"""Pairs that are kept in all."""
_SETTLED = 250
"""Pairs after which scanners with no room are placed for good, or a creep would pass for that."""
_MEMORY = 25.0
"""Pairs over which the disagreement is averaged."""
_AGREED = 0.06
"""Metres of it within which the two vouch for each other."""
_DISAGREED = 0.12
"""Metres beyond which one of them is wrong."""
_STALE = 5.0
"""Seconds after which an agreement no longer counts."""


class Edge:
    """The ``pairs`` of two scanners. One that was placed in an earlier run ``is_settled``."""

    def __init__(self, *, is_settled: bool) -> None:
        self.pairs: list[Pair] = []
        self.is_settled, self._cells = is_settled, Counter[tuple[int, int]]()
        self._apart, self._time = 0j, -math.inf

    def compare(self, time: float, residual: complex) -> None:
        """Take the difference between the two scanners' places for one person."""
        self._apart, self._time = self._apart + (residual - self._apart) / _MEMORY, time

    def keep(self, pair: Pair, *, have_rooms: bool) -> None:
        """Keep a pair to place them by, if it is from a new place and cannot be from a fault."""
        cell = math.floor(pair.first.real / _CELL), math.floor(pair.first.imag / _CELL)
        is_wanted = self._cells[cell] < _MOST_IN_CELL and len(self.pairs) < _MOST_PAIRS
        if is_wanted and (have_rooms or not self.is_settled):
            self._cells[cell] += 1
            self.pairs.append(pair)
            self.is_settled |= len(self.pairs) >= _SETTLED

    def agrees(self, time: float) -> bool:
        """Say whether the two have just been seen to agree."""
        return self.is_settled and abs(self._apart) < _AGREED and abs(time - self._time) < _STALE

    @property
    def disagrees(self) -> bool:
        """Whether they did not, when they last saw somebody together."""
        return self.is_settled and abs(self._apart) > _DISAGREED
