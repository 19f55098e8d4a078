"""How often a picture may be drawn, so that a crowd's markers delay no scans."""

from __future__ import annotations

_DRAWING = 0.2
"""The share of the time that may go on a picture."""


class Pace:
    """Keep the time at which a picture is next ``due``."""

    def __init__(self) -> None:
        self.due = self._cost = 0.0

    def note(self, began: float, cost: float, rate: float) -> None:
        """Note a picture that took ``cost`` seconds, of which at most ``rate`` a second are wanted.

        It takes two slow ones to slow the pace, as one may only have met a garbage collection.
        """
        self.due = began + max(1 / rate, min(cost, self._cost) / _DRAWING)
        self._cost = cost
