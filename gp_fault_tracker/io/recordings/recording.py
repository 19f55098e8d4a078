"""The scans of a bag or log, whatever its format and however it ended."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from pathlib import Path

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.odometry import Odometry, odometry_in, odometry_link
from gp_fault_tracker.frames.transforms import Transform, flaw_of
from gp_fault_tracker.io.conversions import (
    ODOMETRY,
    TF_MESSAGE,
    Item,
    ScanReader,
    odometry_of,
    transforms_of,
)
from gp_fault_tracker.io.recordings import carmen, db3, mcap, ros1
from gp_fault_tracker.io.recordings.bag_folder import METADATA, storage_files
from gp_fault_tracker.io.recordings.container import (
    DAMAGE,
    Container,
    Deserialiser,
    Message,
    Topic,
    open_unpacked,
)
from gp_fault_tracker.io.recordings.topics import (
    choose_odometry,
    choose_scans,
    choose_transforms,
    odometry_topics,
)
from gp_fault_tracker.io.tf_topics import NearestNamespace
from gp_fault_tracker.laser.scans.normalised import frame_of
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.settings import ScanSettings

_BAGS: dict[bytes, Container] = {mcap.MAGIC: mcap, db3.MAGIC: db3, ros1.MAGIC: ros1}
_FROM_TF = "/tf"
"""Stands for the topic of odometry that is only a transform."""
_TF_SAMPLE = 2000
"""Messages, from the start, in which that transform is looked for."""
_UNWRITTEN = bytes(8)
"""After a power failure, a file may have zeros where its last bytes never reached the disk."""
_log = logging.getLogger(__name__)


def open_recording(
    path: Path,
    topic: str | Sequence[str] | None = None,
    limits: ScanSettings | None = None,
    deserialise: Deserialiser | None = None,
) -> Recording:
    """Open a rosbag2, a ROS 1 bag or a CARMEN log. ``topic`` chooses among several scanners.

    Given several topics, it yields the scans of all, each with its name as ``Scan.topic``.

    ``limits`` choose echoes and slice clouds. ``deserialise`` reads ROS 2 messages for rosbags.
    """
    try:
        if path.is_dir() or (path.name == METADATA and path.exists()):
            files = storage_files(path if path.is_dir() else path.parent)
        elif path.exists() and not path.is_file():
            raise InputError(f"{path}: a recording is read twice, so it must be a file")
        else:
            files = [path]
        return Recording(path, files, topic, limits or ScanSettings(), deserialise)
    except OSError as error:
        name = error.filename or path
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from error


class Recording:
    """The scans of one topic. Each iteration streams them afresh, in the order recorded.

    ``count`` is the number of messages on ``topic``, and ``files`` are the files that are read.
    """

    def __init__(
        self,
        path: Path,
        files: list[Path],
        topic: str | Sequence[str] | None,
        limits: ScanSettings,
        deserialise: Deserialiser | None,
    ) -> None:
        self.path, self.files = path, files
        self._limits, self._deserialise = limits, deserialise
        self._containers = {file: _container(file) for file in files}
        self._damage: dict[Path, str] = {}
        self._said: set[str] = set()
        counts = sum(map(self._survey, files), Counter[Topic]())
        if not counts:
            raise InputError(self._why_empty())
        self._counts, self._is_log = counts, carmen in self._containers.values()
        wanted = [topic] if topic is None or isinstance(topic, str) else list(topic)
        self._names = {choose_scans(path, counts, name): name or "" for name in wanted}
        self._topic = next(iter(self._names))
        self.topic = self._topic.name
        self.count: int | None = sum(counts[each] for each in self._names)
        self._tf_topics = {
            found: is_static
            for each in self._names
            for found, is_static in choose_transforms(path, counts, each).items()
        }
        self._nearest = NearestNamespace()
        self.has_transforms = bool(self._tf_topics)

    def __iter__(self) -> Iterator[Scan]:
        return (item for item in self._items(()) if isinstance(item, Scan))

    def odometry_topic(self, wanted: str | None = None, *, needed: bool = False) -> str | None:
        """Return the topic of the odometry, if there is one. A log has it beside its scans.

        Raises InputError if the ``wanted`` one is not there, or if one is ``needed`` and there is
        none or a choice. A bag that has it only as a transform then gives ``_FROM_TF``.
        """
        if not self._is_log:
            has_no_topic = needed and wanted is None and not odometry_topics(self._counts)
            if (has_no_topic or wanted == _FROM_TF) and (link := self._tf_odometry):
                self._warn(
                    f"{self.path}: the odometry is taken from the transform from {link[0]!r} to "
                    f"{link[1]!r}. It shows a knock only if it is not made from this scanner"
                )
                return _FROM_TF
            topic = choose_odometry(self.path, self._counts, wanted, needed=needed)
            return topic.name if topic else None
        scans = (m for m in self._messages(self.files[0]) if m.topic == self._topic)
        if any(carmen.odometry_on(message.data) for message in scans):
            return self.topic
        if needed:
            raise InputError(
                f"{self.path}: base.moving needs odometry, and {self.topic} has none. "
                "To track people without, set base.odometry to false"
            )
        return None

    @cached_property
    def _tf_odometry(self) -> tuple[str, str] | None:
        """The frames of the transform that is this scanner's odometry, if there is just one."""
        file = self.files[0]
        first = islice((m for m in self._messages(file) if m.topic in self._tf_topics), _TF_SAMPLE)
        found = (each for message in first for each in self._others(file, message))
        transforms = [each for each in found if isinstance(each, Transform)]
        return odometry_link(transforms, frame_of(next(iter(self))))

    def with_transforms(
        self, odometry_topic: str | None = None, *, transforms: bool = True
    ) -> Iterator[Item]:
        """Yield the ``transforms`` too, and the odometry of a topic if one is named.

        Static transforms also come first, wherever they were recorded.
        """
        tf_topics = self._tf_topics if transforms else {}
        firsts: dict[tuple[Topic, str], Transform] = {}
        statics = [topic for topic, is_static in tf_topics.items() if is_static]
        found = ((f, m) for f in self.files for m in self._messages(f) if m.topic in statics)
        # They are usually the first messages, so the search ends with the last of them.
        for file, message in islice(found, sum(self._counts[topic] for topic in statics)):
            for transform in self._others(file, message):
                if isinstance(transform, Transform) and not flaw_of(transform):
                    firsts.setdefault((message.topic, transform.child), transform)
        yield from firsts.values()
        if transforms and odometry_topic and self._is_log:
            yield from filter(None, [carmen.stated_mount(self.files[0], self.topic)])
        if odometry_topic != _FROM_TF:
            kind = self._topic.type if self._is_log else ODOMETRY
            yield from self._items({*tf_topics, Topic(odometry_topic or "", kind)})
            return
        for item in self._items(self._tf_topics):
            if isinstance(item, Transform) and (item.parent, item.child) == self._tf_odometry:
                yield odometry_in(item)
            if transforms or isinstance(item, Scan):
                yield item

    def _others(self, file: Path, message: Message) -> list[Transform | Odometry]:
        """Return the transforms or the odometry in a message."""
        if self._is_log:
            return [*filter(None, [carmen.odometry_on(message.data)])]
        kind = TF_MESSAGE if message.topic in self._tf_topics else ODOMETRY
        try:
            decoded = self._containers[file].decode(message.data, kind, self._deserialise)
        except ValueError as error:
            self._warn(f"{self.path}: skipped a message on {message.topic.name}: {error}")
            return []
        if kind == ODOMETRY:
            return [odometry_of(decoded)]
        transforms = transforms_of(decoded, static=self._tf_topics[message.topic])
        return [*self._nearest.admit(message.topic.name, transforms)]

    def _items(self, others: Collection[Topic]) -> Iterator[Item]:
        read, skipped, cause = 0, 0, "none is there"
        readers = {topic: ScanReader() for topic in self._names}
        for file, container in self._containers.items():
            for message in self._messages(file):
                if message.topic in others:
                    yield from self._others(file, message)
                if message.topic not in self._names:
                    continue
                try:
                    found = container.decode(message.data, message.topic.type, self._deserialise)
                    is_scan, reader = isinstance(found, Scan), readers[message.topic]
                    scan = found if is_scan else reader.read(found, self._limits)
                except ValueError as error:
                    skipped, cause = skipped + 1, str(error)
                    cause = f"on {message.topic.name}, " * (len(self._names) > 1) + cause
                else:
                    read += 1
                    if len(self._names) > 1:
                        scan = replace(scan, topic=self._names[message.topic])
                    yield self._stamped(scan, message)
        if not read:
            cause = next(iter(self._damage.values()), cause)
            raise InputError(f"{self.path}: no scan on {self.topic} can be read: {cause}")
        if skipped:
            self._warn(f"{self.path}: skipped {skipped} of {read + skipped} scans: {cause}")
        for file, cause in self._damage.items():
            self._warn(f"{file}: cut short or damaged ({cause}); using the scans before that")

    def _survey(self, file: Path) -> Counter[Topic]:
        with suppress(*DAMAGE):
            if counts := self._containers[file].index(file):
                return counts
        return Counter(message.topic for message in self._messages(file))

    def _messages(self, file: Path) -> Iterator[Message]:
        last = None  # Held back until it is known whether the file breaks off in it.
        try:
            if not file.stat().st_size:
                raise EOFError("it is empty")
            for message in self._containers[file].messages(file):
                if last:
                    yield last
                last = message
        except DAMAGE as error:
            senseless = isinstance(error, KeyError)
            self._damage[file] = "a record makes no sense" if senseless else str(error)
        if last and not (file in self._damage and last.data.endswith(_UNWRITTEN)):
            yield last

    def _stamped(self, scan: Scan, message: Message) -> Scan:
        if scan.stamp_ns or not message.received_ns:
            return scan
        self._warn(f"{self.path}: scans with a zero stamp get the time at which they were recorded")
        return replace(scan, stamp_ns=message.received_ns)

    def _why_empty(self) -> str:
        for file, cause in self._damage.items():
            return f"{file}: no message can be read: {cause}"
        if carmen in self._containers.values():
            return f"{self.path}: not a rosbag2, a ROS 1 bag of version 2.0 or a CARMEN log"
        return f"{self.path}: the bag has no messages"

    def _warn(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            _log.warning("%s", text)


def _container(file: Path) -> Container:
    """Tell the format from the content: names such as ``.bag.active`` and ``.log`` vary."""
    start = b""
    with open_unpacked(file) as stream, suppress(*DAMAGE):
        start = stream.read(max(map(len, _BAGS)))
    return next((bag for magic, bag in _BAGS.items() if start.startswith(magic)), carmen)
