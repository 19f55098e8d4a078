"""The life of one track, from its first detection to its end."""

from __future__ import annotations

import math
from collections.abc import Sequence

from gp_fault_tracker.people.existence import Existence
from gp_fault_tracker.people.observation import Detection, Space
from gp_fault_tracker.settings import TargetSettings

_STEP = 0.3
"""Metres that count as having moved, for somebody standing."""
_CANDIDATE_MEMORY = 0.45
"""Seconds for which a track that is not yet a person may go unseen."""
_DROPOUT = 0.12
"""The same for somebody whom several scanners miss in plain view, and one sees through."""
_HIDDEN_AGEING = 0.4
"""The rate at which time counts against a hidden person, who is expected to be unseen."""
_LEAVING_AGEING = 2.0
"""The rate at which it counts against somebody who has walked out of view."""
_SHAPE_GAIN = 0.1
"""The weight of one scan in learning whether somebody shows as a torso or as two legs."""
_DOUBTED = -2.5
"""Log odds below which a person's track has passed to a thing, so that they count as unseen."""
_SURE = 4.0
"""Log odds beyond which a walker needs no more judging, unless they stand where things may be."""
_ON_THE_MOVE = 1.5
"""Seconds since a step within which somebody is still walking."""
_CONVINCING = 0.75
"""The probability that a fixed scanner asks of a newcomer who has not walked. A mistake stays."""


class Track:
    """One thing that may be a person, in the people's frame.

    Its ``id`` is zero until it is first taken for one. ``detections`` are those of the latest scan,
    and ``visible`` is as in ``Circumstances`` if there were none. ``born``, ``seen`` and ``moved``
    are times, and ``absent`` is the seconds that count against the track since it was last seen.
    ``unsighted`` is the seconds since a scan last counted as a hit or a miss. ``unjudged`` has
    those since each scanner last counted for or against its being a person. ``walked`` is the
    furthest that it has got in the scans in which it looked like somebody walking.
    """

    def __init__(self, time: float, place: complex, *, at_edge: bool) -> None:
        self.id, self.existence = 0, Existence()
        self.at_edge = at_edge
        """Whether it started where people come in: at the edge of a fixed view, or in two views."""
        self.unjudged: dict[str, float] = {}
        self.seen_by: set[str] = set()
        self.missed_by: set[str] = set()
        """The scanners that have had a clear view of its place since it was last seen."""
        self.is_seen_through = False
        """Whether one of them has seen through that place."""
        self.born = self.seen = time
        self.moved = -math.inf
        self.absent = self.unsighted = self.walked = self._torso_share = 0.0
        self.visible: float | None = 1.0
        self.detections: Sequence[Detection] = ()
        self.position = self.start_place = self.last_place = place
        self._stood_at = self._judged_at = place
        self.velocity = self.last_velocity = self._way = 0j

    @property
    def is_torso(self) -> bool:
        """Whether this shows as one body more often than as two legs."""
        return self._torso_share > 1 - self._torso_share

    @property
    def hidden(self) -> bool:
        """Whether it is in a shadow."""
        return self.visible is not None and self.visible < _HIDDEN_AGEING

    @property
    def is_corroborated(self) -> bool:
        """Whether more than one scanner has seen it."""
        return len(self.seen_by) > 1

    @property
    def has_vanished(self) -> bool:
        """Whether somebody whom several scanners saw is missing in plain view."""
        return self.is_corroborated and bool(self.missed_by)

    @property
    def has_walked(self) -> bool:
        """Whether it has taken a step."""
        return self.walked >= _STEP

    def hit(self, time: float, detections: Sequence[Detection]) -> None:
        """Count a scan with one or two detections."""
        if len(detections) > 1 or detections[0].whole:
            self._torso_share += _SHAPE_GAIN * ((len(detections) == 1) - self._torso_share)
        self.detections, self.seen, self.visible = detections, time, 1.0
        is_doubted = self.id and self.existence.log_odds < _DOUBTED
        self.absent = self.absent + self.unsighted if is_doubted else 0.0
        self.unsighted = 0.0

    def miss(self, visible: float | None) -> None:
        """Count a scan with no detection."""
        ageing = _LEAVING_AGEING if visible is None else max(visible, _HIDDEN_AGEING)
        self.absent += (ageing if self.id else 1.0) * self.unsighted
        self.detections, self.visible, self.unsighted = (), visible, 0.0

    def follow(self, time: float, position: complex, velocity: complex) -> None:
        """Note the path's latest estimate."""
        self.position, self.velocity = position, velocity
        if self.detections:
            self.last_place, self.last_velocity = position, velocity
        if abs(position - self._stood_at) > _STEP:
            self._stood_at, self.moved = position, time

    def walk(self, chance: float) -> None:
        """Count the move to the latest detections, which have this chance of being a walker's."""
        self._way += chance * (self.position - self._judged_at)
        self.walked, self._judged_at = max(self.walked, abs(self._way)), self.position

    @property
    def _is_in_free_space(self) -> bool:
        return max(self.detections[0].space, self.detections[-1].space) > Space.UNKNOWN

    def is_sure(self, limits: TargetSettings) -> bool:
        """Say whether this is a reported walker, seen in free space, by several or on the move."""
        return (
            self.existence.log_odds > _SURE
            and bool(self.id and self.detections)
            and (
                self._is_in_free_space
                or self.is_corroborated
                or self.seen - self.moved < _ON_THE_MOVE
            )
            and self.walked >= (_STEP if limits.standing else limits.min_travel)
            and self.existence.probability >= limits.min_probability
        )

    def is_explained(self, limits: TargetSettings) -> bool:
        """Say whether it is plain how somebody came to be here, in a room that was known empty.

        Two scanners that see them are proof enough.
        """
        if self.walked >= limits.min_travel:
            return True
        is_plain = self.is_corroborated or not self._is_in_free_space
        return self.existence.probability >= _CONVINCING and is_plain

    def is_person(self, time: float, limits: TargetSettings) -> bool:
        """Say whether this is likely enough a person to be reported, and was seen a moment ago."""
        return (
            self.existence.probability >= limits.min_probability
            and time - self.seen <= limits.coast_time
            and len(self.missed_by) <= 1
            and (limits.standing or self.walked >= limits.min_travel)
            and not self.is_furniture(time, limits)
        )

    def is_furniture(self, time: float, limits: TargetSettings) -> bool:
        """Say whether it has stood still for too long. It lives on, or it would be found anew."""
        return time - max(self.moved, self.born) > limits.max_still_time

    def is_over(self, limits: TargetSettings) -> bool:
        """Say whether this has been gone for too long."""
        if len(self.missed_by) > 1 and self.is_seen_through and self.absent > _DROPOUT:
            return True
        if self.id:
            return self.absent > limits.memory_time and self.absent > limits.coast_time
        return self.absent > _CANDIDATE_MEMORY
