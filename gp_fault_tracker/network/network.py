"""What the scanners of one tracker share: the site, its file, and who is sending."""

from __future__ import annotations

import logging
import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.laboratory import lab_placement, placement_in
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import TransformTree
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.network.frame_ids import FrameIds
from gp_fault_tracker.network.roll_call import RollCall
from gp_fault_tracker.network.site import Site
from gp_fault_tracker.network.site_file import SiteFile
from gp_fault_tracker.settings import Settings

_log = logging.getLogger(__name__)

_UNTOUCHED = 1e-4
"""Metres. A pose so near the stated one is still the prior, as no measurement is that exact."""


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Where the scanner on a ``topic`` is supposed to be in the people's frame, as learnt.

    On a robot, this is on the base.
    ``pose`` is None until it is placed, and has the SDs ``sd`` in x, y and yaw. ``stated`` is the
    pose that TF gives, if any. ``clock_offset`` is the seconds that are added to its stamps.
    """

    topic: str
    frame_id: str
    pose: Pose | None
    sd: Array
    stated: Pose | None
    clock_offset: float


def describe_placement(placement: Placement) -> str:
    """Say where a scanner is, as a URDF would, and how far that is from its stated pose."""
    if (pose := placement.pose) is None:
        return f"{placement.topic} could not be placed"
    roll = f"{math.pi:.5f}" if pose.upside_down else "0"
    text = (
        f'{placement.topic} is at <origin xyz="{pose.x:.3f} {pose.y:.3f} 0" '
        f'rpy="{roll} 0 {pose.yaw:.4f}"/>, +/- {100 * placement.sd[:2].max():.1f} cm and '
        f"{math.degrees(placement.sd[2]):.2f} degrees"
    )
    if (stated := placement.stated) is None:
        return text
    if pose.distance(stated) < _UNTOUCHED:
        return f"{text}; that is TF's pose, and has not been measured"
    shift, turn = abs(pose.shift - stated.shift), pose.near(stated.yaw).yaw - stated.yaw
    return f"{text}; TF is off by {100 * shift:.1f} cm and {math.degrees(turn):.2f} degrees"


class Network:
    """The ``site`` of the scanners in ``scan.topics``, which is kept in a ``file``."""

    def __init__(self, transforms: TransformTree, settings: Settings) -> None:
        self._transforms, self._topics, self.settings = transforms, settings.scan.topics, settings
        self.file = SiteFile(settings.reference.path, self._topics)
        self.site, self.roll_call = Site(self._topics, self.file.seats), RollCall(self._topics)
        self._frames = FrameIds(self._topics[0], self.file.anchor_frame)
        self._announced = {self._topics[0]}
        self._stamp_ns = 0

    @property
    def frame_id(self) -> str:
        """That of the anchor's scans, or an empty string until that is known."""
        return self._frames.of(self._topics[0])

    def hear(self, topic: str, accepted: Accepted, settings: Settings) -> None:
        """Note a scan, and look up its scanner's stated pose until that is known."""
        self.settings, self._stamp_ns, station = (
            settings,
            accepted.stamp_ns,
            self.site.stations[topic],
        )
        self.roll_call.hear(topic, accepted.stamp_ns * 1e-9)
        if not accepted.is_replacement:
            self._frames.note(topic, accepted.scan.frame_id)
        if not (settings.lab.from_tf and self._frames.is_own(topic)):
            station.stated = None
        elif not station.stated and (anchor := self._anchor_in_lab()):
            with suppress(InputError):
                lab = settings.lab.frame_id.lstrip("/")
                stated = placement_in(self._transforms, lab, accepted.scan.frame_id, self._stamp_ns)
                station.stated = anchor.inverse().then(stated).near(0.0)

    def _anchor_in_lab(self) -> Pose | None:
        with suppress(InputError):
            return lab_placement(self._transforms, self.frame_id, self._stamp_ns, self.settings.lab)
        return None

    def placements(self) -> tuple[Placement, ...]:
        """Return each scanner's, in the order of the topics."""
        lab, found = self._anchor_in_lab(), []
        for topic, station in self.site.stations.items():
            seat, sd = station.seat, np.full(3, np.nan)
            if seat and lab:
                sd = np.sqrt((lab.axes @ seat.covariance[:3, :3] @ lab.axes.T).diagonal())
            found.append(
                Placement(
                    topic=topic,
                    frame_id=self._frames.of(topic),
                    pose=lab.then(seat.pose).near(0.0) if seat and lab else None,
                    sd=sd,
                    stated=lab.then(station.stated).near(0.0) if station.stated and lab else None,
                    clock_offset=seat.offset if seat else 0.0,
                )
            )
        return tuple(found)

    def clock_offset(self, topic: str) -> float:
        """Return the seconds that a scanner's clock lacks, against the anchor's."""
        return seat.offset if (seat := self.site.stations[topic].seat) else 0.0

    @property
    def seats(self) -> dict[str, Pose]:
        """The pose of each scanner that is placed, in the anchor's frame."""
        return {topic: seat.pose for topic, seat in self.site.seats.items()}

    def keep_seats(self) -> None:
        """Save the seats that enough people have shown, and log each new one."""
        settled = {t: seat for t, seat in self.site.seats.items() if self.site.is_settled(t)}
        self.file.keep_seats(settled, self.frame_id)
        if new := settled.keys() - self._announced:
            self._announced |= new
            for placement in self.placements():
                if placement.topic in new and placement.pose:
                    _log.info("%s", describe_placement(placement))

    def recalibrate(self) -> None:
        """Place all scanners again."""
        self.site, self._announced = Site(self._topics, {}), {self._topics[0]}
        self.file.start_afresh()
