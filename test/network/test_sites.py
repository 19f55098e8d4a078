"""Several scanners, from scans to estimates."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmark import networks
from gp_fault_tracker import InputError, Scan, Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.network.network import describe_placement
from gp_fault_tracker.sim.inject import Injector
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.sites import random_site, topics_of
from gp_fault_tracker.sim.world import EPOCH_NS

A, B, C = topics_of(3)
KNOCK = Pose(0.05, -0.04, math.radians(5))
S300 = ["front_laser_link", "back_laser_link"]


@cache
def pair():
    return random_site(2, (A, B), 4, 26.0)


def items_of(scene):
    return [sample[0] if isinstance(sample, tuple) else sample for sample in scene.play()]


def run(items, topics=(A, B), **settings):
    changes = {name.replace("_", ".", 1): value for name, value in settings.items()}
    tracker = Tracker(Settings().updated({"scan.topics": list(topics), **changes}))
    return tracker, [estimate for _, estimate in follow(tracker, items)]


def last_of(estimates):
    return {estimate.scanner: estimate for estimate in estimates}


def seconds(item):
    return (item.stamp_ns - EPOCH_NS) * 1e-9


@pytest.mark.parametrize(("knocked", "stated"), [(A, True), (B, False)])
def test_the_one_that_moved_is_named_and_everybody_is_tracked_once(knocked, stated):
    pytest.importorskip("motmetrics")
    scene = pair().changed(knocked, knocks=[Knock(19.0, 1.0, KNOCK)])
    result = networks.judge(*networks.simulated(scene), stated=stated)
    assert min(result.scores.mota, result.scores.idf1) > 0.93
    assert result.scores.error < 5
    assert (np.abs(result.errors) < (0.02, 0.02, 0.005)).all()
    assert (result.alarms, result.fault_error < 0.002) == (0, True)


def test_a_scanner_that_is_upside_down_and_whose_clock_is_behind_is_placed():
    poses = {**pair().poses, B: pair().poses[B]._replace(upside_down=True)}
    scene = replace(pair(), poses=poses, lags={B: 0.15}).changed(B, knocks=[Knock(22.0, 0, KNOCK)])
    tracker, estimates = run(items_of(scene), lab_frame_id="hall", lab_pose=poses[A][:3])
    found = tracker.placements[1]
    assert (found.pose.upside_down, found.pose.distance(poses[B]) < 0.04) == (True, True)
    assert found.clock_offset == pytest.approx(0.15, abs=0.02)
    last = last_of(estimates)
    assert last[B].fault.mean == pytest.approx(KNOCK.mirrored().vector, abs=0.005)
    truth = [at for walker in scene.scenes[A].walkers if (at := walker.position(25.9))]
    for estimate in last.values():
        places = np.array([complex(*person.state.mean[:2]) for person in estimate.people])
        assert len(places) == len(truth)
        assert np.abs(places[:, None] - truth).min(axis=0).max() < 0.2


def test_no_seat_is_confidently_wrong_while_everybody_walks_one_way():
    site, items = networks.simulated(networks.random_case(4))
    tracker, worst = Tracker(networks.settings_for(site, stated=True)), {}
    for _ in follow(tracker, (i for i in items if not isinstance(i, Scan) or seconds(i) < 14)):
        for each in (each for each in tracker.placements[1:] if each.pose):
            error = (
                each.pose.near(site.poses[each.topic].yaw).vector - site.poses[each.topic].vector
            )
            worst[each.topic] = max(worst.get(each.topic, 0), *np.abs(error / each.sd))
    assert len(worst) == 5
    assert max(worst.values()) < 3


@pytest.mark.parametrize("gone", [A, B])
def test_a_silent_scanner_drops_out_and_comes_back_and_the_ids_stay(gone):
    items = [
        i
        for i in items_of(pair())
        if not (getattr(i, "topic", "") == gone and 17 < seconds(i) < 21)
    ]
    _, estimates = run(items)
    assert {e.silent for e in estimates if 18.3 < seconds(e) < 21} == {(gone,)}
    assert {e.silent for e in estimates if not 17 < seconds(e) < 21.4} == {()}
    before, after = (
        {p.track_id for e in estimates if e.leads and low < seconds(e) < high for p in e.people}
        for low, high in ((16, 17), (21, 22))
    )
    assert len(before & after) >= 3
    assert {(e.state, e.problems) for e in last_of(estimates).values()} == {("healthy", ())}


@pytest.mark.parametrize("problem", ["frozen", "blocked"])
def test_so_does_one_that_is_frozen_or_covered(problem):
    scans = items_of(pair())[2:]
    then = next(scan.ranges for scan in scans if scan.topic == A and seconds(scan) > 17)
    ranges = then if problem == "frozen" else np.full(len(then), 0.12)
    spoilt = [
        replace(s, ranges=ranges) if s.topic == A and 17 < seconds(s) < 21 else s for s in scans
    ]
    _, estimates = run(spoilt)
    during = [e for e in estimates if 20 < seconds(e) < 21]
    assert (last_of(during)[A].state, last_of(during)[A].problems[0]) == ("lost", problem)
    assert {e.scanner for e in during if e.leads} == {B}
    before = {p.track_id for e in estimates if 16 < seconds(e) < 17 for p in e.people}
    assert len(before & {person.track_id for person in last_of(during)[B].people}) >= 3
    assert {(e.state, e.problems) for e in last_of(estimates).values()} == {("healthy", ())}


def test_a_scanner_that_comes_back_alone_carries_on_without_the_anchor():
    scans = [
        s
        for s in items_of(pair())[2:]
        if seconds(s) < 16 + (s.topic == A) or (s.topic == B and seconds(s) > 19)
    ]
    last = run(scans)[1][-1]
    assert (last.problems, last.silent, len(last.people) > 2) == ((), (A,), True)


@pytest.mark.parametrize("when", [3.0, 3.05, 3.13])
def test_people_are_tracked_after_the_clocks_are_set_back(when):
    scans = [s for s in items_of(pair())[2:] if seconds(s) < 12]
    stepped = [replace(s, stamp_ns=s.stamp_ns - 10**11 * (seconds(s) > when)) for s in scans]
    assert len(last_of(run(stepped)[1])[A].people) == len(last_of(run(scans)[1])[A].people) > 2


def test_a_scanner_that_moved_while_its_room_was_learnt_is_not_saved(tmp_path):
    path, scene = str(tmp_path / "site.npz"), pair().changed(B, knocks=[Knock(0.4, 0.0, KNOCK)])
    tracker, _ = run(items_of(scene), reference_path=path)
    assert "lacks /b/scan, which moved" in tracker.reference_warning
    assert tracker.placements[1].pose
    assert run([], ("a/scan", "b/scan"), reference_path=path)[0].placements[1].pose is None


def test_a_scanner_on_another_clock_adds_nobody_and_is_warned_of(caplog):
    _, alone = run(i for i in items_of(pair()) if getattr(i, "topic", "") == A)
    in_hall = {"lab_frame_id": "hall", "lab_from_tf": True}
    tracker, estimates = run(items_of(replace(pair(), lags={B: 3600.0})), **in_hall)
    assert [len(e.people) for e in estimates if e.scanner == A] == [len(e.people) for e in alone]
    assert (last_of(estimates)[B].problems, tracker.placements[1].pose) == (("unplaced",), None)
    assert "until the clocks agree" in caplog.text


def test_with_nobody_to_share_a_stated_pose_is_used_and_none_is_made_up(caplog):
    scene = random_site(2, (A, B), 0, 15.0)
    assert run(items_of(scene))[0].placements[1].pose is None
    found = run(items_of(scene), lab_frame_id="hall", lab_from_tf=True)[0].placements[1]
    assert found.pose.distance(scene.stated[B]) < 1e-6
    assert found.sd == pytest.approx([0.2, 0.2, 0.05])
    assert "its stated pose is used" in caplog.text
    assert describe_placement(found).endswith("that is TF's pose, and has not been measured")


def test_with_no_walls_two_scanners_find_the_creep_of_a_third():
    creep = Knock(20.0, 10.0, Pose(yaw=math.radians(3)))
    scene = random_site(1, (A, B, C), 6, 33.0, walls=False).changed(A, knocks=[creep])
    _, estimates = run(items_of(scene), (A, B, C))
    assert last_of(estimates)[A].fault.mean[2] == pytest.approx(creep.by.yaw, abs=0.005)
    assert max(e.p_fault for e in estimates if e.scanner != A) < 0.5


def test_two_alone_say_that_they_disagree():
    creep = Knock(18.0, 12.0, Pose(0.25, 0.1))
    _, estimates = run(
        items_of(random_site(1, (A, B), 5, 33.0, walls=False).changed(B, knocks=[creep]))
    )
    assert {e.problems for e in last_of(estimates).values()} == {("disagrees",)}
    assert not any("disagrees" in e.problems for e in estimates if seconds(e) < 20)


def test_a_saved_site_shows_a_knock_while_off_and_takes_another_scanner(tmp_path):
    path, scene = tmp_path / "site.npz", random_site(2, (A, B, C), 5, 20.0)
    first = [i for i in items_of(scene) if getattr(i, "topic", "") != C]
    learnt = run(first, reference_path=str(path))[0].placements[1].pose
    saved = path.read_bytes()
    knocked = items_of(scene.changed(B, knocks=[Knock(0.0, 0.0, KNOCK)]))
    opening = [i for i in knocked if isinstance(i, Scan) and i.topic != C and seconds(i) < 2]
    tracker, estimates = run(opening, reference_path=str(path))
    assert not any("unplaced" in e.problems for e in estimates)
    assert last_of(estimates)[B].fault.mean == pytest.approx(KNOCK.vector, abs=0.005)
    assert (tracker.placements[1].pose.distance(learnt) < 0.02, path.read_bytes()) == (True, saved)

    run(knocked, (A, B, C), reference_path=str(path))
    assert (tmp_path / "site.npz.1.bak").read_bytes() == saved
    tracker, _ = run(opening, (A, B, C), reference_path=str(path))
    assert tracker.placements[2].pose.distance(scene.poses[A].inverse().then(scene.poses[C])) < 0.06
    with pytest.raises(InputError, match="its first scanner is /a/scan"):
        run([], (B, A), reference_path=str(path))
    with pytest.raises(InputError, match="holds a site"):
        run([], (), reference_path=str(path))


def test_one_scanners_saved_room_opens_as_the_anchors_and_is_left_alone(tmp_path):
    path, items = str(tmp_path / "room.npz"), [i for i in items_of(pair())[2:] if seconds(i) < 3]
    run((i for i in items if i.topic == A), (), reference_path=path)
    saved = (tmp_path / "room.npz").read_bytes()
    tracker, estimates = run(items, reference_path=path)
    assert {e.state for e in estimates if e.scanner == A} == {"healthy"}
    assert "holds one scanner's room" in tracker.reference_warning
    assert (tmp_path / "room.npz").read_bytes() == saved


def test_a_bag_that_loops_keeps_the_seats_and_recalibrating_forgets_them():
    items = items_of(pair())
    tracker, estimates = run(items + items)
    again = estimates[len(estimates) // 2 + 20 :]
    assert not any(e.problems for e in again)
    assert len(again[-1].people) == len(estimates[len(estimates) // 2 - 2].people) > 0
    tracker.recalibrate()
    assert tracker.placements[1].pose is None


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"scan.topics": topics_of(17)}, "one tracker takes 16"),
        ({"scan.topics": ["a", "/a"]}, "has a twice"),
        ({"scan.topics": "a,b"}, "a list of names"),
    ],
)
def test_what_cannot_be_a_network_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        Settings().updated(changes)


@pytest.mark.parametrize("knocked", S300)
def test_two_real_scanners_are_placed_and_a_knock_is_put_on_the_right_one(data, knocked):
    injector = Injector([Knock(40.0, 1.0, KNOCK)], Settings().scan)
    scans = open_recording(data / "networks" / "s300_pair.bag", S300)
    tracker, estimates = run(
        (injector.add_to(s)[0] if s.topic == knocked else s for s in scans), S300
    )
    x, y, yaw, _ = tracker.placements[1].pose
    assert math.hypot(x + 0.890, y - 0.226) < 0.03
    assert abs(math.degrees(yaw) % 360 - 180.45) < 0.5
    assert max(len(e.people) for e in estimates) == 2
    assert {e.scanner for e in estimates if e.p_fault > 0.5} == {knocked}
    assert last_of(estimates)[knocked].fault.mean[2] == pytest.approx(KNOCK.yaw, abs=0.003)


def test_real_legs_in_one_scanner_and_a_torso_in_the_other_are_one_person(data):
    scans = list(open_recording(data / "laser" / "urg_parked_b.bag", ["/scan", "/scan2"]))
    _, estimates = run(scans + scans, ["/scan", "/scan2"])
    again = [e for e in estimates[len(estimates) // 2 + 10 :] if e.people]
    assert {e.scanner for e in again if e.people[0].observed is not None} == {"/scan", "/scan2"}
    assert len({person.track_id for e in again for person in e.people}) == 1


def test_a_scanner_with_the_frame_of_another_does_not_get_that_ones_stated_pose(caplog):
    items = items_of(random_site(2, (A, B), 0, 15.0))
    frame = next(i.frame_id for i in items if isinstance(i, Scan) and i.topic == A)
    items = [replace(i, frame_id=frame) if isinstance(i, Scan) else i for i in items]
    found = run(items, lab_frame_id="hall", lab_from_tf=True)[0].placements[1]
    assert (found.pose, found.stated) == (None, None)
    assert caplog.text.count(f"{B} has the same frame_id as {A}") == 1
