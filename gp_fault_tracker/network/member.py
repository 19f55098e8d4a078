"""The front end of a fixed scanner that is one of several."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.fixed import FixedFrontEnd, Sweep
from gp_fault_tracker.laser.front_end import Observed, Status
from gp_fault_tracker.laser.scans.normalised import FAR
from gp_fault_tracker.laser.scans.schedule import Every
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.network.frames import OwnEvidence, PrivateEvidence, in_site, upright
from gp_fault_tracker.network.graph import Seat
from gp_fault_tracker.network.network import Network
from gp_fault_tracker.network.site import Seen
from gp_fault_tracker.people.body import STRIDE
from gp_fault_tracker.people.evidence import Evidence
from gp_fault_tracker.people.people import People
from gp_fault_tracker.people.person import Person, relative_to
from gp_fault_tracker.settings import Settings

_SEARCH_INTERVAL = 0.5
"""Seconds between searches for a scanner's seat."""
_OFFSETS = (0.0, 0.0, 0.0, 0.3, 0.0, -0.3)
"""The clock offsets that they suppose in turn, in seconds."""
_PATIENCE = 12.0
"""Seconds of searching after which a stated pose is used unconfirmed."""


class Sighted(NamedTuple):
    """A scanner's ``own`` observation at its stamp, ``time``, and its ``seat`` then."""

    own: Observed[Sweep]
    time: float
    seat: Seat


class Member:
    """A ``FrontEnd`` that speaks in the site's frame, for one that speaks in its ``own``.

    Until its seat is confirmed, it also tracks people by itself, to be placed by.
    """

    def __init__(self, topic: str, own: FixedFrontEnd, network: Network) -> None:
        self._topic, self._own, self._network = topic, own, network
        self._private, self._reach = People(network.settings.target), 0.0
        self._searches, self._offsets = Every(_SEARCH_INTERVAL), itertools.cycle(_OFFSETS)
        self._searching_since = math.inf

    def observe(self, accepted: Accepted, settings: Settings) -> Observed[Sighted] | Status:
        """Observe as a scanner by itself does, and say where that is in the site if known."""
        network, scan, time = self._network, accepted.scan, accepted.stamp_ns * 1e-9
        station = network.site.stations[self._topic]
        network.hear(self._topic, accepted, settings)
        observed = self._own.observe(accepted, settings)
        is_ours = network.roll_call.is_in_step(self._topic) and not accepted.is_replacement
        if isinstance(observed, Status):
            return self._in_site(observed, station.seat if is_ours else None)
        if not (is_ours and station.is_confirmed):
            status = self._track_alone(observed, time, settings, is_ours=is_ours)
            if status:
                return self._in_site(status, None)
        seat = station.seat or Seat()
        self._reach = scan.ranges.max(initial=self._reach, where=scan.ranges < FAR)
        reach = (self._reach + STRIDE) * observed.evidence.location.matched  # Or it misses nobody.
        detected = replace(
            in_site(observed.detected, seat.pose, reach),
            scanner=self._topic,
            stamp_ns=accepted.stamp_ns + round(seat.offset * 1e9),
            is_new_frame=network.roll_call.sets_people_back(time),
        )
        return Observed(detected, Sighted(observed, time, seat))

    def _track_alone(
        self, observed: Observed[Sweep], time: float, settings: Settings, *, is_ours: bool
    ) -> Status | None:
        """Track privately and look for the seat. Without one, do the rest of the loop too."""
        site, status = self._network.site, None
        station = site.stations[self._topic]
        evidence = self._private.associate(observed.detected, settings)
        if not (is_ours and station.seat):
            status = self._own.weigh(observed, PrivateEvidence(evidence), settings)
        people = self._private.update(evidence, (status or evidence).pose, settings.target)
        if status:
            status = status._replace(problems=self._own.learn(observed, status, people, settings))
        if is_ours:
            station.trails.add(time, {-p.track_id: p.position for p in people if p.sighting})
            self._searching_since = min(self._searching_since, time)
            if self._searches.due(observed.detected.time):
                site.search(self._topic, next(self._offsets))
                if not station.seat and time - self._searching_since > _PATIENCE:
                    site.seat_as_stated(self._topic)
        return status

    def weigh(self, observed: Observed[Sighted], people: Evidence, settings: Settings) -> Status:
        """Take the other scanners as witnesses too, where the room is not enough."""
        own, time, seat = observed.evidence
        witnesses, landmarks = OwnEvidence(people, seat.pose), []
        if not own.evidence.location.match.fixes_pose:
            seen = {s.track_id: Seen(s.centre, s.variance) for s in witnesses.witnesses()}
            landmarks = self._network.site.landmarks(self._topic, time, seen)
        status = self._in_site(self._own.weigh(own, witnesses, settings, landmarks), seat)
        leads = status.health.state != "lost" and self._network.roll_call.is_turn_to_publish(
            time + seat.offset
        )
        return status._replace(leads=leads)

    def _in_site(self, status: Status, seat: Seat | None) -> Status:
        network = self._network
        silent = tuple(filter(network.roll_call.is_silent, network.site.stations))
        status = status._replace(
            frame_id=network.frame_id, scanner=self._topic, leads=False, silent=silent
        )
        if seat is None:
            names = (*status.problems.names, "unplaced")
            return status._replace(placement=None, problems=status.problems._replace(names=names))
        pose, axes = seat.pose, seat.pose.axes
        return status._replace(
            clock_offset=seat.offset,
            placement=pose,
            nominal=pose,
            correction=pose,
            pose=upright(pose.then(status.pose)),
            spread=status.spread + axes.T @ seat.covariance[:3, :3] @ axes,
        )

    def learn(
        self,
        observed: Observed[Sighted],
        status: Status,
        people: Sequence[Person],
        settings: Settings,
    ) -> Problems:
        """Update the room, and tell the site whom this scan saw."""
        (own, time, seat), health = observed.evidence, status.health
        site, nearby = self._network.site, relative_to(people, seat.pose)
        problems = self._own.learn(own, status, nearby, settings)
        station, location = site.stations[self._topic], own.evidence.location
        station.has_room = location.match.fixes_pose
        station.is_at_rest = health.state in ("healthy", "bias") and location.matched
        if station.is_confirmed:
            station.trails.add(time, {p.track_id: p.position for p in nearby if p.sighting})
        seen = {
            p.track_id: Seen(health.pose.apply(s.centre), s.variance, seat.pose.turned(p.velocity))
            for p in nearby
            if (s := p.sighting)
        }
        if site.compare(self._topic, time, seen):
            self._network.keep_seats()
        return problems._replace(
            names=problems.names + ("disagrees",) * site.is_disputed(self._topic)
        )

    def interrupt(self) -> None:
        """Note that the next scan does not follow from the last."""
        self._own.interrupt()
        self._private.forget()

    def rewind(self) -> None:
        """Start again from the room, and keep the seat."""
        self._own.rewind()

    def reset(self, settings: Settings) -> None:
        """Forget the fault."""
        self._own.reset(settings)

    def recalibrate(self) -> None:
        """Learn the room again. The network forgets the seats."""
        self._own.recalibrate()
        self._private.forget()
        self._searching_since = math.inf

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        self._own.retune(settings)
        self._private.retune(settings.target)

    @property
    def map_points(self) -> Points:
        """The room's surfaces."""
        return self._own.map_points

    @property
    def file_warning(self) -> str:
        """Why the site was not saved."""
        return self._network.file.caveat
