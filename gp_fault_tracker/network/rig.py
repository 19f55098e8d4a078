"""What the scanners of one robot share: where each sits on it, and where it is in the world."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.frames.odometry import is_jump
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.estimation.mount.partner import Glimpse
from gp_fault_tracker.network.frame_ids import FrameIds
from gp_fault_tracker.network.network import Placement
from gp_fault_tracker.network.rig_file import RigFile
from gp_fault_tracker.network.roll_call import RollCall
from gp_fault_tracker.settings import Settings

_HANDOVER = 0.5
"""Seconds after the leader's last good scan at which another scanner takes over."""


@dataclass
class Berth:
    """One scanner on the base, as its own filter has it. Poses are seen from above.

    It is ``stated`` to be at one pose, has the ``nominal`` one with SDs ``sd``, and is off that by
    its ``fault``. ``from_partner`` is its pose in its partner's frame without their faults, if
    their scans have shown that. Its latest ``glimpse`` makes it a witness.
    """

    stated: Pose | None = None
    nominal: Pose | None = None
    sd: Array = field(default_factory=lambda: np.full(3, np.nan))
    fault: Pose = field(default_factory=Pose)
    from_partner: Pose | None = None
    lag: float = 0.0
    p_fault: float = 0.0
    glimpse: Glimpse | None = None


class Rig:
    """The ``berths`` of the scanners in ``scan.topics``, whose mounts are kept in a ``file``.

    Each has a map of its own. One of them leads, and its map is the people's frame.
    """

    def __init__(self, settings: Settings) -> None:
        self._topics = topics = settings.scan.topics
        self.anchor, self.berths = topics[0], {topic: Berth() for topic in topics}
        self.file, self.roll_call = RigFile(settings.reference.path, topics), RollCall(topics)
        self.frames = FrameIds(self.anchor)
        self.leader, self._led_at = "", -math.inf
        self._scanner, self._wheels = Pose(), Pose()

    def partner_of(self, topic: str) -> str:
        """Return a scanner's witness. That is the one before it, and the anchor's is the second."""
        return self._topics[abs(self._topics.index(topic) - 1)]

    def _nominal(self, topic: str) -> Pose:
        """Return a scanner's pose on the base. Shared scans show it better than the wheels do."""
        own, partner = self.berths[topic], self.partner_of(topic)
        if own.from_partner and self.berths[partner].nominal:
            return self._nominal(partner).then(own.from_partner)
        return own.nominal or Pose()

    def actual(self, topic: str) -> Pose:
        """Return the same with its fault."""
        return self._nominal(topic).then(self.berths[topic].fault)

    @property
    def odometry(self) -> Pose:
        """Where the odometry's frame lies in the people's."""
        if not self.leader:
            return Pose()
        return self._scanner.then(self._wheels.then(self.actual(self.leader)).inverse())

    def place(self, topic: str, time: float, wheels: Pose) -> Pose | None:
        """Return where the leader and the ``wheels`` since put a scanner, unless those jumped."""
        if self.leader and is_jump(self._wheels.twist_to(wheels), abs(time - self._led_at)):
            return None
        return self.odometry.then(wheels).then(self.actual(topic))

    def offer(self, topic: str, time: float, pose: Pose, wheels: Pose) -> None:
        """Take a scanner's good ``pose`` in the people's frame, if it leads or has to from now."""
        if topic == self.leader or abs(time - self._led_at) > _HANDOVER:
            self.leader, self._led_at, self._scanner, self._wheels = topic, time, pose, wheels

    def clock_offset(self, topic: str) -> float:
        """Return the seconds that a scanner's clock lacks, against the anchor's."""
        own, anchor = self.berths[topic], self.berths[self.anchor]
        return own.lag - anchor.lag if own.glimpse and anchor.glimpse else 0.0

    def placements(self) -> tuple[Placement, ...]:
        """Return each scanner's on the base, in the order of the topics."""
        return tuple(
            Placement(
                topic=topic,
                frame_id=self.frames.of(topic),
                pose=own.nominal and self._nominal(topic).near(0.0),
                sd=own.sd,
                stated=own.stated,
                clock_offset=self.clock_offset(topic),
            )
            for topic, own in self.berths.items()
        )

    @property
    def seats(self) -> dict[str, Pose]:
        """The pose of each scanner that is placed, in the anchor's frame."""
        found = self.placements()
        back = (found[0].pose or Pose()).inverse()
        return {each.topic: back.then(each.pose) for each in found if each.pose}

    def recalibrate(self) -> None:
        """Learn all mounts again."""
        self.berths, self.leader = {topic: Berth() for topic in self._topics}, ""
        self._led_at = -math.inf
        self.file.start_afresh()
