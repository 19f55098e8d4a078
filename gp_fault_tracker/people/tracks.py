"""The life of one track, from its first detection to its end."""

from __future__ import annotations

from collections.abc import Sequence

from gp_fault_tracker.people.confirmation import Footprints
from gp_fault_tracker.people.existence import Existence
from gp_fault_tracker.people.observation import Detection, Space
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


class Track:
    """One thing in the foreground, in the people's frame.

    ``serial`` numbers all tracks, and ``id`` only those that were confirmed as people; it is zero
    until then. ``detections`` are those of the latest scan. ``born``, ``seen`` and ``moved`` are
    times, and ``absent`` is the seconds that count against the track since it was last seen.
    ``unjudged`` is the seconds since any scan counted for or against it.
    """

    def __init__(
        self, serial: int, time: float, footprints: Footprints, clutter: float, *, at_edge: bool
    ) -> None:
        self.serial, self.id = serial, 0
        self.footprints, self.existence = footprints, Existence(clutter)
        self.at_edge = at_edge
        """Whether it started at the edge of the view, where people come in."""
        self.born = self.seen = self.moved = time
        self.absent = self.unjudged = 0.0
        self.hidden = False
        self.detections: Sequence[Detection] = ()
        self.position = self.last_place = self._stood_at = footprints.start_place
        self.velocity = self.last_velocity = 0j
        self._torso_share = self.strayed = 0.0
        self._confirmed_at = self.position

    @property
    def is_torso(self) -> bool:
        """Whether this shows as one body more often than as two legs."""
        return self._torso_share > 1 - self._torso_share

    def hit(
        self,
        time: float,
        detections: Sequence[Detection],
        places: Sequence[complex],
        log_ratios: Sequence[float],
    ) -> None:
        """Count detections at ``places``, ``log_ratios`` likelier for this than for clutter."""
        known, interval, self.unjudged = self.id > 0, self.unjudged, 0.0
        # Somebody who walked into space that used to be empty can stand there as long as they like.
        welcome = known and max(detections[0].space, detections[-1].space) > Space.UNKNOWN
        standing = not (welcome or self.footprints.add(detections, places))
        clear = known or self.footprints.is_in_free_space
        self.existence.hit(
            interval, detections, log_ratios, known=known, clear=clear, standing=standing
        )
        if len(detections) > 1 or detections[0].whole:
            self._torso_share += _SHAPE_GAIN * ((len(detections) == 1) - self._torso_share)
        self.detections, self.seen, self.hidden = detections, time, False
        self.absent = self.absent + interval if known and self.existence.log_odds < 0 else 0.0

    def miss(self, visible: float) -> None:
        """Count a scan with no detection, in which this share of the person was ``visible``.

        A negative share says that they were due outside the view, or inside a wall.
        """
        if visible < 0:
            self.existence.doubt()
            ageing = _LEAVING_AGEING
        else:
            self.existence.miss(visible, known=self.id > 0)
            ageing = max(visible, _HIDDEN_AGEING) if self.id else 1.0
        self.absent, self.unjudged = self.absent + ageing * self.unjudged, 0.0
        self.detections, self.hidden = (), 0 <= visible < _HIDDEN_AGEING

    def wait(self, interval: float) -> None:
        """Let time pass."""
        self.unjudged += interval

    def follow(self, time: float, position: complex, velocity: complex) -> None:
        """Note the path's latest estimate."""
        self.position, self.velocity = position, velocity
        if self.detections:
            self.last_place, self.last_velocity = position, velocity
        if abs(position - self._stood_at) > _STEP:
            self._stood_at, self.moved = position, time
            if self.id:
                self.footprints.forget()
                self.strayed = max(self.strayed, abs(position - self._confirmed_at))

    def confirm(self, track_id: int) -> None:
        """Take this for a person from now on."""
        self.id, self.moved, self._confirmed_at = track_id, self.seen, self.position

    def is_present(self, time: float, limits: TargetSettings) -> bool:
        """Say whether this is more likely there than not, and was seen a moment ago."""
        return self.existence.log_odds > 0 and time - self.seen <= limits.coast_time

    def is_over(self, time: float, limits: TargetSettings) -> bool:
        """Say whether this has been gone, or has stood still, for too long."""
        if time - self.moved > limits.max_still_time:
            return True
        if self.id:
            return self.absent > limits.memory_time and self.absent > limits.coast_time
        return self.absent > _CANDIDATE_MEMORY or self.existence.is_hopeless
