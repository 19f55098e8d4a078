"""Everybody's path in hindsight: the GP's posterior given all of their sightings."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.estimate import (
    Estimate,
    Target,
    corrected_sighting,
    place_people,
    range_fault_of,
    steady_frame,
)
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.gp.smoothing import smooth
from gp_fault_tracker.gp.state_space import state_space
from gp_fault_tracker.laser.people.motion import path_kernel
from gp_fault_tracker.laser.people.person import Person, Sighting
from gp_fault_tracker.laser.people.target import in_area
from gp_fault_tracker.laser.scans.pose import Pose
from gp_fault_tracker.settings import Settings

_SCALES = np.array(list(itertools.product((0.1, 0.4, 1.5, 6.0), (0.1, 0.3, 1.0, 3.0))))
"""Factors on the variances of the path and of the noise, which are marginalised for each person."""
_SHARED_ERROR = 0.15
"""The share of a sighting's variance that its neighbours have too, so that no averaging removes it.
The shape of a leg stays the same for several scans."""
_GUESS_TIME = 0.2
"""Seconds for which the guess at a hidden leg errs in the same way, and so counts only once."""


class Hindsight:
    """Collect a run's sightings, and then smooth each track from its first to its last."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._scans: list[Estimate] = []
        self._reported: list[tuple[int, ...]] = []
        self._sightings: dict[int, dict[int, tuple[complex, float]]] = defaultdict(dict)

    def add(self, estimate: Estimate) -> None:
        """Take the next estimate."""
        for person in estimate.people:
            if (place := corrected_sighting(estimate, person)) is not None:
                self._sightings[person.track_id][len(self._scans)] = place, person.observed_variance
        self._reported.append(tuple(person.track_id for person in estimate.people))
        self._scans.append(replace(estimate, people=(), target=None, episode=None))

    def people(self) -> Iterator[tuple[int, tuple[Target, ...]]]:
        """Yield each scan's stamp, with the people who were between two sightings then.

        With ``target.area``, somebody who was not reported may have been outside, and is left out.
        """
        stamps = np.array([estimate.stamp_ns for estimate in self._scans])
        paths = {track: self._path(seen, stamps) for track, seen in self._sightings.items()}
        starting: dict[int, list[int]] = defaultdict(list)
        present: list[int] = []
        for track, seen in self._sightings.items():
            starting[min(seen)].append(track)
        for index, estimate in enumerate(self._scans):
            people = []
            present = sorted(present + starting[index])
            for track in list(present):
                seen = self._sightings[track]
                row = index - next(iter(seen))
                if track in self._reported[index] or not self._settings.target.area:
                    people.append(_person(track, paths[track][row], seen.get(index), estimate))
                if row + 1 == len(paths[track]):
                    present.remove(track)
            yield estimate.stamp_ns, self._placed(people, estimate)

    def _placed(self, people: list[Person], estimate: Estimate) -> tuple[Target, ...]:
        if (lab := estimate.placement) is None:
            return ()
        ranges = Gaussian(np.array(range_fault_of(estimate)), estimate.range_covariance)
        shown = in_area(people, lab, self._settings.target)
        return place_people(shown, estimate.fault, ranges, lab, estimate.people_frame_id)

    def _path(self, seen: dict[int, tuple[complex, float]], stamps: Array) -> Array:
        """Return x, y, vx, vy and the three covariances of each scan in a track's span."""
        first, last, target = min(seen), max(seen), self._settings.target
        places, noise = zip(
            *(seen.get(k, (0j, math.inf)) for k in range(first, last + 1)), strict=True
        )
        centre = np.mean([place for place, _ in seen.values()])
        offsets, variances = np.array(places) - centre, np.array(noise)
        # Stamps are rounded to a tenth of a millisecond, so that intervals repeat.
        intervals = np.diff(stamps[first : last + 1] // 10**5, prepend=stamps[first] // 10**5) / 1e4
        form = state_space(path_kernel(target))
        observed = np.column_stack([offsets.real, offsets.imag])
        # What a sighting has beyond the noise of a whole person is a guess at a hidden leg.
        white = np.minimum(variances, target.noise_variance)
        repeats = max(_GUESS_TIME * (last - first) / max(intervals.sum(), _GUESS_TIME), 1.0)
        noises = np.outer(white, _SCALES[:, 1]) + repeats * (variances - white)[:, None]
        found = smooth(form, intervals, observed, noises, _SCALES[:, 0])

        weights, readout = softmax(found.log_likelihoods), np.array([form.value, form.slope])
        means = readout @ found.means
        mean = np.einsum("m,nmrk->nrk", weights, means)
        apart = means - mean[:, None]
        covariances = readout @ found.covariances @ readout.T + apart @ apart.swapaxes(2, 3) / 2
        covariance = np.einsum("m,nmrs->nrs", weights, covariances)
        mean[:, 0] += (centre.real, centre.imag)
        made = np.flatnonzero(np.isfinite(variances))
        shared = _SHARED_ERROR * np.interp(np.arange(len(variances)), made, variances[made])
        position = covariance[:, 0, 0] + shared * (weights @ _SCALES[:, 1]) + target.centre_error**2
        return np.column_stack([mean.reshape(-1, 4), position, covariance[:, 1]])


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
