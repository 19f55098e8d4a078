"""A tracker's scanners, by topic: one by itself, or the members of a network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.base import Base
from gp_fault_tracker.frames.transforms import TransformTree
from gp_fault_tracker.laser.estimation.mount.mount_file import MountFile
from gp_fault_tracker.laser.fixed import FixedFrontEnd
from gp_fault_tracker.laser.mapping.reference_file import ReferenceFile
from gp_fault_tracker.laser.mobile import MobileFrontEnd
from gp_fault_tracker.laser.scanner import Scanner, Starter, starter
from gp_fault_tracker.network.member import Member
from gp_fault_tracker.network.mobile_member import MobileMember
from gp_fault_tracker.network.network import Network
from gp_fault_tracker.network.rig import Rig
from gp_fault_tracker.network.rig_file import MountInRig
from gp_fault_tracker.network.site_file import RoomInSite
from gp_fault_tracker.settings import Settings


class Scanners:
    """Several of them share a ``network``."""

    def __init__(self, transforms: TransformTree, base: Base, settings: Settings) -> None:
        self.network: Network | Rig | None = None
        starters: dict[str, Iterable[Starter]]
        if not settings.scan.is_network:
            starters = {
                "": [starter(path, base, settings) for path in (settings.reference.path, "")]
            }
        elif settings.base.moving:
            self.network = rig = Rig(settings)
            starters = {topic: _on_robot(topic, base, rig) for topic in settings.scan.topics}
        else:
            self.network = network = Network(transforms, settings)
            starters = {topic: _fixed(topic, network) for topic in settings.scan.topics}
        self._by_topic = {topic: Scanner(*own) for topic, own in starters.items()}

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


def _fixed(topic: str, network: Network) -> list[Starter]:
    def start(file: ReferenceFile) -> Member:
        return Member(topic, FixedFrontEnd(file), network)

    return [partial(start, file) for file in (RoomInSite(network.file, topic), ReferenceFile(""))]


def _on_robot(topic: str, base: Base, rig: Rig) -> list[Starter]:
    def start(file: MountFile) -> MobileMember:
        return MobileMember(topic, MobileFrontEnd(file, base), rig)

    return [partial(start, file) for file in (MountInRig(rig.file, topic), MountFile(""))]
