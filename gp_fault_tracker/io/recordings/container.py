"""What every kind of recording file offers, and how its bytes are read when they may be damaged.

``rosbags`` decodes the messages, but the files are walked here, front to back. Its readers need
the index that a recorder writes last, so they refuse exactly the file of the day the power failed.
"""

from __future__ import annotations

import lzma
import math
import sqlite3
import struct
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol

from gp_fault_tracker.errors import MissingLibraryError

_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
try:
    _ZSTD_ERRORS: tuple[type[Exception], ...] = (import_module(_ZSTD).ZstdError,)
except ImportError:
    _ZSTD_ERRORS = ()

GET_ROSBAGS = (
    'Run: PIP_BREAK_SYSTEM_PACKAGES=1 python3 -m pip install --user "rosbags>=0.11" '
    "(in a virtual environment, leave out --user)"
)
MAX_RECORD = 1 << 30
"""Bytes. Recorders close a chunk near 1 MB, so a longer record is a damaged length field."""
_BLOCK = 1 << 13
"""Bytes unpacked at a time, and so the most that is lost where compressed data breaks off."""

DAMAGE: tuple[type[Exception], ...] = (
    EOFError,
    KeyError,
    OSError,
    RuntimeError,
    ValueError,
    lzma.LZMAError,
    sqlite3.Error,
    struct.error,
    zlib.error,
    *_ZSTD_ERRORS,
)
"""What the walkers and the decompressors raise at bytes that are missing or wrong."""

_CODECS = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bz2",
    b"\xfd7zXZ": "lzma",
    b"\x28\xb5\x2f\xfd": _ZSTD,
    b"\x04\x22\x4d\x18": "lz4.frame",
}
"""The module that opens each compression. The last two come with ``rosbags``."""

Deserialiser = Callable[[bytes, str], Any]
"""Makes a message from its bytes and its type."""


class Topic(NamedTuple):
    """A topic's name, and its message type as ROS 2 spells it."""

    name: str
    type: str


class Message(NamedTuple):
    """One message, still serialised, with the time at which the recorder received it."""

    topic: Topic
    received_ns: int
    data: bytes


class Container(Protocol):
    """A file format. Each is a module of this package."""

    def index(self, path: Path) -> Counter[Topic] | None:
        """Count the messages of each topic, if the file can tell without being read through."""

    def messages(self, path: Path) -> Iterator[Message]:
        """Yield the messages as written, then raise one of ``DAMAGE`` if the file breaks off."""

    def decode(self, data: bytes, kind: str, deserialise: Deserialiser | None) -> Any:
        """Return a message of this type, or raise ValueError. ``deserialise`` can read CDR."""


def _codec(start: bytes) -> Callable[..., BinaryIO] | None:
    name = next((name for magic, name in _CODECS.items() if start.startswith(magic)), None)
    try:
        return import_module(name).open if name else None
    except ImportError:
        raise MissingLibraryError(f"a compressed recording needs {name}. {GET_ROSBAGS}") from None


def is_packed(path: Path) -> bool:
    """Say whether the whole file is compressed."""
    with path.open("rb") as stream:
        return _codec(stream.read(8)) is not None


def open_unpacked(path: Path) -> BinaryIO:
    """Open a file, through whatever compression its first bytes show."""
    with path.open("rb") as stream:
        codec = _codec(stream.read(8))
    return codec(path, "rb") if codec else path.open("rb")


def readable_blocks(stream: BinaryIO, limit: float = math.inf) -> Iterator[bytes]:
    """Yield up to ``limit`` bytes of a stream, stopping quietly where it breaks off."""
    with suppress(*DAMAGE):
        while limit and (block := stream.read(int(min(_BLOCK, limit)))):
            limit -= len(block)
            yield block


def unpack(data: bytes) -> bytes:
    """Decompress as much of a chunk or message as is there. Plain data is returned as it is."""
    if (codec := _codec(data)) is None:
        return data
    with codec(BytesIO(data), "rb") as stream:
        return read_up_to(stream, MAX_RECORD)


def read_up_to(stream: BinaryIO, size: int) -> bytes:
    """Read a record of a stated size, or the part of it that is there."""
    if size > MAX_RECORD:
        raise ValueError(f"a record claims to be {size} bytes long")
    return stream.read(size) if size <= _BLOCK else b"".join(readable_blocks(stream, size))


def whole(data: bytes, size: int) -> bytes:
    """Return a record if it has its stated size."""
    if len(data) < size:
        raise EOFError("it ends inside a record")
    return data


def read_exactly(stream: BinaryIO, size: int) -> bytes:
    """Read a whole record."""
    return whole(read_up_to(stream, size), size)
