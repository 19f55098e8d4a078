"""The tables of the zones. A zone's name starts with a letter, so it needs no quoting."""

from __future__ import annotations

import math

from gp_fault_tracker.estimate import Estimate, people_stamp_ns
from gp_fault_tracker.io.tables.track_csv import stamp_cell
from gp_fault_tracker.people.zones.counter import ZoneCount

CROSSINGS_HEADER = "stamp,zone,track_id,direction"
ZONES_HEADER = "zone,entered,left,max_occupancy,mean_stay,in_view"


def crossing_rows(estimate: Estimate) -> list[str]:
    """Return one scan's lines of crossings.csv."""
    return [
        f"{stamp_cell(people_stamp_ns(estimate))},{count.name},{track},{direction}"
        for count in estimate.zones
        for track, direction in count.crossings
    ]


def zone_row(last: ZoneCount, most: int | None, in_view: float) -> str:
    """Return one line of zones.csv. What is not known is left empty."""
    stay = "" if math.isnan(last.mean_stay) else f"{last.mean_stay:.3f}"
    cells = last.name, last.entered, last.left, "" if most is None else most, stay, f"{in_view:.3f}"
    return ",".join(map(str, cells))
