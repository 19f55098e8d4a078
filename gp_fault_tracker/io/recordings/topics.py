"""Choose among a recording's topics."""

from __future__ import annotations

import logging
from collections import Counter
from pathlib import Path

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.conversions import (
    ODOMETRY,
    POINT_CLOUD,
    SCAN_TYPES,
    TF_MESSAGE,
    is_own_output,
    not_a_scan,
)
from gp_fault_tracker.io.recordings.container import Topic
from gp_fault_tracker.io.tf_topics import is_tf_topic, tf_topics

_log = logging.getLogger(__name__)

_TF_TYPES = (TF_MESSAGE, "tf/msg/tfMessage")
"""The second is from before tf2, and has the same bytes."""


def choose_scans(path: Path, counts: Counter[Topic], wanted: str | None) -> Topic:
    """Return the topic of the scans, or raise InputError with those that there are.

    A cloud is chosen only by name, or if there are no other scans. SICK's driver sends both.
    """
    scans = [topic for topic in counts if topic.type in SCAN_TYPES]
    named = [t for t in counts if wanted is not None and t.name.lstrip("/") == wanted.lstrip("/")]
    if not scans:
        why = "".join(f"\n{not_a_scan(*topic)}" for topic in named[:1])
        raise InputError(
            f"{path}: no topic has LaserScan messages or clouds. It has:{_listing(counts)}{why}"
        )
    listing = _listing({topic: counts[topic] for topic in scans})
    if wanted is None:
        scans = [topic for topic in scans if topic.type != POINT_CLOUD] or scans
        if len(scans) > 1:
            raise InputError(
                f"{path}: several topics have scans. "
                "Choose with --topic, or bag_topic:= in a launch. "
                f"To track with several, repeat --topic, or use scans:= there:{listing}"
            )
        return scans[0]
    if not (matches := [topic for topic in named if topic in scans]):
        why = f": {not_a_scan(*named[0])}" if named else ""
        why += "; give each topic a --topic of its own" * ("," in wanted)
        raise InputError(f"{path}: no scans on {wanted}{why}. It has scans on:{listing}")
    return max(matches, key=lambda topic: topic.name == wanted)


def choose_transforms(path: Path, counts: Counter[Topic], scans: Topic) -> dict[Topic, bool]:
    """Return the topics of this scanner's transforms, and which are static."""
    offered = [topic for topic in counts if topic.type in _TF_TYPES and is_tf_topic(topic.name)]
    names = {topic: "/" + topic.name.lstrip("/") for topic in offered}
    spaces = {name.rpartition("/")[0] for name in names.values()}
    # A scanner in no namespace belongs to the one robot that there is.
    is_only_robot = len(spaces) == 1 and "/" not in scans.name.strip("/")
    own = tf_topics(scans.name, *(names.values() if is_only_robot else ()))
    chosen = {topic: own[name] for topic, name in names.items() if name in own}
    if offered and not chosen:
        _log.warning(
            "%s: the transforms on %s are left out, as %s is not in that namespace",
            *(path, ", ".join(sorted(names.values())), scans.name),
        )
    return chosen


def odometry_topics(counts: Counter[Topic]) -> dict[Topic, int]:
    """Return the topics that may have a robot's odometry, with their counts."""
    return {t: n for t, n in counts.items() if t.type == ODOMETRY and not is_own_output(t.name)}


def choose_odometry(
    path: Path, counts: Counter[Topic], wanted: str | None, *, needed: bool
) -> Topic | None:
    """Return the topic of the odometry. If it is ``needed``, raise InputError in place of None."""
    offered = odometry_topics(counts)
    if wanted is None:
        choose = f"Choose with --odom-topic, or bag_odom_topic:= in a launch:{_listing(offered)}"
        if len(offered) > 1 and needed:
            raise InputError(f"{path}: several topics have odometry. {choose}")
        if len(offered) > 1:
            _log.warning(
                "%s: the odometry is left out, as several topics have it. %s", path, choose
            )
            return None
        if needed and not offered:
            raise InputError(
                f"{path}: base.moving needs nav_msgs/Odometry, or else one moving transform from a "
                f"frame with odom in its name to the scanner's base, and found neither. "
                "To track people without, set base.odometry to false, or odometry:=false in a "
                f"launch. The bag has:{_listing(counts)}"
            )
        return next(iter(offered), None)
    named = (t for t in counts if t.type == ODOMETRY and t.name.lstrip("/") == wanted.lstrip("/"))
    if (topic := next(named, None)) is None:
        others = f"It has odometry on:{_listing(offered)}" if offered else "No topic has any"
        raise InputError(f"{path}: no nav_msgs/Odometry on {wanted}. {others}")
    return topic


def _listing(counts: dict[Topic, int]) -> str:
    return "".join(
        f"\n  {topic.name}  ({topic.type}, {count})" for topic, count in sorted(counts.items())
    )
