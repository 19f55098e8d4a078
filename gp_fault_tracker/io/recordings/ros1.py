"""Walk a ROS 1 bag (wiki.ros.org/Bags/Format/2.0)."""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from gp_fault_tracker.io.recordings.container import (
    MAX_RECORD,
    Deserialiser,
    Message,
    Topic,
    open_unpacked,
    read_exactly,
    read_up_to,
    unpack,
    whole,
)
from gp_fault_tracker.io.recordings.serialisation import from_ros1

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE = b"\2"
_CHUNK = b"\5"
_CHUNK_INFO = b"\6"
_CONNECTION = b"\7"
Fields = dict[bytes, bytes]


def index(path: Path) -> Counter[Topic] | None:
    """Count the messages of each topic from the index, if all of it is there."""
    counts: Counter[Topic] = Counter()
    topics: dict[int, Topic] = {}
    with open_unpacked(path) as stream:
        bag = _bag_header(stream)
        if not (position := _number(bag[b"index_pos"])):
            return None
        stream.seek(position)
        chunks = 0
        for header, data in _records(stream):
            if header[b"op"] == _CONNECTION:
                topics[_number(header[b"conn"])] = _topic(header, data)
            elif header[b"op"] == _CHUNK_INFO:
                chunks += 1
                for connection, count in struct.iter_unpack("<II", data):
                    counts[topics[connection]] += count
    return counts if chunks == _number(bag[b"chunk_count"]) else None


def messages(path: Path) -> Iterator[Message]:
    """Yield the messages as they were written."""
    topics: dict[int, Topic] = {}
    with open_unpacked(path) as stream:
        position = _number(_bag_header(stream)[b"index_pos"])
        for header, data in _records(stream):
            if header[b"op"] == _CONNECTION:
                topics[_number(header[b"conn"])] = _topic(header, data)
            elif header[b"op"] == _MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield Message(topics[_number(header[b"conn"])], seconds * 10**9 + nanoseconds, data)
        if not 0 < position <= stream.tell():
            raise EOFError("it was never closed")


def decode(data: bytes, kind: str, deserialise: Deserialiser | None) -> Any:
    """Decode a message. It is not CDR, so ``deserialise`` is of no use."""
    return from_ros1(data, kind)


def _bag_header(stream: BinaryIO) -> Fields:
    read_exactly(stream, len(MAGIC))
    header = _fields(_sized(stream))
    if header.get(b"encryptor", b"rosbag/NoEncryptor") != b"rosbag/NoEncryptor":
        raise ValueError("it is encrypted; run `rosbag decrypt` first")
    _sized(stream)
    return header


def _records(stream: BinaryIO, *, in_chunk: bool = False) -> Iterator[tuple[Fields, bytes]]:
    """Yield headers and data to the end of the stream, with chunks opened."""
    while start := stream.read(4):
        header = _fields(read_exactly(stream, _number(whole(start, 4))))
        size = _number(read_exactly(stream, 4))
        if header[b"op"] == _CHUNK and not in_chunk:
            # The recorder fills in a chunk's sizes when it closes it. Until then they are zero.
            data = read_up_to(stream, size or MAX_RECORD)
            records = data if header[b"compression"] == b"none" else unpack(data)
            yield from _records(BytesIO(records), in_chunk=True)
            whole(records, _number(header[b"size"]))
        else:
            yield header, read_exactly(stream, size)


def _topic(header: Fields, data: bytes) -> Topic:
    name, kind = (
        text.decode(errors="replace") for text in (header[b"topic"], _fields(data)[b"type"])
    )
    return Topic(name, kind.replace("/", "/msg/"))


def _fields(data: bytes) -> Fields:
    fields, stream = {}, BytesIO(data)
    while stream.tell() < len(data):
        name, _, value = _sized(stream).partition(b"=")
        fields[name] = value
    return fields


def _sized(stream: BinaryIO) -> bytes:
    return read_exactly(stream, _number(read_exactly(stream, 4)))


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")
