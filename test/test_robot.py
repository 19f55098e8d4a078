"""A scanner on a driving robot, from scans and odometry to estimates."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmark import real, real_drives
from benchmark.drives import (
    MOVING,
    NON_KNOCKS,
    SCANNERS,
    corridor,
    drive,
    small_knock,
    track,
)
from gp_fault_tracker import InputError, Odometry, Tracker, Transform
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.frames.transforms import planar_transform
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.wheels import Mishap, Waypoint, Wheels, drive_along
from gp_fault_tracker.sim.world import Walker

TURN = Pose(yaw=math.radians(4))


@cache
def plain():
    return list(drive(0, 30.0).play())


def estimates_of(samples, tracker=None):
    return [estimate for estimate, _ in track(samples, tracker)]


def with_scans(samples, change):
    return [(change(*s), s[1]) if isinstance(s, tuple) else s for s in samples]


def test_the_mount_is_learnt_over_the_first_metres_and_compared_with_the_stated_one():
    scene = drive(0, 45.0)  # The shift takes more than one turn to settle.
    estimates = estimates_of(scene.play())
    learning = [e.robot.driven for e in estimates if e.state == "learning"]
    assert 4 < max(learning) < 5
    assert {e.state for e in estimates[len(learning) :]} == {"healthy"}
    found = estimates[-1].robot
    assert found.stated_mount == pytest.approx(scene.stated.vector)
    assert (np.abs(found.mount.mean - scene.stated.then(scene.off).vector) < found.mount.sd).all()
    assert (found.mount.sd < (0.02, 0.03, 0.006)).all()
    early = estimates[299].robot.mount
    assert (np.abs(early.mean - scene.stated.then(scene.off).vector) < early.sd).all()
    assert early.sd[2] < 0.006


@pytest.mark.parametrize("seed", [0, 3])
def test_a_knock_is_found_and_people_are_tracked_through_it(seed):
    knock, scanner = small_knock(seed, 35.0), next(iter(SCANNERS.values()))
    scene = drive(seed, 75.0, 5, scanner=replace(scanner, rate=10.0), knocks=[knock])
    estimates, truths = zip(*track(scene.play()), strict=True)
    assert max(e.p_fault for e in estimates[:350]) < 0.1
    assert {e.state for e in estimates[-200:]} == {"bias"}
    assert len({e.episode.detected for e in estimates if e.episode}) == 1
    assert abs(estimates[-1].episode.started - estimates[350].stamp_ns * 1e-9) < 3
    x, y, yaw = estimates[-1].fault.mean - knock.by.vector
    assert math.hypot(x, y) < 0.02
    assert abs(yaw) < math.radians(0.3)
    assert {p.frame_id for e in estimates for p in e.people} == {"odom"}
    mot = pytest.importorskip("benchmark.mot")
    assert mot.score(truths, [e.people for e in estimates]).mota > 0.85


@pytest.mark.parametrize("name", NON_KNOCKS)
def test_what_is_no_knock_raises_no_alarm_and_shows_nobody(name):
    estimates = estimates_of(drive(1, 28.0, mishaps=[NON_KNOCKS[name]._replace(start=15.0)]).play())
    assert len(estimates) == 280
    assert max(e.p_fault for e in estimates) < 0.3
    assert (estimates[-1].state, estimates[-1].problems) == ("healthy", ())
    assert np.mean([bool(e.people) for e in estimates]) < 0.02


@pytest.mark.parametrize("over", [0.0, 2.0])
def test_a_robot_that_stands_has_the_room_for_a_witness(over):
    knock = Knock(17.5, over, Pose(0.03, -0.03, math.radians(2)))
    scene = drive(1, 21.0, mishaps=[Mishap("push", 16.0, 9.0)], knocks=[knock])
    last = estimates_of(scene.play())[-1]
    assert last.p_fault > 0.9
    assert (np.abs(last.fault.mean - knock.by.vector) < (0.008, 0.008, 0.003)).all()


def test_a_crowd_in_a_bare_corridor_does_not_drag_the_map_along():
    scene = corridor(20.0, crowd=True)
    estimates = estimates_of(scene.play())
    assert max(e.p_fault for e in estimates) < 0.1
    assert estimates[-1].robot.in_map.x == pytest.approx(scene.true[995, 0], abs=0.6)
    by_the_wheels = scene.reported[995, 0] + estimates[-1].robot.stated_mount[0]
    assert estimates[-1].robot.in_map.x == pytest.approx(by_the_wheels, abs=0.4)
    assert len(estimates[-10].people) == 5


def test_on_a_straight_drive_a_turn_is_found_and_a_shift_stays_wide():
    scene, knock = corridor(30.0, crowd=False), Knock(15.0, 2.0, Pose(0.05, 0.04, TURN.yaw))
    last = estimates_of(replace(scene, scene=replace(scene.scene, knocks=[knock])).play())[-1]
    assert last.state == "bias"
    assert (np.abs(last.fault.mean - knock.by.vector) < 2 * last.fault.sd).all()
    assert last.fault.sd[2] < 0.01 < 0.04 < last.fault.sd[:2].min()


def test_a_large_twist_is_followed():
    knock = Knock(15.0, 0.0, Pose(yaw=math.radians(-50)))
    last = estimates_of(drive(0, 28.0, knocks=[knock]).play())[-1]
    assert (last.state, last.fault.mean[2]) == ("bias", pytest.approx(knock.by.yaw, abs=0.02))


def test_a_mount_that_is_stated_backwards_is_learnt():
    scene = replace(drive(0, 25.0), off=Pose(-0.4, 0.0, 3.0))
    last = estimates_of(scene.play())[-1]
    assert last.state == "healthy"
    assert Pose.of(last.robot.mount.mean).distance(scene.stated.then(scene.off)) < 0.06


@pytest.mark.parametrize("yaw", [0.5, -1.6, 3.1])
def test_so_is_that_of_a_robot_that_creeps(yaw):
    route = iter([Waypoint(-4.5 - 3.5j), Waypoint(-4.5 + 9j)])
    true, reported = drive_along(route, 46.0, 0.06, Wheels(), (), np.random.default_rng(0))
    scene = replace(drive(0, 45.0), true=true, reported=reported, off=Pose(yaw=yaw))
    estimates = estimates_of(scene.play(), Tracker(MOVING.updated({"base.learn_distance": 2.0})))
    assert {e.state for e in estimates} <= {"learning", "healthy"}
    assert estimates[-1].robot.mount.mean[2] == pytest.approx(yaw, abs=0.02)


def test_the_robots_own_parts_are_nobody_and_do_not_hold_the_map():
    def on_the_body(scan, _):
        return replace(scan, ranges=np.where(abs(np.arange(180) - 90) > 55, 0.7, scan.ranges))

    scene, estimates = drive(0, 30.0), estimates_of(with_scans(plain(), on_the_body))
    assert not [e for e in estimates if e.people or e.problems or e.episode]
    error = estimates[-1].robot.mount.mean - scene.stated.then(scene.off).vector
    assert (np.abs(error) < (0.02, 0.02, 0.005)).all()


def test_somebody_who_keeps_their_distance_does_not_become_a_part_of_the_robot():
    scene, times = corridor(15.0, crowd=False), np.arange(0.0, 16.0, 0.5)
    ahead = scene.true[np.rint(times / 0.02).astype(int), 0] + np.interp(times, [2, 5], [2.5, 1.1])
    leader = Walker(times, ahead + 0j, torso=True)
    estimates = estimates_of(replace(scene, scene=replace(scene.scene, walkers=[leader])).play())
    assert all(e.people for e in estimates[60:])


def test_a_wall_at_the_end_of_the_scanners_range_is_nobody():
    """It comes into view as a narrow patch, which slides along as the robot drives."""

    def with_patch(scan, truth):
        ranges = np.where(scan.ranges < 5.0, scan.ranges, np.inf)
        if (since := truth.time - 9) > 0:
            first = 84 + int(6 * since)
            ranges[first : first + 3] = 5.3 - 0.6 * since
        return replace(scan, ranges=ranges)

    estimates = estimates_of(with_scans(corridor(10.8, crowd=False).play(), with_patch))
    assert not [e for e in estimates if e.people]


def test_the_clocks_offset_and_the_motion_during_a_scan_are_allowed_for():
    scene = replace(drive(0, 40.0, scanner=SCANNERS["360 beams, a full circle, 10 Hz"]), lag=-0.15)
    errors = []
    for estimate, truth in list(track(scene.play()))[250:]:
        # The middle of the sweep counts.
        base = Pose.of(scene.reported[round((truth.time + scene.lag + 0.05) / 0.02)])
        errors.append(
            base.then(scene.stated).then(scene.off).distance(Pose(*estimate.placement[:3]))
        )
    assert np.percentile(errors, 95) < 0.08


def upside_down(samples, *, stated):
    flipped = with_scans(
        samples, lambda s, _: replace(s, angle_min=-s.angle_min, angle_increment=-s.angle_increment)
    )
    _, _, sine, cosine = flipped[0].rotation
    flipped[0] = replace(flipped[0], rotation=(cosine, sine, 0.0, 0.0)) if stated else flipped[0]
    return flipped


def test_a_scanner_that_is_upside_down_gives_the_same_people():
    scene = replace(drive(0, 25.0, 3, knocks=[Knock(14.0, 0.0, TURN)]), stated=Pose(0.2, 0.1, 0.4))
    samples = list(scene.play())
    upright, flipped = estimates_of(samples), estimates_of(upside_down(samples, stated=True))
    assert flipped[0].robot.stated_mount == pytest.approx([0.2, 0.1, 0.4])
    assert flipped[0].placement[:3] == pytest.approx(upright[0].placement[:3])
    assert flipped[-1].fault.mean[2] == pytest.approx(-TURN.yaw, abs=0.01)
    assert flipped[-1].robot.mount.mean == pytest.approx(upright[-1].robot.mount.mean, abs=0.005)
    pairs = [(a, b) for a, b in zip(upright, flipped, strict=True) if a.target and b.target]
    assert len(pairs) > 50
    assert (
        np.median([abs(a.target.state.mean - b.target.state.mean).max() for a, b in pairs]) < 0.02
    )


def test_one_that_is_upside_down_unstated_is_said_to_be():
    tracker = Tracker(MOVING)
    last = estimates_of(upside_down(plain(), stated=False), tracker)[-1]
    assert (last.state, last.problems) == ("lost", ("odometry",))
    assert "base.upside_down" in tracker.frame_warning


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda odometry: None, "no odometry has come"),
        (lambda o: replace(o, stamp_ns=o.stamp_ns - 10**11), "s before the scan"),
        (lambda o: replace(o, stamp_ns=0), "no stamp"),
        (lambda o: replace(o, position=(math.nan, 0, 0)), "not finite"),
        (lambda o: Odometry(stamp_ns=o.stamp_ns), "odometry stands still"),
        (lambda o: replace(o, position=tuple(3.28 * x for x in o.position)), "distances are far"),
    ],
)
def test_odometry_of_no_use_is_a_problem_and_never_a_guess(spoil, cause):
    samples = (spoil(s) if isinstance(s, Odometry) else s for s in plain()[:1000])
    tracker = Tracker(MOVING)
    estimates = estimates_of(filter(None, samples), tracker)
    assert (estimates[-1].state, estimates[-1].problems) == ("lost", ("odometry",))
    assert not [e for e in estimates if e.people or e.episode]
    assert cause in tracker.frame_warning


def taped(scan, value):
    return replace(scan, ranges=np.where(np.arange(180) // 60 == 1, value, scan.ranges))


@pytest.mark.parametrize(
    ("trouble", "state", "problem"),
    [
        (lambda scan, _: taped(scan, 0.12), "healthy", "blocked"),
        (lambda scan, _: taped(scan, np.inf), "healthy", "blocked"),
        (lambda scan, _: replace(scan, ranges=scan.ranges / 1000 + 0.1), "lost", "blocked"),
        (lambda scan, then: replace(scan, ranges=then.ranges), "lost", "frozen"),
    ],
)
def test_a_scanner_that_is_blinded_or_frozen_is_not_called_sound(trouble, state, problem):
    then = [sample[0] for sample in plain() if isinstance(sample, tuple)][150]
    samples = with_scans(plain(), lambda s, truth: trouble(s, then) if truth.time > 15 else s)
    estimates = estimates_of(samples)
    assert (estimates[-1].state, estimates[-1].problems) == (state, (problem,))
    assert not any(e.episode for e in estimates)


def test_a_knock_while_switched_off_is_found_from_the_saved_mount(tmp_path):
    settings = MOVING.updated({"reference.path": str(tmp_path / "mount.npz")})
    estimates_of(plain(), Tracker(settings))
    saved = (tmp_path / "mount.npz").read_bytes()
    assert estimates_of(drive(1, 8.0).play(), Tracker(settings))[-1].state == "healthy"
    tracker, samples = Tracker(settings), list(drive(1, 24.0, knocks=[Knock(0, 0, TURN)]).play())
    half = len(samples) // 2
    estimates = estimates_of(samples[:half], tracker)
    assert "healthy" not in {e.state for e in estimates}
    assert estimates[-1].fault.mean[2] == pytest.approx(TURN.yaw, abs=0.01)
    assert (tmp_path / "mount.npz").read_bytes() == saved
    tracker.recalibrate()
    assert estimates_of(samples[half:], tracker)[-1].state == "healthy"
    assert (tmp_path / "mount.npz.1.bak").read_bytes() == saved
    with pytest.raises(InputError, match="holds a mount"):
        Tracker(settings.updated({"base.moving": False}))


def test_a_bag_that_loops_keeps_the_mount():
    tracker = Tracker(MOVING)
    estimates_of(plain(), tracker)
    again = [e for _, e in follow(tracker, (s[0] if isinstance(s, tuple) else s for s in plain()))]
    assert again[0].restart == "time"
    assert again[0].robot.mount.sd[2] < 0.01
    assert {e.state for e in again[60:]} == {"healthy"}


def test_people_go_into_a_frame_above_the_odometrys():
    samples, world = list(drive(0, 12.0, 3).play()), Pose(5.0, -2.0, 1.0)
    link = replace(planar_transform("map", "odom", world), static=True)
    in_map = Tracker(MOVING.updated({"lab.frame_id": "map", "lab.from_tf": True}))
    ours, theirs = estimates_of([link, *samples], in_map)[-1], estimates_of(samples)[-1]
    assert ours.people
    for a, b in zip(ours.people, theirs.people, strict=True):
        assert a.frame_id == "map"
        assert abs(complex(*a.state.mean[:2]) - world.apply(complex(*b.state.mean[:2]))) < 0.1


def test_without_a_transform_the_mount_is_the_settings():
    samples = [sample for sample in plain()[:50] if not isinstance(sample, Transform)]
    last = estimates_of(samples, Tracker(MOVING.updated({"base.mount": [0.3, 0.1, 0.0]})))[-1]
    assert last.robot.stated_mount.tolist() == [0.3, 0.1, 0.0]


def test_a_mount_that_is_stated_at_the_third_scan_still_puts_the_map_in_the_odometrys_frame():
    stated, *samples = replace(drive(0, 2.0), stated=Pose(0.3, 0.0, 3.0)).play()
    samples.insert([k for k, s in enumerate(samples) if isinstance(s, tuple)][3], stated)
    last = estimates_of(samples)[-1]
    assert last.robot.in_map.distance(last.placement) < 0.1


def test_missing_odometry_and_a_missing_transform_are_each_logged(caplog):
    tracker = Tracker(MOVING.updated({"lab.frame_id": "map", "lab.from_tf": True}))
    later = [sample for sample in plain()[100:250] if not isinstance(sample, Odometry)]
    estimates_of([*plain()[:100], *later], tracker)
    assert [message.split(":")[0] for message in caplog.messages] == ["lab.from_tf", "base.moving"]


def test_a_mount_that_is_stated_late_keeps_the_map_and_the_people():
    stated, *samples = drive(0, 8.0, 3).play()
    samples.insert(len(samples) * 5 // 8, stated)
    estimates = estimates_of(samples)
    late = next(k for k, e in enumerate(estimates) if e.robot.stated_mount.any())
    before, after = estimates[late - 1], estimates[late]
    assert before.robot.in_map.distance(after.robot.in_map) < 0.15
    assert {p.track_id for p in before.people} == {p.track_id for p in after.people} != set()


@pytest.mark.parametrize(("degrees", "problems"), [(0.3, ()), (2.5, ("vibrating",))])
def test_a_scanner_that_shakes_on_its_robot_is_said_to(degrees, problems):
    def shake(time):
        return Pose(yaw=math.radians(degrees) * math.sin(math.tau * 3.1 * time) * (time > 10))

    scene = corridor(18.0, crowd=False)
    estimates = estimates_of(replace(scene, scene=replace(scene.scene, shake=shake)).play())
    assert (estimates[95].problems, estimates[-1].problems) == ((), problems)


def test_the_error_of_a_match_is_the_settings_on_a_robot_too():
    loose = Tracker(MOVING.updated({"match.shift_error": 0.05, "match.yaw_error": 0.02}))
    ours, theirs = (
        estimates_of(plain()[:700], t)[-1].robot.mount.sd for t in (Tracker(MOVING), loose)
    )
    assert theirs[2] > 2 * ours[2]


def test_a_nudge_of_the_whole_robot_is_taken_back_once_it_drives():
    nudge = Mishap("push", 16.0, 0.5, Twist(yaw=0.08))
    estimates = estimates_of(drive(1, 32.0, mishaps=[nudge]).play())
    assert estimates[-1].state == "healthy"


@pytest.mark.parametrize("name", real.DRIVES)
def test_a_real_drive_is_healthy_until_its_mount_is_turned(data, name):
    items, tracker = real_drives.real_items(data / "moving" / f"{name}.clf.bz2"), Tracker(MOVING)
    driven = real_drives.odometer(items)
    start, end = np.searchsorted(driven, [40.0, 60.0])
    assert {e.state for _, e in follow(tracker, items[:start])} == {"learning", "healthy"}
    turned = real_drives.turn_the_mount(
        tracker, items[start:end], Knock(0.0, 2.0, Pose(yaw=real_drives.TURN))
    )
    assert turned.found_after < 10
    assert abs(turned.error) < 2 * turned.sd < 2
