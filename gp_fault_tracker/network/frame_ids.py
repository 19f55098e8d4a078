"""Notice scanners that send the same ``frame_id``, as two drivers with their defaults do."""

from __future__ import annotations

import logging

_log = logging.getLogger(__name__)


class FrameIds:
    """The frame that each scanner's scans name. TF can state only one pose for each frame."""

    def __init__(self, anchor: str, anchors_frame: str = "") -> None:
        self._anchor, self._frames, self._warned = anchor, {anchor: anchors_frame}, set[str]()

    def note(self, topic: str, frame_id: str) -> None:
        """Take that of a scanner's latest scan."""
        self._frames[topic] = frame_id

    def of(self, topic: str) -> str:
        """Return a scanner's, or an empty string until it has been heard."""
        return self._frames.get(topic, "")

    def is_own(self, topic: str) -> bool:
        """Say whether TF's pose for a scanner's frame is that scanner's. The anchor's always is."""
        frame = self.of(topic).lstrip("/")
        others = [t for t, each in self._frames.items() if t != topic and each.lstrip("/") == frame]
        if topic == self._anchor or not others:
            return True
        if topic not in self._warned:
            self._warned.add(topic)
            _log.warning(
                "%s has the same frame_id as %s, %r, so TF cannot state its pose, and that has to "
                "be learnt. Give each driver a frame_id of its own",
                *(topic, others[0], frame),
            )
        return False
