"""Zones, from scans to counts."""

import math

import numpy as np

from benchmark import rigs, scenes, zones
from gp_fault_tracker import Odometry, Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.sites import demo_site
from gp_fault_tracker.sim.world import Scanner, Scene, Walker, box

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


def test_beams_that_never_returned_or_are_too_sparse_vouch_for_nothing():
    places = {"seen": (3, 2), "dead": (3, -1), "far": (20, 2), "near": (0.6, 0.6)}
    changes = {f"zones.{name}": square(*at) for name, at in places.items()}
    tracker = Tracker(Settings().updated(changes | {"scan.min_range": 1.5}))
    for scan, _ in Scene(box(10, 26 + 9j), 3, scanner=Scanner(max_range=30)).play():
        scan.ranges[50:88] = math.nan
        last = tracker.update(scan)
    assert [count.occupancy for count in last.zones] == [0, None, None, None]


def test_somebody_who_stands_through_a_reset_is_still_one_visit():
    walker = Walker([2, 4, 16, 18, 19], [1 + 2j, 3 + 0j, 3 + 0j, 5 + 0j, 6 + 0j])
    tracker, found = Tracker(Settings().updated({"zones.desk": square(3, 0)})), []
    for scan, truth in Scene(ROOM, 19, [walker]).play():
        if truth.time == 8:
            tracker.reset()
        found += tracker.update(scan).zones
    assert {count.occupancy for count in found[100:400]} == {1}
    assert (found[-1].occupancy, found[-1].entered, found[-1].left) == (0, 1, 1)


def test_when_a_robots_scanners_all_lose_their_odometry_no_zone_is_known():
    settings = rigs.SETTINGS.updated({"zones.all": [-3, -3, 3, -3, 3, 3, -3, 3]})
    items = (each[0] if isinstance(each, tuple) else each for each in rigs.circled(201, 8.0).play())
    kept = (e for e in items if not (isinstance(e, Odometry) and rigs.seconds(e) > 4))
    found = [estimate.zones[0].occupancy for _, estimate in follow(Tracker(settings), kept)]
    assert (found[80] is None, found[-1]) == (False, None)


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
