"""Track everybody whom any scanner sees."""

from __future__ import annotations

import itertools
from collections import defaultdict

import numpy as np

from gp_fault_tracker.arrays import Array, Indices, Mask, Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.stamps import interval_between
from gp_fault_tracker.people import existence
from gp_fault_tracker.people.association import Matches
from gp_fault_tracker.people.births import newcomers
from gp_fault_tracker.people.body import LEG_DEPTH, THINNEST
from gp_fault_tracker.people.clutter import LEAST_CLUTTER, NOBODY, ClutterMap
from gp_fault_tracker.people.confirmation import Footprints
from gp_fault_tracker.people.coverage import LONGEST_PERIOD, Look, missed_by
from gp_fault_tracker.people.evidence import Evidence, gather_evidence
from gp_fault_tracker.people.identity import duplicates, is_part_of_somebody, who_was_lost
from gp_fault_tracker.people.motion import CENTRE, LEGS, VELOCITY, MotionModel
from gp_fault_tracker.people.observation import Detections, Observation, Space
from gp_fault_tracker.people.parallax import ParallaxFootprints
from gp_fault_tracker.people.paths import Moments, Paths
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.people.tracks import Tracks
from gp_fault_tracker.settings import Settings, TargetSettings

MOST_PEOPLE = 50
"""People who are tracked at once, and as many other tracks. Beyond that the nearest are kept."""
_EDGE = 0.4
"""Metres from the edge of the view within which a new track has probably just come in."""


class People:
    """The tracks and their paths, row for row, in one frame."""

    def __init__(self, settings: TargetSettings) -> None:
        self._ids, self._next_serial = itertools.count(1), 1
        self._paths = Paths.none(MotionModel(settings))
        self.forget()

    def forget(self) -> None:
        """Start afresh. No id is given out again."""
        self._tracks, self._paths = Tracks.none(), Paths.none(self._paths.model)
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
            tracks, paths = Tracks.none(), Paths.none(paths.model)
        return gather_evidence(observation, interval, tracks, paths, settings.fault)

    def update(self, evidence: Evidence, pose: Pose, limits: TargetSettings) -> list[Person]:
        """Take in the evidence, now that its scanner is known to have been at ``pose``."""
        observation, detections, matches = (
            evidence.observation,
            evidence.detections,
            evidence.matches,
        )
        if observation.is_new_frame:
            self.forget()
        self._tracks, self._paths = evidence.tracks, evidence.paths
        self._stamp_ns = max(observation.stamp_ns, self._stamp_ns or observation.stamp_ns)
        time, places = observation.time, pose.apply(detections.centre)
        last = self._looks.pop(observation.scanner, None)
        period = interval_between(last.stamp_ns if last else None, observation.stamp_ns)
        self._tracks.wait(evidence.interval)
        self._miss(evidence)

        # Clutter matters only if there is more to see than people who are known.
        clutter_map, clutter = (
            self._clutter[observation.scanner],
            np.full(len(places), LEAST_CLUTTER),
        )
        explained = np.count_nonzero(self._owners(matches, len(places), self._tracks.id))
        if is_cluttered := explained < len(places) or len(observation.specks):
            owners = self._owners(matches, len(places), self._tracks.serial)
            unsure = detections.space != Space.FREE.value
            clutter = clutter_map.density(places, detections.width, owners, unsure)
            matches = self._with_births(evidence, owners == NOBODY, places, clutter, pose)

        tracks = self._tracks
        tracks.hit(time, matches, detections, places, clutter)
        if len(matches):
            self._paths = _updated(self._paths, matches, detections, places)
        moments = self._paths.moments()
        tracks.follow(time, moments, matches.tracks)
        self._confirm(observation, matches, pose, limits)
        clutter_map.advance(period)
        if is_cluttered:
            clutter_map.add(period, *self._strays(observation, matches, places, pose))
        if len(twins := duplicates(tracks)):
            tracks.end(twins)

        rows = _survivors(tracks, time, pose.shift, limits)
        if len(rows) < len(tracks):
            self._tracks, self._paths = tracks.select(rows), self._paths.select(rows)
        return _persons(tracks, rows, moments, evidence, limits)

    @staticmethod
    def _owners(matches: Matches, count: int, numbers: Indices) -> Indices:
        """Return for each of so many detections its track's number, or zero if it has no track."""
        owners = np.zeros(count, dtype=np.intp)
        owners[matches.detections] = numbers[matches.tracks, None]
        return owners

    def _miss(self, evidence: Evidence) -> None:
        """Count the observation against the tracks that it should have shown, and did not."""
        observation, tracks, seen = evidence.observation, self._tracks, evidence.matches.tracks
        look = Look(observation.stamp_ns, observation.view, evidence.pose, tracks.serial[seen])
        if len(seen) < len(tracks):
            rows = (np.bincount(seen, minlength=len(tracks)) == 0).nonzero()[0]
            due = evidence.due.mean[rows, CENTRE], np.sqrt(evidence.due.variance[rows, CENTRE])
            counts, visible = missed_by(look, self._looks.values(), tracks.serial[rows], *due)
            tracks.miss(rows[counts], visible)
        self._looks[observation.scanner] = look

    def _with_births(
        self, evidence: Evidence, spare: Mask, places: Points, clutter: Array, pose: Pose
    ) -> Matches:
        """Start tracks on the ``spare`` detections, and return the matches with theirs."""
        observation, detections, matches = (
            evidence.observation,
            evidence.detections,
            evidence.matches,
        )
        if not np.count_nonzero(spare := spare & existence.may_start(clutter)):
            return matches
        occupied = evidence.pose.undo(evidence.due.mean[matches.tracks, CENTRE])
        if not len(pairs := newcomers(spare, detections, occupied)):
            return matches
        time, (first, second), numbers = observation.time, pairs.T, np.arange(len(pairs))
        centres, returns = (
            (places[first] + places[second]) / 2,
            pose.apply(detections.surface[first]),
        )
        kind = ParallaxFootprints if observation.is_mobile else Footprints
        footprints = [
            kind(time, *at) for at in zip(centres.tolist(), returns.tolist(), strict=True)
        ]
        seen = detections.centre[first]
        beside = seen * np.exp([[1j], [-1j]] * (_EDGE / np.maximum(np.abs(seen), _EDGE)))
        at_edge, odds = (
            ~np.logical_and(*observation.view.covers(beside)),
            existence.first_odds(clutter[first]),
        )
        new = Tracks.starting(time, self._next_serial + numbers, centres, footprints, odds, at_edge)
        born = Matches(
            len(self._tracks) + numbers, (pairs != first[:, None]) * 1, pairs, clutter[pairs]
        )
        self._tracks, self._paths = self._tracks.joined(new), self._paths.with_more(centres)
        self._next_serial += len(pairs)
        return matches.joined(born)

    def _confirm(
        self, observation: Observation, matches: Matches, pose: Pose, limits: TargetSettings
    ) -> None:
        """Give an id to each track that has walked: its own, or that of somebody who was lost."""
        tracks = self._tracks
        if np.count_nonzero(tracks.id) == len(tracks):
            return
        found, positions = observation.detections.rows(), tracks.position.tolist()
        taken = dict(zip(matches.tracks.tolist(), matches.detections.tolist(), strict=True))
        for row in np.flatnonzero((tracks.id == 0) & (tracks.unjudged == 0)).tolist():
            footprints, own = (
                tracks.footprints[row],
                [found[k] for k in dict.fromkeys(taken.get(row, ()))],
            )
            walked = footprints.show_a_walk(
                observation, pose, own, positions[row], limits.min_travel
            )
            if not (walked and own and abs(tracks.velocity[row]) >= footprints.least_speed):
                continue
            if tracks.log_odds[row] > existence.CONVINCING and not is_part_of_somebody(row, tracks):
                lost = who_was_lost(row, tracks)
                tracks.confirm(row, next(self._ids) if lost is None else tracks.id[lost])
                for clutter_map in self._clutter.values():
                    clutter_map.acquit(tracks.serial[row])

    def _strays(
        self, observation: Observation, matches: Matches, places: Points, pose: Pose
    ) -> tuple[Points, Array, Indices]:
        """Return the places, widths and owners of all that was seen and is no known person's."""
        stray, specks = self._owners(matches, len(places), self._tracks.id) == 0, observation.specks
        owners = self._owners(matches, len(places), self._tracks.serial)
        return (
            np.concatenate([places[stray], pose.apply(specks)]),
            np.concatenate([observation.detections.width[stray], np.full(len(specks), THINNEST)]),
            np.concatenate([owners[stray], np.full(len(specks), NOBODY)]),
        )


def _updated(paths: Paths, matches: Matches, detections: Detections, places: Points) -> Paths:
    """Condition the paths on their legs. One wide detection is the centre."""
    pairs, readouts, alone = matches.detections, matches.slots + LEGS[0], ~matches.took_two
    if np.count_nonzero(alone):
        readouts[alone & detections.wide[pairs[:, 0]], 0] = CENTRE
        readouts[alone, 1] = paths.model.blank
    return paths.updated(matches.tracks, readouts, places[pairs], detections.variance[pairs])


def _survivors(tracks: Tracks, time: float, scanner: complex, limits: TargetSettings) -> Indices:
    rows = (~tracks.are_over(time, limits)).nonzero()[0]
    if len(rows) <= MOST_PEOPLE:
        return rows
    rows = rows[np.argsort(np.abs(tracks.position[rows] - scanner), kind="stable")]
    confirmed = tracks.id[rows] > 0
    return np.sort(np.r_[rows[confirmed][:MOST_PEOPLE], rows[~confirmed][:MOST_PEOPLE]])


def _persons(
    tracks: Tracks, rows: Indices, paths: Moments, evidence: Evidence, limits: TargetSettings
) -> list[Person]:
    """Return the confirmed people among these rows."""
    time, detections, matches = evidence.observation.time, evidence.detections, evidence.matches
    # A centre that was taken to lie deeper than a leg's is less sure in proportion.
    depth = np.ones(len(tracks))
    depth[matches.tracks] = (np.abs(detections.centre - detections.surface) / LEG_DEPTH)[
        matches.detections[:, 0]
    ]
    position = paths.variance[:, CENTRE] + (limits.centre_error * depth) ** 2
    sightings = dict(zip(matches.tracks.tolist(), evidence.sightings, strict=True))
    everybody = list(
        map(
            Person,
            tracks.id.tolist(),
            tracks.position.tolist(),
            tracks.velocity.tolist(),
            zip(
                position.tolist(),
                paths.cross.tolist(),
                paths.variance[:, VELOCITY].tolist(),
                strict=True,
            ),
            map(sightings.get, range(len(tracks))),
            tracks.are_present(time, limits).tolist(),
            tracks.hidden.tolist(),
            (time - tracks.moved).tolist(),
            tracks.strayed.tolist(),
        )
    )
    return [everybody[row] for row in rows.tolist() if everybody[row].track_id]
