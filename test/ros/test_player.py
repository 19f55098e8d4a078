import sys

import chains
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rosgraph_msgs.msg import Clock

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.conversions import from_time
from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.ros import tf
from gp_fault_tracker.ros.loopback import Client, tracker_command
from gp_fault_tracker.sim.rooms import paper_scene
from gp_fault_tracker.sim.world import EPOCH_NS

PLAYER = (
    sys.executable,
    "-c",
    "from gp_fault_tracker.ros.main import *; exit(player_node())",
    "--ros-args",
)


def test_a_looping_bag_waits_for_the_tracker_and_is_tracked_on_every_pass(start, tmp_path):
    scans = [scan for scan, _ in paper_scene().play()][100:230]
    write_bag(tmp_path / "bag", scans)
    with Client() as client:
        client.listen("clock", Clock, "/clock")
        start(*PLAYER, "-p", f"bag:={tmp_path / 'bag'}", "-p", "loop:=true", "-p", "rate:=3")
        assert client.wait(lambda: client.node.count_publishers("/clock"))
        client.pause(1.5)
        assert not client.heard["clock"]
        node = start(*tracker_command("-p", "use_sim_time:=true"))
        assert client.wait(lambda: node.output().count("]: bias") >= 2, 60)
    assert from_time(client.heard["clock"][0].clock) == scans[0].stamp_ns
    assert node.output().count("]: learning") == 1
    assert "time jumped back" in node.output()


def test_a_file_that_cannot_be_played_gets_a_message(start):
    player = start(*PLAYER, "-p", "bag:=absent.bag")
    assert player.wait(60) == 2
    assert "absent.bag" in player.output()


@pytest.mark.skipif(not tf.HAS_TF, reason="tf2_msgs has no wheel; .ci/messages builds it")
@pytest.mark.parametrize("rosbags", ["with", "without"])
def test_a_bags_transforms_are_played_with_or_without_rosbags(start, tmp_path, rosbags):
    scans = [scan for scan, _ in paper_scene().play()][:100]
    write_bag(tmp_path / "bag", chains.with_chain(scans, upside_down=False), storage="sqlite3")
    if rosbags == "without":  # What Python finds first under that name is far too old.
        (tmp_path / "rosbags-0.9.dist-info").mkdir()
        (tmp_path / "rosbags-0.9.dist-info/METADATA").write_text("Name: rosbags\nVersion: 0.9.0\n")
        (tmp_path / "rosbags.py").write_text("raise ImportError")
    player = (
        *PLAYER[:2],
        f"import sys; sys.path[:0] = [{str(tmp_path)!r}]; {PLAYER[2]}",
        PLAYER[3],
    )
    with Client() as client:
        start(*tracker_command("-p", "lab.frame_id:=lab", "-p", "lab.from_tf:=true"))
        assert client.connect()
        start(*player, "-p", f"bag:={tmp_path / 'bag'}", "-p", "rate:=3")
        assert client.wait(lambda: len(client.heard["target"]) > 20, 60)
    x, y, yaw = chains.equal_settings(upside_down=False)["lab.pose"]
    target = client.heard["target"][-1]
    true = paper_scene().walkers[0].position((from_time(target.header.stamp) - EPOCH_NS) * 1e-9)
    at = target.pose.pose.position
    assert complex(at.x, at.y) == pytest.approx(Pose(x, y, yaw).apply(true), abs=0.1)
