"""What a scan shows of a place: whether it is hidden, occupied or empty."""

from __future__ import annotations

import cmath

from gp_fault_tracker.laser.mapping.background import Foreground
from gp_fault_tracker.laser.scans.normalised import NormalisedScan

_HALF_WIDTH = 0.12
"""Metres from a person's centre to the middle of each leg."""
_IN_FRONT = 0.2
"""Metres by which a return must be nearer than a centre to hide it."""
_SAMPLES = (-1.0, -0.5, 0.0, 0.5, 1.0)
"""Where a person is looked for, across the line of sight, in their half width plus SD."""
_WALL = 0.25
"""Metres behind a surface of the room within which nobody can be."""
_SAME_RETURN = 0.12
"""Metres within which a beam still ends where it did."""


def is_hidden(scan: NormalisedScan, place: complex) -> bool:
    """Say whether no beam reaches a place."""
    beam = scan.geometry.beam_of(place)
    return beam is None or scan.ranges.item(beam) < abs(place) - _IN_FRONT


def visible_share(scan: NormalisedScan, place: complex, sd: float) -> float | None:
    """Return how much of somebody at about ``place`` the beams reach, or None if out of view."""
    if scan.geometry.beam_of(place) is None:
        return None
    spread = (_HALF_WIDTH + sd) / max(abs(place), _HALF_WIDTH + sd)
    hidden = [is_hidden(scan, place * cmath.rect(1.0, spread * step)) for step in _SAMPLES]
    return 1 - sum(hidden) / len(hidden)


def is_in_wall(scan: NormalisedScan, foreground: Foreground, place: complex) -> bool:
    """Say whether a place lies just behind a surface of the room."""
    beam = scan.geometry.beam_of(place)
    if beam is None or not 0 < abs(place) - scan.ranges.item(beam) < _WALL:
        return False
    return beam not in foreground.beams


def is_empty(scan: NormalisedScan, place: complex) -> bool:
    """Say whether the beams at and beside a place all pass through it."""
    beam = scan.geometry.beam_of(place)
    if beam is None:
        return False
    return bool(scan.ranges[max(beam - 1, 0) : beam + 2].min() > abs(place) + _SAME_RETURN)
