"""Time between stamps."""

_TICK_NS = 250_000
"""Intervals are whole multiples of this, so that uneven ones share their transition matrices."""
_LONGEST_INTERVAL = 1e4
"""Seconds. After this long every process has forgotten its past, so more would only overflow."""
LONGEST_PERIOD = 1.0
"""Seconds between the scans of the slowest scanner."""
REWIND_NS = 2 * 10**9
"""A sample that is this much older than the latest shows that the clock was set back."""


def interval_between(earlier_ns: int | None, later_ns: int) -> float:
    """Return the seconds for a filter to move on by. With no earlier stamp, that is zero."""
    ticks = 0 if earlier_ns is None else max(later_ns // _TICK_NS - earlier_ns // _TICK_NS, 0)
    return min(ticks * _TICK_NS * 1e-9, _LONGEST_INTERVAL)
