"""Carry a scanner's observation into the site's frame, and the people's evidence back.

The people tracker knows only upright scanners, so one that is upside down is shown it mirrored.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.people.evidence import Evidence
from gp_fault_tracker.people.observation import Observation, View
from gp_fault_tracker.people.person import Sighting


def upright(pose: Pose) -> Pose:
    """Return the pose of a scanner's mirror image if it is upside down."""
    return pose._replace(upside_down=False)


class _SiteView(NamedTuple):
    """A ``view`` that ends at its ``reach``. A site is larger than one scanner's range."""

    view: View
    reach: float
    seat: Pose

    @property
    def resolution(self) -> float:
        return self.view.resolution

    def covers(self, place: complex) -> bool:
        return abs(place) < self.reach and self.view.covers(self._own(place))

    def hides(self, place: complex) -> bool:
        return self.view.hides(self._own(place))

    def sees_through(self, place: complex) -> bool:
        return self.view.sees_through(self._own(place))

    def in_wall(self, place: complex) -> bool:
        return self.view.in_wall(self._own(place))

    def _own(self, place: complex) -> complex:
        return place.conjugate() if self.seat.upside_down else place


def in_site(observation: Observation, seat: Pose, reach: float) -> Observation:
    """Return an observation as that of a scanner whose nominal frame is at ``seat``."""
    detections = observation.detections
    if seat.upside_down:
        detections = [
            each._replace(centre=each.centre.conjugate(), surface=each.surface.conjugate())
            for each in detections
        ]
    return replace(
        observation,
        detections=detections,
        view=_SiteView(observation.view, reach, seat),
        pose=upright(seat.then(observation.pose)),
        fixed=observation.fixed @ seat.axes.T,
    )


class PrivateEvidence(NamedTuple):
    """The ``evidence`` of a scanner's own tracks as ``Witnesses``, under negative ids.

    Its bank would otherwise take the site's people for those who had the same ids before.
    """

    evidence: Evidence

    @property
    def pose(self) -> Pose:
        """The scanner's, at which the people are where they were due."""
        return self.evidence.pose

    def witnesses(self) -> list[Sighting]:
        """Return the sightings of confirmed people."""
        return [s._replace(track_id=-s.track_id) for s in self.evidence.witnesses()]


class OwnEvidence(NamedTuple):
    """The site's ``evidence`` as ``Witnesses`` in the frames of the scanner at ``seat``."""

    evidence: Evidence
    seat: Pose

    @property
    def pose(self) -> Pose:
        """The scanner's in its nominal frame, at which the people are where they were due."""
        in_site = self.evidence.pose._replace(upside_down=self.seat.upside_down)
        return self.seat.inverse().then(in_site).near(0.0)

    def witnesses(self) -> list[Sighting]:
        """Return the sightings of confirmed people."""
        mirror = Pose(upside_down=self.seat.upside_down)
        return [s._replace(centre=mirror.apply(s.centre)) for s in self.evidence.witnesses()]
