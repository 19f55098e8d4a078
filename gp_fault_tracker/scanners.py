"""A tracker's scanners, by topic: one by itself, or the members of a network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import partial

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.base import Base
from gp_fault_tracker.frames.transforms import TransformTree
from gp_fault_tracker.laser.fixed import FixedFrontEnd
from gp_fault_tracker.laser.mapping.reference_file import ReferenceFile
from gp_fault_tracker.laser.scanner import Scanner, starter
from gp_fault_tracker.network.member import Member
from gp_fault_tracker.network.network import Network
from gp_fault_tracker.network.site_file import RoomInSite
from gp_fault_tracker.settings import Settings


class Scanners:
    """Several of them share a ``network``."""

    def __init__(self, transforms: TransformTree, base: Base, settings: Settings) -> None:
        self.network = network = Network(transforms, settings) if settings.scan.is_network else None
        if network is None:
            starters = (starter(path, base, settings) for path in (settings.reference.path, ""))
            self._by_topic = {"": Scanner(*starters)}
            return
        self._by_topic = {}
        for topic in settings.scan.topics:
            files = RoomInSite(network.file, topic), ReferenceFile("")
            self._by_topic[topic] = Scanner(*(partial(_member, topic, f, network) for f in files))

    def __iter__(self) -> Iterator[Scanner]:
        return iter(self._by_topic.values())

    def on(self, topic: str) -> Scanner:
        """Return the scanner on a topic. One by itself takes any."""
        if (scanner := self._by_topic.get(topic if self.network else "")) is None:
            topics = ", ".join(self._by_topic)
            raise InputError(f"a scan's topic must be one of scan.topics ({topics}), not {topic!r}")
        return scanner

    def recalibrate(self) -> None:
        """Accept every scanner and its present pose as right."""
        if self.network:
            self.network.recalibrate()
        for scanner in self:
            scanner.recalibrate()

    @property
    def skipped(self) -> dict[str, int]:
        """How many scans of them all have been skipped, by reason."""
        return dict(sum((Counter(scanner.skipped) for scanner in self), Counter[str]()))


def _member(topic: str, file: ReferenceFile, network: Network) -> Member:
    return Member(topic, FixedFrontEnd(file), network)
