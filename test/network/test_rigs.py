"""Several scanners on a robot, from scans to estimates."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmark import rigs
from gp_fault_tracker import InputError, Odometry, Scan, Tracker, Transform
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.sim.halls import random_drive
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.rigs import rig_of

FRONT, BACK = rigs.TOPICS


def run(rig, keep=lambda item: True, settings=rigs.SETTINGS):
    items = (sample[0] if isinstance(sample, tuple) else sample for sample in rig.play())
    tracker = Tracker(settings)
    return tracker, [estimate for _, estimate in follow(tracker, filter(keep, items))]


@pytest.mark.parametrize("flipped", [(), (FRONT,), (BACK,)])
def test_whoever_walks_round_keeps_their_id_and_the_scanner_that_turns_is_named(flipped):
    rig = replace(rigs.circled(201, 40.0), upside_down=flipped)
    turn = math.radians(3)
    tracker, truths, estimates = rigs.track(
        rig.changed(BACK, knocks=[Knock(30, 0, Pose(yaw=turn))])
    )
    ids = rigs.ids_of_the_walker(truths, estimates)
    assert (len(set(ids) - {0}), np.mean(np.array(ids) > 0) > 0.95) == (1, True)
    assert (np.abs(rigs.misplacement(tracker, rig)) < (0.02, 0.02, 0.005)).all()
    found = rigs.finding(estimates, BACK, -turn if BACK in flipped else turn, at=30.0)
    assert (found.noticed < 2, found.named < 8, found.error < 0.015) == (True, True, True)
    assert (found.alarms, found.disputes) == (0, 0)


def test_a_turn_too_small_for_the_wheels_to_pin_on_one_scanner_is_a_disagreement():
    rig, topic = rigs.knocked(100)
    found = rigs.finding(rigs.track(rig)[2], topic, math.radians(1))
    assert (found.noticed < 3, found.alarms, found.disputes) == (True, 0, 0)


@pytest.mark.parametrize("seed", [1, 3])
def test_a_jolt_of_one_degree_is_put_on_its_scanner_and_measured(seed):
    rig, topic = rigs.knocked(seed)
    found = rigs.finding(rigs.track(rig)[2], topic, rig.drives[topic].scene.knocks[0].by.yaw)
    assert (found.named < 4, math.degrees(found.error) < 0.3, found.alarms) == (True, True, 0)


def test_odometry_with_unsteady_stamps_is_no_disagreement_between_the_scanners():
    rng, rig = np.random.default_rng(0), rig_of(random_drive(1, 50.0), rigs.TOPICS)
    items = [
        replace(item, stamp_ns=item.stamp_ns + int(rng.integers(6 * 10**7)))
        if isinstance(item, Odometry)
        else item
        for item in (sample[0] if isinstance(sample, tuple) else sample for sample in rig.play())
    ]
    estimates = [estimate for _, estimate in follow(Tracker(rigs.SETTINGS), items)]
    assert estimates[-1].state == "healthy"
    assert not any("disagrees" in e.problems or e.p_fault > 0.5 for e in estimates)


def test_the_other_scanner_leads_while_the_anchor_is_silent():
    def keep(item):
        return not (getattr(item, "topic", "") == FRONT and 15 < rigs.seconds(item) < 19)

    _, estimates = run(rigs.circled(201, 25.0), keep)
    meanwhile = [e for e in estimates if 16.5 < rigs.seconds(e) < 19]
    assert all(e.leads and e.silent == (FRONT,) for e in meanwhile)
    seen = [len(e.people) for e in (meanwhile[10], meanwhile[-1], estimates[-1])]
    assert seen == [0, 1, 1]  # The walker passes in front, and comes round to the back again.
    assert len({p.track_id for e in estimates for p in e.people}) == 1


def test_a_mount_that_is_not_stated_is_learnt_and_all_are_kept_in_one_file(tmp_path):
    def keep(item):
        return not (isinstance(item, Transform) and item.child == "laser_1")

    rig, settings = rigs.circled(201, 50.0), rigs.SETTINGS
    settings = settings.updated({"reference.path": str(tmp_path / "rig.npz")})
    tracker, estimates = run(rig, keep, settings)
    back = [e for e in estimates if e.scanner == BACK]
    assert ("unplaced" in back[5].problems, back[5].people, back[-1].problems) == (True, (), ())
    assert (np.abs(rigs.misplacement(tracker, rig)) < (0.02, 0.02, 0.005)).all()

    moved = rigs.circled(201, 25.0).changed(FRONT, knocks=[Knock(-1, 0, Pose(yaw=0.12))])
    last = {e.scanner: e for e in run(moved, keep, settings)[1]}
    assert (last[FRONT].state, last[BACK].p_fault < 0.5) == ("bias", True)
    with pytest.raises(InputError, match="several"):
        run(rig, settings=settings.updated({"scan.topics": []}))


@pytest.mark.parametrize("late", [FRONT, BACK])
def test_a_scanner_with_the_frame_of_another_is_not_put_in_that_ones_place(late, caplog):
    samples = (s[0] if isinstance(s, tuple) else s for s in rigs.circled(201, 4.0).play())
    items = [replace(s, frame_id="laser_0") if isinstance(s, Scan) else s for s in samples]
    items = [i for i in items if getattr(i, "topic", "") != late or rigs.seconds(i) > 1]
    tracker = Tracker(rigs.SETTINGS)
    last = {estimate.scanner: estimate for _, estimate in follow(tracker, items)}
    assert ("unplaced" in last[BACK].problems, last[FRONT].problems) == (True, ())
    assert tracker.placements[1].pose is None
    assert caplog.text.count(f"{BACK} has the same frame_id as {FRONT}") == 1


def test_several_scanners_on_a_robot_need_its_odometry():
    with pytest.raises(InputError, match=r"need base\.odometry"):
        rigs.SETTINGS.updated({"base.odometry": False})
