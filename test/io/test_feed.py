import chains
import pytest

from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.sim.rooms import paper_scene

SCANS = [scan for scan, _ in paper_scene().play()][:90]
FROM_TF = Settings().updated({"lab.frame_id": "lab", "lab.from_tf": True})


def test_scans_wait_for_a_moving_transform_that_comes_late_and_none_is_lost():
    items = [chains.mount(upside_down=False)]
    for index, scan in enumerate(SCANS):
        items += [scan, *[chains.mast(scan.stamp_ns, moved=index / 100)] * (index % 4 == 0)]
    found = [estimate.placement for _, estimate in follow(Tracker(FROM_TF), items)]
    start = chains.equal_settings(upside_down=False)["lab.pose"][0]
    assert len(found) == len(SCANS)
    assert [at.x - start for at in found[5:89]] == pytest.approx([k / 100 for k in range(5, 89)])


def test_without_the_transform_the_fault_is_tracked_and_nobody_is_reported(caplog):
    tracker = Tracker(FROM_TF)
    *_, (_, last) = follow(tracker, [chains.mount(upside_down=False), *SCANS[:-1]])
    assert (last.state, last.placement, last.people) == ("healthy", None, ())
    assert "from 'laser' to 'lab'; the frames are laser, mast" in tracker.frame_warning
    assert caplog.text.count("no transform") == 1
    tracker.add_transform(chains.mast(SCANS[-1].stamp_ns))
    assert (tracker.update(SCANS[-1]).target.frame_id, tracker.frame_warning) == ("lab", "")


def test_a_pose_that_the_transforms_overrule_is_warned_about_once(caplog):
    tracker = Tracker(FROM_TF.updated({"lab.pose": [1.0, 2.0, 0.0]}))
    for scan in SCANS[:3]:
        tracker.update(scan)
    assert caplog.text.count("lab.pose is not used while lab.from_tf is on") == 1
