"""Keep the mounts of all of a robot's scanners in one file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from gp_fault_tracker.laser.estimation.mount.mount_file import (
    MountFile,
    SavedMount,
    arrays_of,
    mount_of,
)
from gp_fault_tracker.laser.mapping.saved import SavedFile
from gp_fault_tracker.network.site_file import joined, parts_of


class RigFile(SavedFile):
    """The ``mounts``, by topic. It gains those that it lacks.

    A mount that one scanner saved is read as the anchor's, and that file is left as it is.
    """

    def __init__(self, path: str, topics: Sequence[str]) -> None:
        super().__init__(path, "rig")
        self.mounts: dict[str, SavedMount] = {}
        self._topics, self._refusal, self._is_ours = topics, "", False
        self._read(self._take)
        if self.mounts and not self._refusal:
            self.allow_replacing()  # With a backup, if a scanner is added.

    def _take(self, arrays: Mapping[str, Any]) -> None:
        if "mounts" in arrays:
            parts = parts_of(arrays, "mounts", self._topics)
            self.mounts = {topic: mount_of(part) for topic, part in parts.items()}
        else:
            self.mounts = {self._topics[0]: mount_of(arrays)}
            self._refusal = "it holds one scanner's mount; choose another path, or recalibrate"

    def keep(self, topic: str, mount: SavedMount) -> None:
        """Add or refine a scanner's mount."""
        self.mounts[topic] = mount
        arrays = joined({topic: arrays_of(each) for topic, each in self.mounts.items()}, "mounts")
        self._is_ours |= self._write(arrays, self._refusal, is_ours=self._is_ours)

    def start_afresh(self) -> None:
        """Forget all, and let what is learnt next replace the file."""
        self.mounts, self._refusal, self._is_ours = {}, "", False
        self.allow_replacing()


class MountInRig(MountFile):
    """One scanner's part of a ``RigFile``."""

    def __init__(self, rig: RigFile, topic: str) -> None:
        self._rig, self._topic = rig, topic
        super().__init__(str(rig.path or ""))

    def _load(self) -> SavedMount | None:
        return self._rig.mounts.get(self._topic)

    def _store(self, mount: SavedMount) -> None:
        self._rig.keep(self._topic, mount)
