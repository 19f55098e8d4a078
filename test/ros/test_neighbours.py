"""The node beside the rest of a ROS system: costmaps, TF and other kinds of scan."""

from dataclasses import replace

import chains
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.duration import Duration
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserEcho, MultiEchoLaserScan, PointCloud
from talk import feed, next_status, set_parameter

from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.io.conversions import from_time
from gp_fault_tracker.ros import tf
from gp_fault_tracker.ros.loopback import Client, tracker_command
from gp_fault_tracker.ros.messages import to_laser_scan
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.rooms import paper_scene

SCENE = replace(paper_scene(), duration=4.4, knocks=[Knock(3, 0.5, paper_scene().knocks[0].by)])
SCANS = [scan for scan, _ in SCENE.play()]
MARKS = {20: np.inf, 50: -np.inf, 80: np.nan, 110: 0.0, 140: 0.01}
"""The first of five beams, and what they read."""
needs_tf = pytest.mark.skipif(not tf.HAS_TF, reason="tf2_msgs has no wheel; .ci/messages builds it")


def test_each_rep_117_mark_keeps_its_meaning_healthy_and_knocked(start, connect):
    def marked(scan):
        ranges = scan.ranges.copy()
        for beam, mark in MARKS.items():
            ranges[beam : beam + 5] = mark
        return replace(scan, ranges=ranges, intensities=np.arange(180.0))

    start(*tracker_command())
    client, scans = connect(), [marked(scan) for scan in SCANS]
    feed(client, scans)
    healthy, knocked = (client.heard["scan_corrected"][index] for index in (60, -1))
    assert np.array_equal(healthy.ranges, scans[60].ranges, equal_nan=True)
    assert list(healthy.intensities) == list(range(180))
    ranges = np.array(knocked.ranges)
    for beam, mark in MARKS.items():  # The knock is a turn by eight beams.
        assert np.array_equal(ranges[beam + 9 : beam + 12], np.float32([mark] * 3), equal_nan=True)
    assert np.isnan(ranges[:7]).all()
    assert np.count_nonzero(ranges == np.inf) <= 5
    assert knocked.intensities[100] == pytest.approx(92, abs=1)


@needs_tf
def test_the_fault_on_tf_puts_the_actual_scan_on_the_walls(start, connect):
    start(*tracker_command("-p", "output.tf:=true"))
    client = connect()
    client.listen("tf", tf.TFMessage, "/tf")
    assert client.connect()
    feed(client, SCANS)
    scan, (fault, target) = client.heard["scan_actual"][-1], client.heard["tf"][-1].transforms
    assert list(scan.ranges) == SCANS[-1].ranges.tolist()
    assert (fault.header.frame_id, fault.child_frame_id) == ("laser", "laser_actual")
    assert (scan.header.frame_id, scan.header.stamp) == ("laser_actual", fault.header.stamp)

    shift, turn = fault.transform.translation, fault.transform.rotation
    seen = scan.ranges * np.exp(1j * (scan.angle_min + scan.angle_increment * np.arange(180)))
    x, y, _ = (
        Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
        .apply(np.column_stack([seen.real, seen.imag, 0 * seen.real]))
        .T
    )
    points = x + shift.x + 1j * (y + shift.y)
    points = points[np.abs(points - SCENE.walkers[0].position(4.36)) > 0.5]
    start_of, span = SCENE.walls[:, :1], np.diff(SCENE.walls)
    along = ((points - start_of) / span).real.clip(0, 1)
    off = np.abs(points - start_of - along * span).min(axis=0)
    assert np.sqrt(np.mean(off**2)) < 0.01  # The ranges have that much noise themselves.
    assert np.percentile(off, 95) < 0.02

    odometry = client.heard["target"][-1]
    assert (target.header, target.child_frame_id) == (odometry.header, odometry.child_frame_id)
    assert target.transform.translation.x == odometry.pose.pose.position.x

    assert set_parameter(client, "output.tf", False).successful
    feed(client, [replace(SCANS[-1], stamp_ns=SCANS[-1].stamp_ns + 10**7)])
    assert from_time(client.heard["tf"][-1].transforms[0].header.stamp) == SCANS[-1].stamp_ns


def mounted(client, mount):
    """Return a broadcaster of moving transforms, once the tracker has received this static one."""
    static, moving = (tf.Broadcaster(client.node, static=each) for each in (True, False))
    publishers = [each for each in client.node.publishers if each.topic_name.startswith("/tf")]
    assert client.connect()
    assert client.wait(lambda: all(each.get_subscription_count() for each in publishers))
    static.send([mount])
    assert all(each.wait_for_all_acked(Duration(seconds=30)) for each in publishers)
    return moving


@needs_tf
def test_a_tf_chain_gives_the_track_of_the_equal_lab_pose(start, connect):
    start(*tracker_command("-p", "lab.frame_id:=lab", "-p", "lab.from_tf:=true"))
    client = connect()
    moving = mounted(client, chains.mount(upside_down=True))
    feed(client, SCANS[:10])
    assert client.wait(lambda: "the frames are laser, mast" in next_status(client)[0].message)
    assert (next_status(client)[0].level, client.heard["people"]) == (DiagnosticStatus.ERROR, [])
    for index, scan in enumerate(SCANS[10:]):
        moving.send([chains.mast(scan.stamp_ns)] * (index % 3 == 0))
        feed(client, [scan], pause=0)
    client.pause(0.3)

    tracker = Tracker(Settings().updated(chains.equal_settings(upside_down=True)))
    expected = [e.target.state.mean for scan in SCANS if (e := tracker.update(scan)).target]
    heard = [(m.pose.pose.position, m.twist.twist.linear) for m in client.heard["target"]]
    assert len(expected) > 30
    assert [(at.x, at.y, v.x, v.y) for at, v in heard] == pytest.approx(np.array(expected))
    assert client.heard["target"][-1].header.frame_id == "lab"


@needs_tf
def test_scans_that_queued_up_in_a_stall_do_not_overtake_their_transforms(start, connect):
    def rail(scan):
        """The mast travels at 1 m/s, and says where it is four times for each scan."""
        stamps = range(scan.stamp_ns - 3 * 10**7, scan.stamp_ns + 1, 10**7)
        return [chains.mast(stamp, (stamp - SCANS[0].stamp_ns) * 1e-9) for stamp in stamps]

    start(*tracker_command("-p", "lab.frame_id:=lab", "-p", "lab.from_tf:=true"))
    client, mount = connect(), chains.mount(upside_down=False)
    moving = mounted(client, mount)
    for scan in SCANS[:50]:
        moving.send(rail(scan))
        feed(client, [scan], pause=0)
    for transform in (each for scan in SCANS[50:74] for each in rail(scan)):
        moving.send([transform])
    for scan in SCANS[50:74]:
        client.send(scan)
    assert client.wait(lambda: len(client.heard["fault"]) == 74)
    client.pause(0.3)

    tracker = Tracker(Settings().updated({"lab.frame_id": "lab", "lab.from_tf": True}))
    for transform in (mount, *(each for scan in SCANS for each in rail(scan))):
        tracker.add_transform(transform)
    expected = [e.target.state.mean[0] for s in SCANS[:74] if (e := tracker.update(s)).target]
    heard = [message.pose.pose.position.x for message in client.heard["target"]]
    assert len(expected) > 10
    assert heard == pytest.approx(expected)


@pytest.mark.skipif(tf.HAS_TF, reason="tf2_msgs is installed")
def test_without_tf2_msgs_the_node_runs_and_says_what_is_off(start, connect):
    node, client = start(*tracker_command("-p", "output.tf:=true")), connect()
    feed(client, SCANS[:50])
    next_status(client)
    status, values = next_status(client)
    assert (status.level, values["state"]) == (DiagnosticStatus.WARN, "healthy")
    for text in (status.message, node.output()):
        assert "output.tf cannot work, as the ROS package tf2_msgs is not installed" in text


def other_scanner(client, kind):
    """Make the client a driver that publishes another type on the scan topic."""
    for publisher in [each for each in client.node.publishers if each.topic_name == "/scan"]:
        client.node.destroy_publisher(publisher)
    return client.node.create_publisher(kind, "scan", qos_profile_sensor_data)


def test_a_multi_echo_scanner_is_read_by_the_chosen_echo(start):
    start(*tracker_command("-p", "scan.echo:=last"))
    plain = to_laser_scan(SCANS[0])
    beams = [LaserEcho(echoes=[0.4, far]) for far in plain.ranges[1:]]
    message = MultiEchoLaserScan(
        header=plain.header,
        angle_min=plain.angle_min,
        angle_increment=plain.angle_increment,
        range_max=plain.range_max,
        ranges=[LaserEcho(), *beams],
    )
    with Client(topics=["scan_corrected"]) as client:
        publisher, heard = other_scanner(client, MultiEchoLaserScan), client.heard["scan_corrected"]
        for _ in range(300):
            message.header.stamp.nanosec += 10**6
            publisher.publish(message)
            if client.wait(lambda: heard, 0.1):
                break
    assert np.array_equal(heard[0].ranges, [np.nan, *plain.ranges[1:]], equal_nan=True)


def test_another_type_on_the_scan_topic_is_named(start):
    start(*tracker_command())
    with Client(topics=()) as client:
        other_scanner(client, PointCloud)
        expected = "/scan has sensor_msgs/msg/PointCloud, and not LaserScan"
        assert client.wait(lambda: expected in next_status(client)[0].message)
