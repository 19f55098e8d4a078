"""Keep every scanner's room and seat in one file."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.mapping.reference_file import ReferenceFile, arrays_of, reference_of
from gp_fault_tracker.laser.mapping.saved import SavedFile
from gp_fault_tracker.network.graph import UNKNOWNS, Seat

_log = logging.getLogger(__name__)


def joined(parts: Mapping[str, Mapping[str, Any]], index: str) -> dict[str, Any]:
    """Return the arrays of each topic as those of one file, which lists the topics as ``index``."""
    numbered = enumerate(parts.values())
    return {index: list(parts)} | {f"{k}_{n}": v for k, own in numbered for n, v in own.items()}


def parts_of(
    arrays: Mapping[str, Any], index: str, topics: Sequence[str]
) -> dict[str, dict[str, Any]]:
    """Undo that. A leading slash does not matter, and the ``topics`` keep their spelling."""
    names = {topic.lstrip("/"): topic for topic in topics}
    return {
        names.get(topic.lstrip("/"), topic): {
            name.partition("_")[2]: array
            for name, array in arrays.items()
            if name.startswith(f"{number}_")
        }
        for number, topic in enumerate(arrays[index].tolist())
    }


class SiteFile(SavedFile):
    """The ``rooms`` and the ``seats`` of scanners, by topic. It gains those that it lacks.

    A room that one scanner saved is read as the anchor's, and that file is left as it is.
    """

    def __init__(self, path: str, topics: Sequence[str]) -> None:
        super().__init__(path, "site")
        self.rooms: dict[str, Reference] = {}
        self.seats: dict[str, Seat] = {}
        self.anchor_frame, self._anchor, self._refusal, self._is_ours = "", topics[0], "", False
        self._topics, self._disturbed = topics, set[str]()
        self._read(self._take)
        self._earlier = set(self.seats)
        if (self.rooms or self.seats) and not self._refusal:
            self.allow_replacing()  # With a backup, if a scanner is added.

    def _take(self, arrays: Mapping[str, Any]) -> None:
        if "topics" not in arrays:
            self.rooms[self._anchor] = reference_of(arrays)
            self._refusal = "it holds one scanner's room; choose another path, or recalibrate"
            return
        parts = parts_of(arrays, "topics", self._topics)
        self.anchor_frame = str(arrays["anchor_frame"])
        if (first := next(iter(parts))) != self._anchor:
            raise InputError(
                f"{self.path}: its first scanner is {first}, and not {self._anchor}. It was "
                "left as it is; name that one first, or choose another reference.path"
            )
        for topic, own in parts.items():
            if "points" in own:
                self.rooms[topic] = reference_of(own)
            if "seat" in own:
                self.seats[topic] = _seat_of(own)

    def keep_room(self, topic: str, room: Reference) -> None:
        """Add a scanner's room."""
        self.rooms[topic] = room
        self._save()

    def leave_out(self, topic: str) -> None:
        """Save no seat that rests on a room which was learnt while this scanner moved."""
        self._disturbed.add(topic)
        if self.path:
            _log.warning("%s", self.caveat)

    @property
    def caveat(self) -> str:
        """Why the file lacks something, or an empty string."""
        if not (self.path and self._disturbed):
            return self.warning
        return (
            f"{self.path}: lacks {', '.join(sorted(self._disturbed))}, which moved while the room "
            "was being learnt; recalibrate if all are now where they should be"
        )

    def keep_seats(self, seats: Mapping[str, Seat], anchor_frame: str) -> None:
        """Add or refine seats. Those from an earlier run stay, so that a knock since is found."""
        others = {self._anchor, *self._earlier, *self._disturbed}
        new = {topic: seat for topic, seat in seats.items() if topic not in others}
        if new and self._anchor not in self._disturbed:
            self.seats, self.anchor_frame = self.seats | new, anchor_frame
            self._save()

    def start_afresh(self) -> None:
        """Forget all, and let what is learnt next replace the file."""
        self.rooms, self.seats, self._earlier, self._refusal, self._is_ours = (
            {},
            {},
            set(),
            "",
            False,
        )
        self._disturbed.clear()
        self.allow_replacing()

    def _save(self) -> None:
        parts: dict[str, dict[str, Any]] = {self._anchor: {}}
        parts |= {topic: arrays_of(room) for topic, room in self.rooms.items()}
        for topic, seat in self.seats.items():
            own = {"seat": [*seat.pose, seat.offset], "covariance": seat.covariance}
            parts[topic] = parts.get(topic, {}) | own
        arrays = joined(parts, "topics") | {"anchor_frame": self.anchor_frame}
        self._is_ours |= self._write(arrays, self._refusal, is_ours=self._is_ours)


def _seat_of(arrays: Mapping[str, Any]) -> Seat:
    (x, y, yaw, upside_down, offset), covariance = arrays["seat"].tolist(), arrays["covariance"]
    if not (
        covariance.shape == (UNKNOWNS, UNKNOWNS)
        and np.isfinite(np.r_[arrays["seat"], covariance.ravel()]).all()
        and np.linalg.eigvalsh(covariance).min() > 0
    ):
        raise ValueError("its arrays do not describe a scanner's place")
    return Seat(Pose(x, y, yaw, bool(upside_down)), offset, covariance.astype(float))


class RoomInSite(ReferenceFile):
    """One scanner's part of a ``SiteFile``."""

    def __init__(self, site: SiteFile, topic: str) -> None:
        super().__init__(str(site.path or ""))
        self._site, self._topic = site, topic

    def load(self) -> Reference | None:
        """Return the scanner's saved room, if there is one."""
        return self._site.rooms.get(self._topic)

    def save(self, reference: Reference, *, disturbed: bool) -> None:
        """Keep a newly learnt room, unless the scanner moved meanwhile or saw nothing."""
        if disturbed:
            self._site.leave_out(self._topic)
        elif not reference.is_empty:
            self._site.keep_room(self._topic, reference)
