"""Everything that can be wrong with the scanner, other than its pose."""

from __future__ import annotations

from typing import NamedTuple

from gp_fault_tracker.laser.estimation.health import Health
from gp_fault_tracker.laser.mapping.view import ViewMonitor
from gp_fault_tracker.settings import Settings

_NAMES = ("range", "blocked", "frozen", "vibrating", "moving", "odometry", "uneven")
_RANGE_SDS = 2
"""SDs by which a range fault must exceed its limit. A small room confuses offset and scale."""
_CLEARED = 0.8
"""A problem ends when its size falls below this share of its limit, so that it does not flicker."""


class Problems(NamedTuple):
    """The ``names`` of the problems, in a fixed order, and the share of the ``view`` left.

    The beams that are ``gone`` no longer show what they used to.
    """

    names: tuple[str, ...] = ()
    view: float = 1.0
    gone: frozenset[int] = frozenset()

    def followed_by(
        self, health: Health, view: ViewMonitor, shake: float, settings: Settings, **others: float
    ) -> Problems:
        """Return the next problems. ``shake`` is the pose's SD over the alarm's threshold.

        The ``others`` are sizes over their limits too, or simply true or false.
        """
        limits, (offset, stretch) = settings.problems, health.range_fault
        if offset or stretch:
            offset, stretch = abs(health.ranges.mean) - _RANGE_SDS * health.ranges.sd
        sizes = dict.fromkeys(_NAMES, 0.0) | others
        sizes["range"] = max(offset / limits.range_offset, stretch / limits.range_scale)
        sizes["blocked"], sizes["vibrating"] = (1 - view.share) / limits.blocked_share, shake
        if health.state == "lost":  # Neither is measured then, and nothing is corrected.
            sizes["range"] = sizes["vibrating"] = 0.0
        names = (n for n, size in sizes.items() if size >= (_CLEARED if n in self.names else 1))
        return Problems(tuple(names), view.share, view.gone)
