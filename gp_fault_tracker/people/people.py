"""Track everybody whom any scanner sees."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import TINY, Array, Indices, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stamps import LONGEST_PERIOD, interval_between
from gp_fault_tracker.people.association import Assignment
from gp_fault_tracker.people.births import births
from gp_fault_tracker.people.body import LEG_DEPTH
from gp_fault_tracker.people.coverage import Look
from gp_fault_tracker.people.evidence import Evidence, gather_evidence
from gp_fault_tracker.people.existence import CORRELATION
from gp_fault_tracker.people.identity import Ids, duplicates
from gp_fault_tracker.people.judge import ExistenceModel, Judge
from gp_fault_tracker.people.motion import CENTRE, LEGS, VELOCITY, MotionModel
from gp_fault_tracker.people.observation import Observation
from gp_fault_tracker.people.paths import Moments, Paths
from gp_fault_tracker.people.perceptron import shipped
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.people.tracks import Track
from gp_fault_tracker.settings import Settings, TargetSettings

MOST_PEOPLE = 50
"""People who are tracked at once, and as many other tracks. Beyond that the nearest are kept."""

_Taken = list[list[Assignment]]


class People:
    """The tracks and their paths, row for row, in one frame."""

    def __init__(self, settings: TargetSettings, model: ExistenceModel | None = None) -> None:
        self._ids, self._judge = Ids(), Judge(model or shipped("existence"))
        self._paths = Paths.none(MotionModel(settings))
        self.forget()

    def forget(self) -> None:
        """Start afresh. No id is given out again."""
        self._tracks: Sequence[Track] = ()
        self._paths = Paths.none(self._paths.model)
        self._stamp_ns: int | None = None
        self._looks: dict[str, Look] = {}
        self._judge.forget()
        self._ids.forget()

    def retune(self, settings: TargetSettings) -> None:
        """Carry on with new scales. The kernel's family must stay the same."""
        self._paths = self._paths.under(MotionModel(settings))

    def associate(self, observation: Observation, settings: Settings) -> Evidence:
        """Return what an observation shows of each track. Nothing changes until ``update``."""
        tracks, paths = self._tracks, self._paths
        interval = interval_between(self._stamp_ns, observation.stamp_ns)
        if observation.is_new_frame or interval > max(settings.target.memory_time, LONGEST_PERIOD):
            tracks, paths = (), Paths.none(paths.model)
        return gather_evidence(observation, interval, tracks, paths, settings.fault)

    def update(self, evidence: Evidence, pose: Pose, limits: TargetSettings) -> list[Person]:
        """Take in the evidence, now that its scanner is known to have been at ``pose``."""
        observation, tracks, taken = evidence.observation, evidence.tracks, evidence.taken
        if observation.is_new_frame:
            self.forget()
        time, stamp_ns, paths = observation.time, observation.stamp_ns, evidence.paths
        turn, shift = pose.turn, pose.shift
        places = [detection.centre * turn + shift for detection in evidence.detections]
        intervals = self._sight(evidence, limits)

        spare = evidence.spare() if observation.recognise else []
        # Recognition is needed only if there is more to see than people who are sure.
        is_needed = spare or any(taken[row] for row in intervals)
        looks = observation.recognise() if observation.recognise and is_needed else ()
        if spare and (born := births(evidence, places, spare, looks, self._looks.values())):
            intervals |= dict.fromkeys(range(len(tracks), len(tracks) + len(born)), CORRELATION)
            tracks, taken = [*tracks, *born], [*taken, *born.values()]
            paths = paths.with_more([track.position for track in born])

        saw = list(itertools.compress(tracks, taken))
        self._looks[observation.scanner] = Look(stamp_ns, observation.view, evidence.pose, saw)
        if saw:
            paths = paths.updated(*_measurements(evidence, places, taken, paths.model.blank))
        moments = paths.moments()
        for track, mean in zip(tracks, moments.mean.tolist(), strict=True):
            track.follow(time, mean[CENTRE], mean[VELOCITY])
        if intervals or spare:
            strays = [places[k] for k in spare]
            self._judge.update(observation, tracks, taken, intervals, looks, moments, strays)

        ended = self._ids.give(tracks, time, limits, has_room=observation.has_room)
        ended |= duplicates(tracks)
        rows = _survivors(tracks, ended, shift, limits)
        self._tracks, self._paths = [tracks[row] for row in rows], paths
        if len(rows) < len(tracks):
            self._paths = paths.select(rows)
            if not observation.has_room:
                self._ids.remember(t for t in tracks if t.is_over(limits) and t not in ended)
        self._stamp_ns = max(stamp_ns, self._stamp_ns or stamp_ns)
        return [
            self._person(tracks[row], row, moments, evidence, limits)
            for row in rows
            if tracks[row].id and not tracks[row].is_furniture(time, limits)
        ]

    def _sight(self, evidence: Evidence, limits: TargetSettings) -> dict[int, float]:
        """Note each hit and miss. Return the rows to judge, each with its interval."""
        observation, due, intervals = evidence.observation, evidence.due, {}
        self._looks.pop(scanner := observation.scanner, None)
        for row, (track, parts) in enumerate(zip(evidence.tracks, evidence.taken, strict=True)):
            track.unsighted += evidence.interval
            # Each scanner's errors are its own, so several recognise a newcomer sooner.
            unjudged = track.unjudged
            unjudged.setdefault(scanner, 0.0)
            for each in unjudged:
                unjudged[each] += evidence.interval
            if parts:
                track.hit(observation.time, [evidence.detections[k] for _, k, _ in parts])
                track.seen_by.add(scanner)
                track.missed_by.clear()
                track.is_seen_through = False
            else:
                place, sd = due.mean.item(row, CENTRE), math.sqrt(due.variance.item(row, CENTRE))
                look = Look(observation.stamp_ns, observation.view, evidence.pose)
                if look.is_outdone(track, place, sd, self._looks.values()):
                    continue
                track.miss(look.visible(place, sd))
                if track.visible == 1:
                    track.missed_by.add(scanner)
                    track.is_seen_through |= look.view.sees_through(look.pose.undo(place))
            if observation.recognise:
                if unjudged[scanner] > 0 and not track.is_sure(limits):
                    intervals[row] = unjudged[scanner]
                unjudged |= dict.fromkeys(unjudged if track.id else [scanner], 0.0)
        return intervals

    def _person(
        self, track: Track, row: int, paths: Moments, evidence: Evidence, limits: TargetSettings
    ) -> Person:
        time, (position, cross, speed) = evidence.observation.time, paths.covariance_of(row)
        # A centre that was taken to lie deeper than a leg's is less sure in proportion.
        # Each scanner sees another side, and errs by itself.
        depth = (
            abs(own[0].centre - own[0].surface) / LEG_DEPTH if (own := track.detections) else 1.0
        )
        sides = max(sum(track in look.saw for look in self._looks.values()), 1)
        return Person(
            track.id,
            track.position,
            track.velocity,
            (position + (limits.centre_error * depth) ** 2 / sides, cross, speed),
            evidence.sighting(row) if evidence.taken[row] else None,
            track.is_person(time, limits),
            track.hidden,
            time - track.moved,
            track.existence.probability,
            track.has_walked,
        )


def _measurements(
    evidence: Evidence, places: list[complex], taken: _Taken, blank: int
) -> tuple[Indices, Points, Array]:
    """Return what each track's detections say of its path. One wide detection is the centre."""
    found, shape = evidence.detections, (max(map(len, taken)), len(taken), 1)
    cells = shape[0] * shape[1]
    readouts, at, noise = [blank] * cells, [0j] * cells, [1 / TINY] * cells
    for row, parts in enumerate(taken):
        for turn, (slot, k, _) in enumerate(parts):
            cell = turn * len(taken) + row
            readouts[cell] = CENTRE if len(parts) == 1 and found[k].wide else LEGS[slot]
            at[cell], noise[cell] = places[k], found[k].variance
    return (
        np.array(readouts).reshape(shape),
        np.array(at).reshape(shape),
        np.array(noise).reshape(shape),
    )


def _survivors(
    tracks: Sequence[Track],
    ended: set[Track],
    scanner: complex,
    limits: TargetSettings,
) -> list[int]:
    rows = [k for k, t in enumerate(tracks) if t not in ended and not t.is_over(limits)]
    if len(rows) <= MOST_PEOPLE:
        return rows
    rows.sort(key=lambda row: abs(tracks[row].position - scanner))
    people = [row for row in rows if tracks[row].id][:MOST_PEOPLE]
    return sorted(people + [row for row in rows if not tracks[row].id][:MOST_PEOPLE])
