"""The scans of a bag or log, whatever its format and however it ended."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gp_fault_tracker.conversions import (
    SCAN_TYPES,
    TF_MESSAGE,
    TF_TOPICS,
    not_a_scan,
    scan_of,
    transforms_of,
)
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.frames.transforms import Transform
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
from gp_fault_tracker.laser.scans.scan import Scan

_BAGS: dict[bytes, Container] = {mcap.MAGIC: mcap, db3.MAGIC: db3, ros1.MAGIC: ros1}
_TF_TYPES = (TF_MESSAGE, "tf/msg/tfMessage")
"""The second is from before tf2, and has the same bytes."""
_UNWRITTEN = bytes(8)
"""After a power failure, a file may have zeros where its last bytes never reached the disk."""
_log = logging.getLogger(__name__)


def open_recording(
    path: Path,
    topic: str | None = None,
    echo: str = "first",
    deserialise: Deserialiser | None = None,
) -> Recording:
    """Open a rosbag2, a ROS 1 bag or a CARMEN log. ``topic`` chooses among several scanners.

    ``echo`` is that of ``scan.echo``. ``deserialise`` reads ROS 2 messages in place of rosbags.
    """
    try:
        if path.is_dir() or (path.name == METADATA and path.exists()):
            files = storage_files(path if path.is_dir() else path.parent)
        elif path.exists() and not path.is_file():
            raise InputError(f"{path}: a recording is read twice, so it must be a file")
        else:
            files = [path]
        return Recording(path, files, topic, echo, deserialise)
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
        topic: str | None,
        echo: str,
        deserialise: Deserialiser | None,
    ) -> None:
        self.path, self.files = path, files
        self._echo, self._deserialise = echo, deserialise
        self._containers = {file: _container(file) for file in files}
        self._damage: dict[Path, str] = {}
        self._said: set[str] = set()
        counts = sum(map(self._survey, files), Counter[Topic]())
        if not counts:
            raise InputError(self._why_empty())
        self._topic = _choose(path, counts, topic)
        self.topic = self._topic.name
        self.count: int | None = counts[self._topic]
        self._tf_topics = {
            topic: TF_TOPICS[name]
            for topic in counts
            if (name := "/" + topic.name.lstrip("/")) in TF_TOPICS and topic.type in _TF_TYPES
        }
        self.has_transforms = bool(self._tf_topics)

    def __iter__(self) -> Iterator[Scan]:
        return (item for item in self._items(with_transforms=False) if isinstance(item, Scan))

    def with_transforms(self) -> Iterator[Scan | Transform]:
        """Yield the transforms too. Static ones also come first, wherever they were recorded."""
        firsts: dict[str, Transform] = {}
        for file in self.files if any(self._tf_topics.values()) else ():
            statics = (m for m in self._messages(file) if self._tf_topics.get(m.topic))
            for transform in (each for m in statics for each in self._transforms(file, m)):
                firsts.setdefault(transform.child, transform)
        yield from firsts.values()
        yield from self._items(with_transforms=True)

    def _transforms(self, file: Path, message: Message) -> list[Transform]:
        try:
            decoded = self._containers[file].decode(message.data, TF_MESSAGE, self._deserialise)
        except ValueError as error:
            self._warn(f"{self.path}: skipped a message on {message.topic.name}: {error}")
            return []
        return transforms_of(decoded, static=self._tf_topics[message.topic])

    def _items(self, *, with_transforms: bool) -> Iterator[Scan | Transform]:
        read, skipped, cause = 0, 0, "none is there"
        for file, container in self._containers.items():
            for message in self._messages(file):
                if with_transforms and message.topic in self._tf_topics:
                    yield from self._transforms(file, message)
                if message.topic != self._topic:
                    continue
                try:
                    found = container.decode(message.data, self._topic.type, self._deserialise)
                except ValueError as error:
                    skipped, cause = skipped + 1, str(error)
                else:
                    read += 1
                    scan = found if isinstance(found, Scan) else scan_of(found, self._echo)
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


def _choose(path: Path, counts: Counter[Topic], wanted: str | None) -> Topic:
    scans = [topic for topic in counts if topic.type in SCAN_TYPES]
    named = [t for t in counts if wanted is not None and t.name.lstrip("/") == wanted.lstrip("/")]
    clouds = [topic for topic in counts if "PointCloud" in topic.type]
    if not scans:
        why = "".join(f"\n{not_a_scan(*topic)}" for topic in (named or clouds)[:1])
        raise InputError(f"{path}: no topic has LaserScan messages. It has:{_listing(counts)}{why}")
    listing = _listing({topic: counts[topic] for topic in scans})
    if wanted is None:
        if len(scans) > 1:
            raise InputError(
                f"{path}: several topics have scans. "
                f"Choose with --topic, or bag_topic:= in a launch:{listing}"
            )
        return scans[0]
    if not (matches := [topic for topic in named if topic in scans]):
        why = f": {not_a_scan(*named[0])}" if named else ""
        raise InputError(f"{path}: no scans on {wanted}{why}. It has scans on:{listing}")
    return max(matches, key=lambda topic: topic.name == wanted)


def _listing(counts: dict[Topic, int]) -> str:
    return "".join(
        f"\n  {topic.name}  ({topic.type}, {count})" for topic, count in sorted(counts.items())
    )
