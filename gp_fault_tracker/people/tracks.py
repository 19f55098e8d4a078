"""The life of the tracks, from the first detection of each to its end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gp_fault_tracker.arrays import Array, Indices, Mask, Points, Table
from gp_fault_tracker.people import existence
from gp_fault_tracker.people.association import Matches
from gp_fault_tracker.people.confirmation import Footprints
from gp_fault_tracker.people.motion import CENTRE, VELOCITY
from gp_fault_tracker.people.observation import Detections, Space
from gp_fault_tracker.people.paths import Moments
from gp_fault_tracker.settings import TargetSettings

_STEP = 0.3
"""Metres that count as having moved, for somebody standing."""
_CANDIDATE_MEMORY = 0.45
"""Seconds for which a track that is not yet a person may go unseen."""
_HIDDEN_AGEING = 0.4
"""The rate at which time counts against a hidden person, who is expected to be unseen."""
_LEAVING_AGEING = 2.0
"""The rate at which it counts against somebody who has walked out of view."""
_SHAPE_GAIN = 0.1
"""The weight of one scan in learning whether somebody shows as a torso or as two legs."""


@dataclass
class Tracks(Table):
    """Things that may be people, in the people's frame; every array has shape (n,)."""

    serial: Indices
    """Numbers all tracks."""
    id: Indices
    """Numbers those that were confirmed as people, and is zero until then."""
    footprints: NDArray[np.object_]
    log_odds: Array
    detection_chance: Array
    at_edge: Mask
    """Whether it started at the edge of the view, where people come in."""
    born: Array
    seen: Array
    moved: Array
    unjudged: Array
    """Seconds since a scan last counted for or against it."""
    absent: Array
    """Seconds that count against it since it was last seen."""
    hidden: Mask
    parts: Indices
    """How many detections it took in the latest scan that counted."""
    torso_share: Array
    position: Points
    velocity: Points
    first_place: Points
    last_place: Points
    last_velocity: Points
    """Those two are as it was last seen."""
    stood_at: Points
    confirmed_at: Points
    strayed: Array
    """The furthest that it has been from where it was confirmed."""

    @classmethod
    def starting(
        cls,
        time: float,
        serial: Indices,
        places: Points,
        footprints: Sequence[Footprints],
        log_odds: Array,
        at_edge: Mask,
    ) -> Tracks:
        """Return tracks that have yet to count their first detections."""

        def each(value: Any) -> Any:
            return np.full(len(serial), value)

        return cls(
            serial=serial,
            id=each(0),
            footprints=np.array(footprints, dtype=object),
            log_odds=log_odds,
            detection_chance=each(existence.DETECTION_CHANCE),
            at_edge=at_edge,
            **{name: each(time) for name in ("born", "seen", "moved")},
            **{name: each(0.0) for name in ("unjudged", "absent", "torso_share", "strayed")},
            hidden=each(False),
            parts=each(0),
            **{name: each(0j) for name in ("velocity", "last_velocity")},
            **{name: each(places) for name in ("position", "first_place", "last_place")},
            **{name: each(places) for name in ("stood_at", "confirmed_at")},
        )

    @classmethod
    def none(cls) -> Tracks:
        """Return no tracks."""
        nothing = np.zeros(0)
        return cls.starting(
            0.0, nothing.astype(int), nothing.astype(complex), [], nothing, nothing > 0
        )

    @property
    def is_torso(self) -> Mask:
        """Which show as one body more often than as two legs."""
        return self.torso_share > 1 / 2

    def wait(self, interval: float) -> None:
        """Let time pass."""
        self.unjudged += interval

    def hit(
        self, time: float, matches: Matches, detections: Detections, places: Points, clutter: Array
    ) -> None:
        """Count the detections that tracks took, at ``places`` with this density of ``clutter``."""
        rows, pairs, two = matches.tracks, matches.detections, matches.took_two
        known, intervals = self.id[rows] > 0, self.unjudged[rows]
        both_legs, (first, second) = two | detections.whole[pairs[:, 0]], detections.space[pairs].T
        # Somebody who walked into space that used to be empty can stand there as long as they like.
        watched = (~known | (first + second == Space.UNKNOWN.value)).nonzero()[0]
        clear, standing = known.copy(), []
        if len(watched):
            found, at = detections.rows(), places.tolist()
            for k in watched.tolist():
                footprints, own = self.footprints[rows[k]], dict.fromkeys(pairs[k].tolist())
                if not footprints.add([found[i] for i in own], [at[i] for i in own]):
                    standing.append(k)
                clear[k] = clear[k] or footprints.is_in_free_space

        ratios, doubts = matches.density / clutter[pairs], detections.doubt[pairs]
        evidence = existence.evidence_of_hits(ratios, doubts, both_legs, intervals, clear)
        if standing:
            evidence[standing] = existence.while_standing(evidence, intervals, known)[standing]
        self.log_odds[rows] = log_odds = existence.added(self.log_odds[rows], evidence, known)
        self.detection_chance[rows] = existence.chance_after_hit(self.detection_chance[rows])
        self.torso_share[rows] += _SHAPE_GAIN * (~two - self.torso_share[rows]) * both_legs
        self.absent[rows] = (self.absent[rows] + intervals) * (known & (log_odds < 0))
        self.parts[rows], self.seen[rows] = two + 1, time
        self.hidden[rows], self.unjudged[rows] = False, 0.0

    def miss(self, rows: Indices, visible: Array) -> None:
        """Count a scan with no detection, in which this share of each person was ``visible``.

        A negative share says that they were due outside the view, or inside a wall.
        """
        known, has_left, visible = self.id[rows] > 0, visible < 0, np.maximum(visible, 0.0)
        chance, log_odds = self.detection_chance[rows], self.log_odds[rows]
        missed = existence.added(log_odds, np.log1p(-chance * visible), known)
        self.log_odds[rows] = np.where(has_left, np.minimum(log_odds, existence.DOUBTFUL), missed)
        self.detection_chance[rows] = existence.chance_after_miss(chance, visible)
        ageing = np.where(known, np.maximum(visible, _HIDDEN_AGEING), 1.0)
        self.absent[rows] += self.unjudged[rows] * np.where(has_left, _LEAVING_AGEING, ageing)
        self.hidden[rows] = (visible < _HIDDEN_AGEING) & ~has_left
        self.parts[rows], self.unjudged[rows] = 0, 0.0

    def follow(self, time: float, paths: Moments, seen: Indices) -> None:
        """Note the paths' latest estimates, after some of the tracks were ``seen``."""
        self.position, self.velocity = paths.mean[:, CENTRE], paths.mean[:, VELOCITY]
        self.last_place[seen], self.last_velocity[seen] = self.position[seen], self.velocity[seen]
        for row in (np.abs(self.position - self.stood_at) > _STEP).nonzero()[0].tolist():
            self.stood_at[row], self.moved[row] = self.position[row], time
            if self.id[row]:
                self.footprints[row].forget()
                away = abs(self.position[row] - self.confirmed_at[row])
                self.strayed[row] = max(self.strayed[row], away)

    def confirm(self, row: int, track_id: int) -> None:
        """Take a track for a person from now on. Any other track with this id ends."""
        self.end(np.flatnonzero(self.id == track_id))
        self.id[row], self.moved[row] = track_id, self.seen[row]
        self.confirmed_at[row] = self.position[row]

    def end(self, rows: Indices) -> None:
        """Take these tracks for nobody's, and as gone for good."""
        self.id[rows], self.absent[rows] = 0, np.inf

    def are_present(self, time: float, limits: TargetSettings) -> Mask:
        """Say which are more likely there than not, and were seen a moment ago."""
        return (self.log_odds > 0) & (time - self.seen <= limits.coast_time)

    def are_over(self, time: float, limits: TargetSettings) -> Mask:
        """Say which have been gone, or have stood still, for too long."""
        is_gone = np.where(
            self.id,
            self.absent > max(limits.memory_time, limits.coast_time),
            (self.absent > _CANDIDATE_MEMORY) | (self.log_odds < existence.HOPELESS),
        )
        return is_gone | (time - self.moved > limits.max_still_time)
