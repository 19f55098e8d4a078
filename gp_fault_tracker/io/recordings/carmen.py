"""Walk a CARMEN log: one record a line, each ending in ``stamp host logger_stamp``.

A record's name serves as its topic.
"""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.conversions import LASER_SCAN
from gp_fault_tracker.io.recordings.container import Deserialiser, Message, Topic, open_unpacked
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS, Scan

_MAX_LINE = 64 * MAX_BEAMS
"""Bytes: room for a range and a remission of every beam. A longer line is read in pieces."""
_REACH = 80.0
"""Metres: the limit in CARMEN's own reader. An LMS2xx reads 81.83 or 81.91 for no return."""
_NO_RETURN = 50.0
"""Metres. Some logs put exactly this in the place of those."""
_RECORD = re.compile(rb"\s*([A-Z][A-Z0-9_-]{2,30})\s+\S")
_WITHOUT_ANGLES = re.compile(rb"[FR]LASER|LASER[345]")
_WITH_ANGLES = re.compile(rb"(RAW|ROBOT)LASER\d")
_OTHERS = {b"ODOM", b"PARAM", b"SYNC", b"TRUEPOS", b"NMEAGGA", b"NMEARMC"}
_STAMP = re.compile(rb"-?\d{1,10}(\.\d*)?([eE][-+]?0{0,2}\d)?")


def index(path: Path) -> None:
    """Return nothing: a log has no index."""


def messages(path: Path) -> Iterator[Message]:
    """Yield the records that CARMEN defines, and pass over comments and all else."""
    with open_unpacked(path) as stream:
        while line := stream.readline(_MAX_LINE).removeprefix(codecs.BOM_UTF8):
            name = found[1] if (found := _RECORD.match(line)) else b""
            if _WITHOUT_ANGLES.fullmatch(name) or _WITH_ANGLES.fullmatch(name):
                logged = _nanoseconds(line.rsplit(maxsplit=1)[-1])
                yield Message(Topic(name.decode(), LASER_SCAN), logged or 0, line)
            elif name in _OTHERS:
                yield Message(Topic(name.decode(), "not a scan"), 0, line)


def decode(data: bytes, kind: str, deserialise: Deserialiser | None) -> Scan:
    """Return the scan on a line, with inf for no return."""
    name, *words = data.split()
    if _WITH_ANGLES.fullmatch(name):
        ranges, rest = _counted(words[7:])
        _, rest = _counted(rest)  # Remissions.
        start, _, step, reach = map(float, words[1:5])
    else:
        ranges, rest = _counted(words)
        (start, step), reach = _sick_angles(len(ranges)), _REACH
    poses = 6 if name in (b"FLASER", b"RLASER") else 0
    if len(rest) < poses + 3 or (stamp := _nanoseconds(rest[-3])) is None:
        raise ValueError("the line does not end in a time stamp, a host and a logger's stamp")
    ranges[(reach > 0) & (ranges >= reach) | (ranges == _NO_RETURN)] = math.inf
    return Scan(
        stamp_ns=stamp, angle_min=start, angle_increment=step, ranges=ranges, range_max=reach
    )


def _counted(words: list[bytes]) -> tuple[Array, list[bytes]]:
    """Split ``n v1 ... vn rest`` into the values and the rest."""
    if not (words and words[0].isdigit() and (count := int(words[0])) < len(words)):
        raise ValueError("the line has fewer readings than it says")
    return np.array([float(word) for word in words[1 : count + 1]]), words[count + 1 :]


def _sick_angles(beams: int) -> tuple[float, float]:
    """Return the first angle and the step of an LMS2xx, whose last beam many logs leave out."""
    steps = max(beams - beams % 2, 2)
    field = math.radians(100 if steps == 400 else 180)  # Its finest step covers 100 degrees.
    return -field / 2, field / steps


def _nanoseconds(word: bytes) -> int | None:
    """Parse seconds exactly: a float would lose the last two digits of a Unix time."""
    return round(Decimal(word.decode()).scaleb(9)) if _STAMP.fullmatch(word) else None
