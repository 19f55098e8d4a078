"""The front end of a robot's scanner that is one of several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gp_fault_tracker.arrays import Points
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.estimation.mount.partner import Glimpse, Testimony, testify
from gp_fault_tracker.laser.estimation.problems import Problems
from gp_fault_tracker.laser.front_end import Observed, Status
from gp_fault_tracker.laser.mobile import MobileFrontEnd, Motion
from gp_fault_tracker.laser.scans.normalised import FAR
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.network.frames import in_site, upright
from gp_fault_tracker.network.rig import Berth, Rig
from gp_fault_tracker.people.body import STRIDE
from gp_fault_tracker.people.evidence import Evidence
from gp_fault_tracker.people.person import Person, relative_to
from gp_fault_tracker.settings import Settings

_PLACED_SD = 0.08
"""Metres: the SD within which a mount that TF does not state must have been learnt."""
_ALARM = 0.5
"""The probability from which a scanner counts as moved."""


class Driven(NamedTuple):
    """A scanner's ``own`` observation at its stamp, ``time``, and its ``status`` after that."""

    own: Observed[Motion]
    time: float
    status: Status


class MobileMember:
    """A ``FrontEnd`` that speaks in the rig's frame, for one that speaks in its ``own`` map.

    People show nothing of a mount, so it is weighed before they are placed.
    """

    def __init__(self, topic: str, own: MobileFrontEnd, rig: Rig) -> None:
        self._topic, self._own, self._rig, self._reach = topic, own, rig, 0.0
        self._link: Pose | None = None
        """Where its own map lies in the people's frame."""

    def observe(self, accepted: Accepted, settings: Settings) -> Observed[Driven] | Status:
        """Observe as a scanner by itself does, and say where that is for the others if known."""
        rig, scan, time = self._rig, accepted.scan, accepted.stamp_ns * 1e-9
        rig.roll_call.hear(self._topic, time)
        observed = self._own.observe(accepted, settings)
        if isinstance(observed, Status):
            return self._named(observed)
        is_ours = rig.roll_call.is_in_step(self._topic) and not accepted.is_replacement
        motion, seen = observed.evidence, observed.detected
        status = self._own.watch(motion, self._testimony(motion) if is_ours else None)
        if is_ours:
            rig.frames.note(self._topic, scan.frame_id)
            self._tell_the_others(motion, status)
        if not (is_ours and (link := self._linked(observed, time, status))):
            problems = self._own.learn(observed, status, (), settings)
            problems = problems._replace(names=(*problems.names, "unplaced"))
            return self._named(status._replace(placement=None, problems=problems))
        self._reach = scan.ranges.max(initial=self._reach, where=scan.ranges < FAR)
        is_lost = status.health.state == "lost"
        detected = replace(
            in_site(seen, link, (self._reach + STRIDE) * (not is_lost)),
            scanner=self._topic,
            stamp_ns=accepted.stamp_ns + round(rig.clock_offset(self._topic) * 1e9),
            is_new_frame=rig.roll_call.sets_people_back(time),
        )
        detected = replace(detected, detections=()) if is_lost else detected
        return Observed(detected, Driven(observed, time, status))

    def _glimpse(self, motion: Motion) -> Glimpse:
        mount, fault = self._own.monitor.actual, self._own.monitor.estimator.health.pose
        return Glimpse(motion.scan, motion.reading, motion.velocity, motion.jitter, mount, fault)

    def _testimony(self, motion: Motion) -> Testimony | None:
        partner = self._rig.berths[self._rig.partner_of(self._topic)].glimpse
        return testify(self._glimpse(motion), partner) if motion.increment and partner else None

    def _tell_the_others(self, motion: Motion, status: Status) -> None:
        rig, monitor, reading = self._rig, self._own.monitor, motion.reading
        berth, filter_ = rig.berths[self._topic], monitor.estimator
        above = Pose(upside_down=reading.upside_down)
        is_learnt = not filter_.is_learning and monitor.mount.sd[:2].max() < _PLACED_SD
        is_stated = not reading.statement.fallback and rig.frames.is_own(self._topic)
        if not (is_learnt or is_stated or self._topic == rig.anchor):
            if berth.stated:  # It was heard before the scanner whose frame it has.
                rig.berths[self._topic] = Berth()
            return
        berth.stated = reading.statement.pose if is_stated else None
        berth.nominal, berth.sd = above.then(monitor.nominal), monitor.mount.sd
        berth.fault, berth.p_fault = status.health.pose, status.health.p_fault
        berth.lag = filter_.lag
        berth.from_partner, partner = None, rig.berths[rig.partner_of(self._topic)].nominal
        if self._topic != rig.anchor and partner and (apart := filter_.partner):
            flip = Pose(upside_down=partner.upside_down != reading.upside_down)
            berth.from_partner, berth.sd = Pose.of(apart.mean).then(flip).inverse(), apart.sd
        is_witness = not filter_.is_learning and status.health.state != "lost"
        berth.glimpse = self._glimpse(motion) if is_witness else None

    def _linked(self, observed: Observed[Motion], time: float, status: Status) -> Pose | None:
        """Return the link. Unless this scanner leads, it is renewed with each increment."""
        rig, reading = self._rig, observed.evidence.reading
        if rig.berths[self._topic].nominal is None:
            return None
        wheels = reading.pose.mirrored() if reading.upside_down else reading.pose
        if observed.detected.is_new_frame:
            self._link = None
        if not self._link or (rig.leader != self._topic and observed.evidence.increment):
            placed = rig.place(self._topic, time, wheels)
            self._link = placed.then(status.pose.inverse()) if placed else self._link
        if self._link and status.health.state != "lost":
            rig.offer(self._topic, time, self._link.then(status.pose), wheels)
        return self._link

    def weigh(self, observed: Observed[Driven], people: Evidence, settings: Settings) -> Status:
        """Say in the people's frame what the mount's witnesses have shown."""
        (_, time, status), rig, link = observed.evidence, self._rig, self._link or Pose()
        nominal, offset = link.then(status.nominal), rig.clock_offset(self._topic)
        placement = rig.odometry.inverse().then(nominal)
        return self._named(status)._replace(
            pose=upright(link.then(status.pose)),
            nominal=nominal,
            placement=placement,
            correction=status.correction.moved_like(status.placement or placement, placement),
            robot=status.robot and replace(status.robot, in_map=nominal),
            clock_offset=offset,
            leads=status.health.state != "lost" and rig.roll_call.is_turn_to_publish(time + offset),
        )

    def _named(self, status: Status) -> Status:
        silent = tuple(filter(self._rig.roll_call.is_silent, self._rig.berths))
        return status._replace(scanner=self._topic, leads=False, silent=silent)

    def learn(
        self,
        observed: Observed[Driven],
        status: Status,
        people: Sequence[Person],
        settings: Settings,
    ) -> Problems:
        """Update the map, and say whether one of two has moved and neither owns to it."""
        (own, _, own_status), rig = observed.evidence, self._rig
        nearby = relative_to(people, self._link or Pose())
        problems = self._own.learn(own, own_status, nearby, settings)
        named = max(status.health.p_fault, rig.berths[rig.partner_of(self._topic)].p_fault)
        is_disputed = self._own.monitor.estimator.p_either > _ALARM >= named
        return problems._replace(names=problems.names + ("disagrees",) * is_disputed)

    def interrupt(self) -> None:
        """Note that the next scan does not follow from the last."""
        self._own.interrupt()

    def rewind(self) -> None:
        """Start again from the mount."""
        self._own.rewind()

    def reset(self, settings: Settings) -> None:
        """Forget the fault and the map."""
        self._own.reset(settings)

    def recalibrate(self) -> None:
        """Learn the mount again."""
        self._own.recalibrate()

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        self._own.retune(settings)

    @property
    def map_points(self) -> Points:
        """The surfaces around the robot."""
        return self._own.map_points

    @property
    def file_warning(self) -> str:
        """Why the mounts were not saved."""
        return self._rig.file.warning
