"""Real drives, and the turning of their mounts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from benchmark.calibration import recorded_increments
from benchmark.drives import MOVING, track
from gp_fault_tracker import Odometry, Scan, Tracker
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.sim.inject import Injector
from gp_fault_tracker.sim.knocks import Knock

TURN = math.radians(3)
LATER = 40.0
"""Metres after a turn at which the estimate is judged."""
_RESET = 1.0
"""Metres. A longer step between two samples of odometry is no travel."""


class Turned(NamedTuple):
    """One injected turn: metres to the alarm, and the yaw's error and SD ``LATER``, in degrees."""

    found_after: float
    error: float
    sd: float
    increments: list


def real_items(path) -> list:
    """Return a log's scans and odometry."""
    recording = open_recording(path)
    return list(recording.with_transforms(recording.odometry_topic(needed=True)))


def odometer(items) -> np.ndarray:
    """Return the metres that the odometry has reported by each item."""
    places, last = [], None
    for item in items:
        last = complex(*item.position[:2]) if isinstance(item, Odometry) else last
        places.append(last)
    first = next(place for place in places if place is not None)
    places = [first if place is None else place for place in places]
    steps = np.abs(np.diff(places, prepend=first))
    return np.cumsum(np.where(steps < _RESET, steps, 0.0))


def turn_the_mount(tracker: Tracker, items: list, knock: Knock) -> Turned:
    """Carry on with a tracker through items that begin with the knock."""
    injector, driven = Injector([knock], MOVING.scan), odometer(items)
    driven = {item.stamp_ns: metres for item, metres in zip(items, driven, strict=True)}
    samples = (injector.add_to(item) if isinstance(item, Scan) else item for item in items)
    found_after = math.inf
    with recorded_increments() as increments:
        for estimate, _ in track(filter(None, samples), tracker):
            if estimate.p_fault > 0.5:
                found_after = min(found_after, driven[estimate.stamp_ns])
            if driven[estimate.stamp_ns] >= LATER:
                break
    error, sd = estimate.fault.mean[2] - knock.by.yaw, estimate.fault.sd[2]
    return Turned(found_after, math.degrees(error), math.degrees(sd), increments)
