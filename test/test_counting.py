"""Zones, from scans to counts."""

import math

import numpy as np

from benchmark import scenes, zones
from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.sites import demo_site
from gp_fault_tracker.sim.world import Scene, Walker, box

ROOM = box(2.5 + 0j, 8 + 7j)


def square(x, y):
    return [x - 0.5, y - 0.5, x + 0.5, y - 0.5, x + 0.5, y + 0.5, x - 0.5, y + 0.5]


def test_crowds_are_counted_through_a_knock():
    runs = [zones.score_run(scenes.busy_room(seed).play()) for seed in (100, 104)]
    true, counted, right, scans = np.sum(runs, axis=(0, 1))
    assert (true > 200, abs(counted / true - 1) < 0.03, right / scans > 0.95) == (True,) * 3


def test_a_knock_does_not_move_a_door_in_the_laboratory():
    walker = Walker([4, 8], [5 - 0.2j, 1 - 0.2j])
    scene = Scene(ROOM, 8, [walker], [Knock(2.5, 0.5, Pose(yaw=0.3))])
    lab = {"lab.frame_id": "lab", "lab.pose": [10, 0, math.pi / 2], "lab.upside_down": True}
    doors = {"zones.door": [9.5, 3, 10, 3], "zones.mirrored": [10, 3, 10.5, 3]}
    tracker = Tracker(Settings().updated(lab | doors))
    last = [tracker.update(scan) for scan, _ in scene.play()][-1]
    assert [(count.entered, count.left) for count in last.zones] == [(0, 1), (0, 0)]


def test_only_what_is_seen_is_called_empty():
    places = {
        "seen": (3, 2),
        "behind": (-1, 0),
        "next_door": (8, 0),
        "dead": (3, -1),
        "shut": (5, 2),
    }
    changes = {f"zones.{name}": square(*at) for name, at in places.items()}
    tracker = Tracker(Settings().updated(changes | {"target.area": [-9, -9, 4, -9, 4, 9, -9, 9]}))
    found = []
    for scan, truth in Scene(ROOM, 8).play():
        scan.ranges[55:85] = scan.ranges[55:85] if truth.time < 3 else 0.0
        found.append([count.occupancy for count in tracker.update(scan).zones])
    assert (found[5], found[70]) == ([None] * 5, [0, None, None, 0, None])
    assert found[-1] == [0, None, None, None, None]


def test_a_zone_can_change_while_the_others_keep_their_counts():
    tracker = Tracker(Settings().updated({"zones.a": [2, -2, 2, 2], "zones.b": [2.5, -2, 2.5, 2]}))
    for scan, truth in Scene(ROOM, 8, [Walker([2, 8], [1 + 0j, 5 + 0j])]).play():
        if truth.time == 5:
            tracker.settings = tracker.settings.updated({"zones.b": [], "zones.c": [4, 2, 4, -2]})
        last = tracker.update(scan)
    assert [(c.name, c.entered, c.left) for c in last.zones] == [("a", 0, 1), ("c", 1, 0)]


def test_several_scanners_count_each_person_once():
    site = demo_site(("a", "b", "c"))
    samples = [each for each in site.play() if isinstance(each, tuple)]
    places = np.array([at for _, truth in samples for at in truth.people if at is not None])
    x = float(np.median(places.real))
    line = [x, -30, x, 30]
    changes = {"scan.topics": ["a", "b", "c"], "lab.frame_id": "hall", "zones.middle": line}
    anchor = site.poses["a"]
    settings = Settings().updated(changes | {"lab.pose": [*anchor.vector]})
    estimates = [e for _, e in follow(Tracker(settings), (scan for scan, _ in samples))]
    start = samples[0][0].stamp_ns + 15 * 10**9
    true = zones.true_crossings(
        [t for s, t in samples if s.topic == "a" and s.stamp_ns > start], line
    )
    counted = sum(len(e.zones[0].crossings) for e in estimates if e.stamp_ns > start)
    assert (true > 3, abs(counted - true) <= 1) == (True, True)


def test_a_real_corridor_has_the_crossings_that_its_raw_scans_show(data):
    """In a plot of range against time, three walkers pass x = 2 m four times each."""
    changes = {"zones.line": [2, -1.5, 2, 1.5], "zones.middle": [3, -1.5, 5, -1.5, 5, 1.5, 3, 1.5]}
    tracker = Tracker(Settings().updated(changes))
    scans = open_recording(data / "laser" / "lms_corridor.bag", "/RAWLASER1")
    *_, (_, last) = follow(tracker, scans)
    assert [(count.entered, count.left) for count in last.zones] == [(6, 6), (14, 14)]
