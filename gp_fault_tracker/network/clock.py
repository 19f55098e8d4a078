"""Fit a scanner's clock to the trails that have placed it.

While everybody walks one way at one pace, a late clock looks just like a shift along that way.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import TINY, Points
from gp_fault_tracker.network.graph import Seat
from gp_fault_tracker.network.search import SAME_PERSON, Trail, rigid_fit
from gp_fault_tracker.network.trails import places_at

_STEP = 0.025
"""Seconds between the offsets that are tried."""
_OFFSETS = _STEP * np.arange(-16, 17)
_CLEARLY = 0.9
"""The log ratio of two misfits that chance seldom gives, for one second of shared walk."""


def clock_offset(found: Seat, own: Sequence[Trail], placed: Sequence[Trail]) -> float:
    """Return the offset that the trails show, given a seat that was ``found`` by supposing one.

    That is zero unless another fits clearly better, as most sites keep their clocks in step.
    """
    places, theirs = _shared(found, own, placed)
    if not places.size:
        return 0.0
    costs = []
    for others in theirs:
        pose = rigid_fit(places, others, upside_down=found.pose.upside_down)
        misfit = np.minimum(np.abs(pose.apply(places) - others), SAME_PERSON).mean()
        costs.append(math.sqrt(_STEP * len(places)) * math.log(misfit + TINY))
    return float(_OFFSETS[np.argmin(costs + _CLEARLY * (_OFFSETS != 0))])


def _shared(found: Seat, own: Sequence[Trail], placed: Sequence[Trail]) -> tuple[Points, Points]:
    """Return the places that others saw too, and a row of theirs for each offset.

    Trails are read at every step. Interpolation smooths, which would favour some offsets.
    """
    ours, theirs = [], []
    for trail in own:
        times = np.arange(trail[0][0], trail[0][-1], _STEP)
        places = places_at(times, trail)
        times, places = times[np.isfinite(places)], places[np.isfinite(places)]
        for other in placed:
            apart = np.abs(places_at(times + found.offset, other) - found.pose.apply(places))
            is_near = apart < 2 * SAME_PERSON
            shifted = places_at(times[is_near] + _OFFSETS[:, None], other)
            is_known = np.isfinite(shifted).all(axis=0)
            ours.append(places[is_near][is_known])
            theirs.append(shifted[:, is_known])
    return np.concatenate(ours), np.hstack(theirs)
