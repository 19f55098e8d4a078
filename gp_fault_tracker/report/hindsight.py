"""Everybody's path in hindsight, from the estimates of a run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.estimate import (
    Estimate,
    Target,
    corrected_sighting,
    people_stamp_ns,
    place_people,
    range_fault_of,
    steady_frame,
)
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.people.hindsight import smoothed_path
from gp_fault_tracker.people.person import Person, Sighting
from gp_fault_tracker.people.target import in_area
from gp_fault_tracker.settings import Settings


class Hindsight:
    """Collect a run's sightings, and then smooth each track from its first to its last."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._scans: list[Estimate] = []
        self._reported: list[dict[int, float]] = []
        self._sightings: dict[int, dict[int, tuple[complex, float]]] = defaultdict(dict)

    def add(self, estimate: Estimate) -> None:
        """Take the next estimate."""
        for person in estimate.people:
            if (place := corrected_sighting(estimate, person)) is not None:
                self._sightings[person.track_id][len(self._scans)] = place, person.observed_variance
        self._reported.append({person.track_id: person.probability for person in estimate.people})
        stamp_ns = people_stamp_ns(estimate)
        self._scans.append(
            replace(estimate, stamp_ns=stamp_ns, people=(), target=None, episode=None)
        )

    def people(self) -> Iterator[tuple[int, tuple[Target, ...]]]:
        """Yield each scan's stamp, with the people who were between two sightings then.

        With ``target.area``, somebody who was not reported may have been outside, and is left out.
        """
        stamps = np.array([estimate.stamp_ns for estimate in self._scans])
        paths = {
            track: smoothed_path(seen, stamps, self._settings.target)
            for track, seen in self._sightings.items()
        }
        starting: dict[int, list[int]] = defaultdict(list)
        present: list[int] = []
        latest: dict[int, float] = {}  # Each one's probability when they were last reported.
        for track, seen in self._sightings.items():
            starting[min(seen)].append(track)
        for index, estimate in enumerate(self._scans):
            people = []
            latest.update(self._reported[index])
            present = sorted(present + starting[index])
            for track in list(present):
                seen = self._sightings[track]
                row = index - next(iter(seen))
                if track in self._reported[index] or not self._settings.target.area:
                    person = _person(track, paths[track][row], seen.get(index), estimate)
                    people.append(person._replace(probability=latest[track]))
                if row + 1 == len(paths[track]):
                    present.remove(track)
            if estimate.leads:
                yield estimate.stamp_ns, self._placed(people, estimate)

    def _placed(self, people: list[Person], estimate: Estimate) -> tuple[Target, ...]:
        if (lab := estimate.placement) is None:
            return ()
        ranges = Gaussian(np.array(range_fault_of(estimate)), estimate.range_covariance)
        shown = in_area(people, lab, self._settings.target)
        return place_people(shown, estimate.fault, ranges, lab, estimate.people_frame_id)


def _person(
    track: int, row: Array, seen: tuple[complex, float] | None, estimate: Estimate
) -> Person:
    x, y, vx, vy, position, cross, velocity = row.tolist()
    fault, steady = Pose.of(estimate.fault.mean), steady_frame(estimate)
    return Person(
        track,
        steady.undo(complex(x, y)),
        steady.inverse().turned(complex(vx, vy)),
        (position, cross, velocity),
        Sighting(track, fault.undo(steady.undo(seen[0])), seen[1], 0.0) if seen else None,
        present=True,
        hidden=False,
        still_for=0.0,
    )
