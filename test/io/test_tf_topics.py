from collections import Counter
from pathlib import Path

import pytest

from gp_fault_tracker import Transform
from gp_fault_tracker.io.conversions import LASER_SCAN, TF_MESSAGE
from gp_fault_tracker.io.recordings.container import Topic
from gp_fault_tracker.io.recordings.topics import choose_transforms
from gp_fault_tracker.io.tf_topics import NearestNamespace


@pytest.mark.parametrize(
    ("scans", "offered", "chosen"),
    [
        ("/a/sensors/lidar/scan", "/tf /a/tf /a/tf_static /b/tf /ab/tf", "/tf /a/tf /a/tf_static"),
        ("a/scan", "a/tf tf_static", "a/tf tf_static"),
        ("/scan", "/a/tf /a/tf_static", "/a/tf /a/tf_static"),
        ("/scan", "/tf /a/tf", "/tf"),
        ("/scan", "/a/tf /b/tf", ""),
        ("/b/scan", "/a/tf", ""),
    ],
)
def test_a_scanner_has_the_transforms_of_its_own_robot(scans, offered, chosen, caplog):
    counts = Counter(Topic(name, TF_MESSAGE) for name in offered.split())
    found = choose_transforms(Path("bag"), counts, Topic(scans, LASER_SCAN))
    assert {t.name: static for t, static in found.items()} == {
        name: name.endswith("static") for name in chosen.split()
    }
    assert ("are left out" in caplog.text) == (not chosen)


def test_the_global_topic_has_only_the_frames_that_the_namespace_lacks():
    laser, odom = Transform(parent="base", child="laser"), Transform(parent="map", child="odom")
    nearest = NearestNamespace()
    assert nearest.admit("/tf", [laser]) == nearest.admit("/robot/tf_static", [laser]) == [laser]
    assert nearest.admit("/tf", [laser, odom]) == [odom]
