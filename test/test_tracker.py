"""The tracker's public members, and the faults that it lists."""

from dataclasses import replace

import numpy as np
import pytest

from benchmark import scenes
from gp_fault_tracker import InputError, Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.report.record import RunRecord
from gp_fault_tracker.sim.rooms import paper_scene

SCANS = [scan for scan, _ in paper_scene().play()]


def after(scans, tracker):
    return [tracker.update(scan) for scan in scans][-1]


def test_reset_keeps_the_room_and_so_finds_the_fault_again():
    tracker = Tracker()
    before = after(SCANS[:250], tracker)
    tracker.reset()
    assert tracker.update(SCANS[250]).target is None
    again = after(SCANS[251:290], tracker)
    assert again.fault.mean == pytest.approx(before.fault.mean, abs=3e-3)
    assert again.target.track_id == before.target.track_id + 1


def test_settings_change_without_losing_the_track():
    tracker = Tracker()
    after(SCANS[:250], tracker)
    tracker.settings = tracker.settings.updated({"fault.min_yaw": 0.5, "fault.min_shift": 0.5})
    estimate = after(SCANS[250:260], tracker)
    assert (estimate.state, estimate.target.track_id) == ("healthy", 1)
    with pytest.raises(InputError, match=r"target\.kernel cannot change"):
        tracker.settings = tracker.settings.updated({"target.kernel": "matern52"})


def test_laboratory_coordinates_move_the_target_and_not_the_fault():
    lab = Settings().updated({"lab.frame_id": "lab", "lab.pose": [10, 20, np.pi / 2]})
    plain, moved = after(SCANS[:250], Tracker()), after(SCANS[:250], Tracker(lab))
    x, y, vx, vy = plain.target.state.mean
    assert moved.target.frame_id == "lab"
    assert moved.target.state.mean == pytest.approx([10 - y, 20 + x, -vy, vx])
    assert moved.target.state.sd == pytest.approx(plain.target.state.sd[[1, 0, 3, 2]])
    assert moved.fault.mean == pytest.approx(plain.fault.mean)
    for target in (plain.target, moved.target):
        assert np.hypot(*target.offset) > 0.4
        assert target.observed - target.offset == pytest.approx(target.state.mean[:2], abs=0.15)


@pytest.mark.parametrize(
    ("scene", "kinds"),
    [
        (scenes.second_knock(0), ["drift_then_bias"] * 2),
        (scenes.big_jolt(0), ["bias"]),
        (scenes.snap_back(0), ["drift"]),
    ],
)
def test_each_fault_is_one_event_with_its_times(scene, kinds):
    tracker, record = Tracker(), RunRecord()
    for scan, _ in scene.play():
        record.add(tracker.update(scan))
    assert [event.kind for event in record.episodes] == kinds
    start, total = record.estimates[0].stamp_ns * 1e-9, np.zeros(3)
    for event, knock in zip(record.episodes, scene.knocks, strict=False):
        total += knock.by.vector
        assert event.started - start == pytest.approx(knock.start, abs=0.4)
        assert (event.settled or event.ended) - start == pytest.approx(
            knock.start + knock.duration, abs=0.4
        )
        assert Pose.of(event.size).distance(Pose.of(total)) < 0.02


def test_new_scales_reach_the_filter():
    kept, retuned = Tracker(), Tracker()
    for tracker in (kept, retuned):
        after(SCANS[:100], tracker)
    retuned.settings = retuned.settings.updated({"fault.min_yaw": 0.5, "target.scale": 20})
    before, now = (after(SCANS[100:130], t).target.state.sd[2] for t in (kept, retuned))
    assert now > 1.5 * before


def test_a_new_time_scale_leaves_the_velocity_as_it_is():
    tracker = Tracker()
    before = after(SCANS[:100], tracker).target.state.mean[2:]
    tracker.settings = tracker.settings.updated({"target.length_scale": 33})
    assert after(SCANS[100:101], tracker).target.state.mean[2:] == pytest.approx(before, abs=0.1)


def test_the_room_and_the_restarts_are_reported():
    tracker = Tracker()
    assert tracker.room_points.shape == (0, 2)
    restarts = [estimate.restart for scan in SCANS[:60] * 2 if (estimate := tracker.update(scan))]
    assert restarts == [None] * 60 + ["time"] + [None] * 58
    assert tracker.skipped == {"stamp jumped": 1}
    assert tracker.room_points.max(axis=0) == pytest.approx([6.5, 4.1], abs=0.03)


def test_a_move_below_the_threshold_is_in_no_output():
    tracker = Tracker(Settings().updated({"fault.min_yaw": 0.3, "fault.min_shift": 0.3}))
    estimate = after(SCANS[:260], tracker)
    assert (estimate.state, estimate.fault.mean) == ("healthy", pytest.approx((0, 0, 0)))
    assert estimate.target.offset == pytest.approx([0, 0])
    assert estimate.target.state.mean[:2] == pytest.approx(estimate.target.observed, abs=0.05)


def test_a_request_to_recalibrate_outlives_a_scanner_that_was_hardly_heard(tmp_path):
    settings = Settings().updated({"reference.path": str(tmp_path / "room.npz")})
    after(SCANS[:60], Tracker(settings))
    tracker = Tracker(settings)
    tracker.recalibrate()
    strangers = [replace(scan, frame_id="other") for scan in SCANS[217:220]]
    assert after([*strangers, *SCANS[220:290]], tracker).state == "healthy"
    assert (tmp_path / "room.npz.1.bak").exists()


def test_a_room_that_was_half_learnt_when_another_scanner_took_over_is_learnt_afresh(tmp_path):
    tracker = Tracker(Settings().updated({"reference.path": str(tmp_path / "room.npz")}))
    strangers = [replace(scan, frame_id="other") for scan in SCANS[12:220]]
    last = after([*SCANS[:12], *strangers, *SCANS[220:290]], tracker)
    assert (last.state, tracker.reference_warning) == ("healthy", "")
    assert (tmp_path / "room.npz").exists()
