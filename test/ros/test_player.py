import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rosgraph_msgs.msg import Clock

from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.ros.loopback import Client, tracker_command
from gp_fault_tracker.ros.messages import from_time
from gp_fault_tracker.sim.rooms import paper_scene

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
