"""Track everybody whom any scanner sees."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gp_fault_tracker.arrays import TINY, Array, Indices, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stamps import LONGEST_PERIOD, interval_between
from gp_fault_tracker.people.association import Assignment
from gp_fault_tracker.people.births import newcomers
from gp_fault_tracker.people.body import LEG_DEPTH, THINNEST
from gp_fault_tracker.people.clutter import LEAST_CLUTTER, NOBODY, ClutterMap, Stray
from gp_fault_tracker.people.confirmation import Footprints
from gp_fault_tracker.people.coverage import Look, is_at_edge
from gp_fault_tracker.people.evidence import Evidence, gather_evidence
from gp_fault_tracker.people.existence import may_start
from gp_fault_tracker.people.identity import duplicates, is_part_of_somebody, who_was_lost
from gp_fault_tracker.people.motion import CENTRE, LEGS, VELOCITY, MotionModel
from gp_fault_tracker.people.observation import Observation, Space
from gp_fault_tracker.people.parallax import ParallaxFootprints
from gp_fault_tracker.people.paths import Moments, Paths
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.people.tracks import Track
from gp_fault_tracker.settings import Settings, TargetSettings

MOST_PEOPLE = 50
"""People who are tracked at once, and as many other tracks. Beyond that the nearest are kept."""

_Taken = list[list[Assignment]]


class People:
    """The tracks and their paths, row for row, in one frame."""

    def __init__(self, settings: TargetSettings) -> None:
        self._ids, self._serials = itertools.count(1), itertools.count(1)
        self._paths = Paths.none(MotionModel(settings))
        self.forget()

    def forget(self) -> None:
        """Start afresh. No id is given out again."""
        self._tracks: Sequence[Track] = ()
        self._paths = Paths.none(self._paths.model)
        self._stamp_ns: int | None = None
        self._looks: dict[str, Look] = {}
        self._clutter: dict[str, ClutterMap] = defaultdict(ClutterMap)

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
        time, stamp_ns, last = (
            observation.time,
            observation.stamp_ns,
            self._looks.pop(observation.scanner, None),
        )
        clutter_map, paths = self._clutter[observation.scanner], evidence.paths
        turn, shift = pose.turn, pose.shift
        places = [detection.centre * turn + shift for detection in evidence.detections]

        # Clutter matters only if there is more to see than the people who are known.
        explained = sum(len(parts) for track, parts in zip(tracks, taken, strict=True) if track.id)
        is_cluttered = explained < len(places) or observation.specks
        clutter, strays = [LEAST_CLUTTER] * len(places), []
        if is_cluttered and places:
            unsure = [detection.space != Space.FREE for detection in evidence.detections]
            clutter = clutter_map.density(_strays(evidence, places, tracks, taken), unsure)
        self._weigh(evidence, places, clutter)
        if is_cluttered and (born := self._births(evidence, places, clutter, pose)):
            tracks, taken = [*tracks, *born], [*taken, *born.values()]
            paths = paths.with_more([track.position for track in born])

        saw = list(itertools.compress(tracks, taken))
        self._looks[observation.scanner] = Look(stamp_ns, observation.view, evidence.pose, saw)
        if saw:
            paths = paths.updated(*_measurements(evidence, places, taken, paths.model.blank))
        moments = paths.moments()
        for track, mean in zip(tracks, moments.mean.tolist(), strict=True):
            track.follow(time, mean[CENTRE], mean[VELOCITY])
        ended = self._confirm(tracks, observation, pose, limits) | duplicates(tracks)
        if is_cluttered:
            people = {track.serial for track in tracks if track.id}
            strays = [s for s in _strays(evidence, places, tracks, taken) if s.owner not in people]
            strays += [
                Stray(at.real, at.imag, THINNEST) for at in map(pose.apply, observation.specks)
            ]
        clutter_map.add(interval_between(last.stamp_ns if last else None, stamp_ns), strays)

        rows = _survivors(tracks, ended, time, shift, limits)
        self._tracks = [tracks[row] for row in rows]
        self._paths = paths.select(rows) if len(rows) < len(tracks) else paths
        self._stamp_ns = max(stamp_ns, self._stamp_ns or stamp_ns)
        return [
            _person(tracks[row], row, moments, evidence, limits) for row in rows if tracks[row].id
        ]

    def _weigh(self, evidence: Evidence, places: list[complex], clutter: list[float]) -> None:
        """Count the observation for each track that it shows, and against those that it should."""
        observation, due, time = evidence.observation, evidence.due, evidence.observation.time
        for row, (track, parts) in enumerate(zip(evidence.tracks, evidence.taken, strict=True)):
            track.wait(evidence.interval)
            if parts:
                found, at, log_ratios = [], [], []
                for _, index, density in parts:
                    found.append(evidence.detections[index])
                    at.append(places[index])
                    log_ratios.append(math.log(density / clutter[index]))
                track.hit(time, found, at, log_ratios)
                continue
            place, sd = due.mean.item(row, CENTRE), math.sqrt(due.variance.item(row, CENTRE))
            look = Look(observation.stamp_ns, observation.view, evidence.pose)
            if (visible := look.misses(track, place, sd, self._looks.values())) is not None:
                track.miss(visible)

    def _births(
        self, evidence: Evidence, places: list[complex], clutter: list[float], pose: Pose
    ) -> dict[Track, list[Assignment]]:
        """Return new tracks on the detections that nobody took, each with its assignments."""
        observation, detections, born = evidence.observation, evidence.detections, {}
        used = {part.detection for parts in evidence.taken for part in parts}
        spare = [k for k, density in enumerate(clutter) if k not in used and may_start(density)]
        if not spare:
            return {}
        due = evidence.pose.undo(evidence.due.mean[:, CENTRE]).tolist()
        kind = ParallaxFootprints if observation.is_mobile else Footprints
        for group in newcomers(spare, detections, list(itertools.compress(due, evidence.taken))):
            own, own_places = [detections[k] for k in group], [places[k] for k in group]
            footprints = kind(
                observation.time, sum(own_places) / len(group), pose.apply(own[0].surface)
            )
            at_edge = is_at_edge(observation.view, own[0].centre)
            track = Track(
                next(self._serials),
                observation.time,
                footprints,
                clutter[group[0]],
                at_edge=at_edge,
            )
            track.hit(observation.time, own, own_places, [0.0] * len(group))
            born[track] = [Assignment(slot, k, 0.0) for slot, k in enumerate(group)]
        return born

    def _confirm(
        self, tracks: Sequence[Track], observation: Observation, pose: Pose, limits: TargetSettings
    ) -> set[Track]:
        """Give an id to each track that has walked. Return those whose ids were taken over."""
        replaced = set()
        for track in [track for track in tracks if not (track.id or track.unjudged)]:
            footprints, own = track.footprints, track.detections
            walked = footprints.show_a_walk(
                observation, pose, own, track.position, limits.min_travel
            )
            walked = walked and abs(track.velocity) >= footprints.least_speed
            if not (walked and own and track.existence.is_convincing):
                continue
            if is_part_of_somebody(track, tracks):
                continue
            if lost := who_was_lost(track, [old for old in tracks if old not in replaced]):
                replaced.add(lost)
            track.confirm(lost.id if lost else next(self._ids))
            for clutter_map in self._clutter.values():
                clutter_map.acquit(track.serial)
        return replaced


def _strays(
    evidence: Evidence, places: list[complex], tracks: Sequence[Track], taken: _Taken
) -> list[Stray]:
    """Return the detections as the clutter map knows them."""
    owners = {
        part.detection: t.serial for t, parts in zip(tracks, taken, strict=True) for part in parts
    }
    return [
        Stray(at.real, at.imag, detection.width, owners.get(k, NOBODY))
        for k, (at, detection) in enumerate(zip(places, evidence.detections, strict=True))
    ]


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
    time: float,
    scanner: complex,
    limits: TargetSettings,
) -> list[int]:
    rows = [k for k, t in enumerate(tracks) if t not in ended and not t.is_over(time, limits)]
    if len(rows) <= MOST_PEOPLE:
        return rows
    rows.sort(key=lambda row: abs(tracks[row].position - scanner))
    people = [row for row in rows if tracks[row].id][:MOST_PEOPLE]
    return sorted(people + [row for row in rows if not tracks[row].id][:MOST_PEOPLE])


def _person(
    track: Track, row: int, paths: Moments, evidence: Evidence, limits: TargetSettings
) -> Person:
    time, (position, cross, speed) = evidence.observation.time, paths.covariance_of(row)
    # A centre that was taken to lie deeper than a leg's is less sure in proportion.
    depth = abs(own[0].centre - own[0].surface) / LEG_DEPTH if (own := track.detections) else 1.0
    return Person(
        track.id,
        track.position,
        track.velocity,
        (position + (limits.centre_error * depth) ** 2, cross, speed),
        evidence.sighting(row) if evidence.taken[row] else None,
        track.is_present(time, limits),
        track.hidden,
        time - track.moved,
        track.strayed,
    )
