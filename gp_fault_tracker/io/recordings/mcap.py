"""Walk an MCAP file (mcap.dev/spec), the storage of rosbag2 since Iron."""

from __future__ import annotations

import os
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from gp_fault_tracker.io.recordings.container import (
    Deserialiser,
    Message,
    Topic,
    is_packed,
    open_unpacked,
    read_exactly,
    read_up_to,
    unpack,
    whole,
)
from gp_fault_tracker.io.recordings.serialisation import from_cdr, from_ros1

MAGIC = b"\x89MCAP0\r\n"
_FOOTER = 2
_SCHEMA = 3
_CHANNEL = 4
_MESSAGE = 5
_CHUNK = 6
_STATISTICS = 11
_DATA_END = 15
_RECORD = struct.Struct("<BQ")  # Opcode, length.
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # Channel, log time.
_CHUNK_HEAD = struct.Struct("<16xQI")  # Unpacked size, checksum.
_TAIL = struct.Struct("<Q12x8s")  # Where the summary starts, magic.
_COUNTS_AT = 46
"""Where a statistics record's (channel, count) pairs start."""


def index(path: Path) -> Counter[Topic] | None:
    """Count the messages of each topic from the summary, if there is one."""
    if is_packed(path):
        return None
    with path.open("rb") as stream:
        stream.seek(-_TAIL.size, os.SEEK_END)
        summary, magic = _TAIL.unpack(stream.read())
        if magic != MAGIC or not summary:
            return None
        stream.seek(summary)
        channels, pairs = _Channels(), b""
        for opcode, body in _records(stream):
            channels.note(opcode, body)
            if opcode == _STATISTICS:
                pairs = body[_COUNTS_AT:]
    counts: Counter[Topic] = Counter()
    for channel, count in struct.iter_unpack("<HQ", pairs):
        counts[channels.topics[channel]] += count
    return counts


def messages(path: Path) -> Iterator[Message]:
    """Yield the messages as they were written."""
    channels = _Channels()
    with open_unpacked(path) as stream:
        read_exactly(stream, len(MAGIC))
        for opcode, body in _records(stream):
            if opcode == _MESSAGE:
                channel, received = _MESSAGE_HEAD.unpack_from(body)
                yield Message(channels.topics[channel], received, body[_MESSAGE_HEAD.size :])
            else:
                channels.note(opcode, body)


def decode(data: bytes, kind: str, deserialise: Deserialiser | None) -> Any:
    """Decode a ROS 2 message, or a ROS 1 one, which ``mcap convert`` leaves as it is."""
    try:
        return from_cdr(data, kind, deserialise)
    except ValueError:
        if deserialise:  # It stands in for rosbags, which ROS 1 would need.
            raise
        return from_ros1(data, kind)


class _Channels:
    """The topics declared so far, by channel number."""

    def __init__(self) -> None:
        self.topics: dict[int, Topic] = {}
        self._types = {0: "no type"}

    def note(self, opcode: int, body: bytes) -> None:
        if opcode == _SCHEMA:
            name = _text(body, 2)
            ros2_name = name if "/msg/" in name else name.replace("/", "/msg/")
            self._types[struct.unpack_from("<H", body)[0]] = ros2_name
        elif opcode == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            self.topics[channel] = Topic(_text(body, 4), self._types[schema])


def _records(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """Yield opcodes and bodies to the end of the section, with chunks opened."""
    while True:
        opcode, size = _RECORD.unpack(read_exactly(stream, _RECORD.size))
        if opcode in (_DATA_END, _FOOTER):
            return
        if not opcode:
            raise ValueError("it has zeros where a record should start")
        body = read_up_to(stream, size)
        if opcode == _CHUNK:
            yield from _chunk(body)
        yield opcode, whole(body, size)


def _chunk(body: bytes) -> Iterator[tuple[int, bytes]]:
    size, checksum = _CHUNK_HEAD.unpack_from(whole(body, _CHUNK_HEAD.size))
    compression = _text(body, _CHUNK_HEAD.size)
    data = unpack(body[_CHUNK_HEAD.size + 4 + len(compression) + 8 :])
    if checksum and len(data) >= size and zlib.crc32(data) != checksum:
        raise ValueError("a chunk fails its checksum")
    stream = BytesIO(data)
    while stream.tell() < size:
        opcode, length = _RECORD.unpack(read_exactly(stream, _RECORD.size))
        yield opcode, read_exactly(stream, length)


def _text(body: bytes, offset: int) -> str:
    (length,) = struct.unpack_from("<I", body, offset)
    return body[offset + 4 : offset + 4 + length].decode(errors="replace")
