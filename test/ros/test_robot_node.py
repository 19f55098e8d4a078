"""The node on a robot, with scans and odometry over DDS."""

import sys

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry as OdometryMessage
from std_msgs.msg import Header
from talk import feed, latest, next_status
from visualization_msgs.msg import MarkerArray

from benchmark.drives import MOVING, drive
from gp_fault_tracker import Odometry, Scan, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.conversions import odometry_of, scan_of
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.ros import tf
from gp_fault_tracker.ros.loopback import Client, tracker_command
from gp_fault_tracker.ros.messages import to_base_odometry, to_laser_scan
from gp_fault_tracker.sim.knocks import Knock

SCENE = drive(0, 20.0, 3, knocks=[Knock(12.0, 0.0, Pose(yaw=0.1))])
ITEMS = [sample[0] if isinstance(sample, tuple) else sample for sample in SCENE.play()]
ON_ROBOT = "-p", "base.moving:=true"


def test_the_node_gives_the_estimates_of_replay_when_the_odometry_comes_late(start, connect):
    start(*tracker_command(*ON_ROBOT, "-p", "base.mount:=[0.2, 0.0, 0.0]"))
    client, items, late = connect(), [], []
    publisher = client.node.create_publisher(OdometryMessage, "odom", 100)
    assert client.connect()
    assert client.wait(publisher.get_subscription_count)
    for item in ITEMS:
        if isinstance(item, Odometry):
            late.append(to_base_odometry(item))
        elif isinstance(item, Scan):
            answered = len(client.heard["fault"])
            client.send(item)
            for message in late:
                publisher.publish(message)
            assert client.wait(lambda answered=answered: len(client.heard["fault"]) > answered)
            items, late = [*items, *map(odometry_of, late), scan_of(to_laser_scan(item))], []
    client.pause(0.3)

    tracker = Tracker(MOVING.updated({"base.mount": [0.2, 0.0, 0.0]}))
    replayed = [estimate for _, estimate in follow(tracker, items)]
    assert [m.data for m in client.heard["fault_probability"]] == pytest.approx(
        [e.p_fault for e in replayed], abs=1e-6
    )
    places = [(p.position.x, p.position.y) for m in client.heard["people"] for p in m.poses]
    assert len(places) > 50
    assert np.allclose(places, [p.state.mean[:2] for e in replayed for p in e.people], atol=1e-6)
    assert {m.header.frame_id for m in client.heard["people"]} == {"odom"}
    assert [m.data for m in client.heard["state"]][:2] == ["learning", "healthy"]
    drawn = {m.ns: len(m.points) for m in latest(client, "markers").markers}
    assert min(drawn["robot_path"], drawn["room"]) > 10
    assert "differs from the stated one" in next_status(client)[1]["mount"]


def test_scans_that_queued_up_in_a_stall_do_not_overtake_their_odometry(start, connect):
    node, client = start(*tracker_command(*ON_ROBOT)), connect()
    publisher = client.node.create_publisher(OdometryMessage, "odom", 500)
    assert client.connect()
    assert client.wait(publisher.get_subscription_count)
    scans = [item for item in ITEMS if isinstance(item, Scan)][:40]
    wheels = [item for item in ITEMS if isinstance(item, Odometry)]
    burst = [
        to_base_odometry(each) for each in wheels if each.stamp_ns < scans[-1].stamp_ns + 10**8
    ]
    for message in burst:
        publisher.publish(message)
    for scan in scans:
        client.send(scan)
    assert client.wait(lambda: len(client.heard["fault"]) == len(scans))
    assert "nearest odometry" not in node.output()


def test_missing_odometry_is_an_error_that_names_the_topics_that_have_some(start, connect):
    node = start(*tracker_command(*ON_ROBOT))
    client = connect()
    client.node.create_publisher(OdometryMessage, "wheels", 1)
    scans = [item for item in ITEMS if isinstance(item, Scan)]
    client.play(scans[:13], 50)
    assert client.wait(lambda: len(client.heard["fault"]) == 13)
    feed(client, scans[13:16])
    status, values = next_status(client)
    assert (status.level, values["problems"]) == (DiagnosticStatus.ERROR, "odometry")
    assert "no nav_msgs/Odometry on /odom; it is offered on /wheels" in status.message
    assert "no odometry has come" in node.output()
    assert not client.heard["people"]


def test_the_player_plays_a_robots_bag(start, connect, tmp_path):
    write_bag(tmp_path / "bag", ITEMS)
    node = start(*tracker_command(*ON_ROBOT))
    client, play = connect(), "from gp_fault_tracker.ros.main import *; exit(player_node())"
    start(sys.executable, "-c", play, "--ros-args", "-p", f"bag:={tmp_path}/bag", "-p", "rate:=4.0")
    assert client.wait(lambda: "bias" in [m.data for m in client.heard["state"]], 60)
    assert ("is from its transform" in node.output()) == tf.HAS_TF


def test_without_odometry_the_node_waits_for_none_and_says_what_that_costs(start, connect):
    start(*tracker_command(*ON_ROBOT, "-p", "base.odometry:=false"))
    client = connect()
    assert client.connect()
    feed(client, [item for item in ITEMS if isinstance(item, Scan)][:100])
    status, values = next_status(client)
    assert (status.level, values["state"]) == (DiagnosticStatus.WARN, "learning")
    assert "no knock can be found" in status.message
    assert {m.header.frame_id for m in client.heard["people"] if m.poses} == {"laser"}
    assert not client.node.count_subscribers("odom")


@pytest.mark.skipif(not tf.HAS_TF, reason="tf2_msgs is not installed")
@pytest.mark.parametrize("names", [["__ns:=/robot1"], ["scan:=/robot1/scan", "odom:=/robot1/odom"]])
def test_transforms_in_the_robots_namespace_win_over_the_global_ones(start, names):
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from tf2_msgs.msg import TFMessage

    node = start(*tracker_command(*ON_ROBOT, *(word for name in names for word in ("-r", name))))
    with Client("robot1", topics=()) as client:
        owner = "/robot1" * (len(names) == 1)
        client.listen("markers", MarkerArray, f"{owner}/gp_fault_tracker/markers")
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        for topic, pitch in (("tf_static", 0.0), ("/tf_static", 0.5)):  # A tilt would be refused.
            link = TransformStamped(header=Header(frame_id="base_link"), child_frame_id="laser")
            link.transform.rotation.y, link.transform.translation.x = pitch, 0.2
            publisher = client.node.create_publisher(TFMessage, topic, latched)
            publisher.publish(TFMessage(transforms=[link]))
        odometry = client.node.create_publisher(OdometryMessage, "odom", 100)
        assert client.wait(
            lambda: odometry.get_subscription_count() and "listening" in node.output()
        )
        client.pause(1.0)
        for item in ITEMS[:500]:
            if isinstance(item, Odometry):
                odometry.publish(to_base_odometry(item))
            elif isinstance(item, Scan):
                client.play([item], 30)
        markers = client.heard["markers"][-1].markers
    assert "is from its transform" in node.output()
    assert "tilted" not in node.output()
    assert {(m.header.frame_id, m.frame_locked) for m in markers} == {("odom", True)}
    (arrow,) = (m.pose.position for m in markers if m.ns == "nominal_pose")
    assert min(abs(complex(arrow.x, arrow.y) - complex(*at[:2])) for at in SCENE.true[:250]) < 0.25


def test_a_mount_from_the_settings_is_warned_of(start, connect):
    node, client = start(*tracker_command(*ON_ROBOT)), connect()
    publisher = client.node.create_publisher(OdometryMessage, "odom", 100)
    assert client.wait(publisher.get_subscription_count)
    for item in ITEMS[:300]:
        if isinstance(item, Odometry):
            publisher.publish(to_base_odometry(item))
        elif isinstance(item, Scan):
            client.play([item], 30)
    status, values = next_status(client)
    assert "could be found within 5 m" in status.message
    for text in (values["stated mount"], node.output()):
        assert "the stated mount is that of base.mount" in text
    assert ("tf2_msgs is not installed" in node.output()) == (not tf.HAS_TF)
