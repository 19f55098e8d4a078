"""What other stacks take from the node, and the clouds that they give it."""

import math
from array import array

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Float64, Int32
from talk import feed, latest, next_status, set_parameter
from visualization_msgs.msg import Marker

from benchmark import clouds, scenes
from gp_fault_tracker.ros import detections
from gp_fault_tracker.ros.loopback import Client, tracker_command
from gp_fault_tracker.ros.messages import to_header
from gp_fault_tracker.ros.zone_outputs import LATCHED
from gp_fault_tracker.sim.world import Scene, Walker, box

WALK = [scan for scan, _ in Scene(box(2.5, 8 + 7j), 7, [Walker([2, 7], [1 + 1j, 5 + 1j])]).play()]


@pytest.mark.skipif(not detections.TOPIC, reason="vision_msgs has no wheel; .ci/messages builds it")
def test_detections_have_the_ids_and_positions_of_the_tracks(start, connect):
    start(*tracker_command())
    feed(
        client := connect("", ["fault", "tracks", "detections"]),
        (s for s, _ in scenes.busy_room(3, 8).play()),
    )
    found = [
        (array.header, each) for array in client.heard["detections"] for each in array.detections
    ]
    assert max(len(array.detections) for array in client.heard["detections"]) > 2
    for (header, detection), track in zip(found, client.heard["tracks"], strict=True):
        (result,) = detection.results
        assert (header, f"target_{detection.id}") == (track.header, track.child_frame_id)
        assert (result.pose, detection.bbox.center) == (track.pose, track.pose.pose)
        assert (result.hypothesis.class_id, 0.4 < result.hypothesis.score <= 1) == ("person", True)


@pytest.mark.skipif(bool(detections.TOPIC), reason="vision_msgs is installed")
def test_without_vision_msgs_it_says_what_is_off(start, connect):
    node, client = start(*tracker_command()), connect()
    feed(client, WALK[:5])
    assert "vision_msgs" in next_status(client)[1]["switched off"]
    assert "~/detections is off" in node.output()


def test_the_target_pose_is_the_target_facing_its_way_and_markers_show_the_velocity(start, connect):
    start(*tracker_command())
    feed(client := connect(), WALK[:110])
    poses, targets = client.heard["target_pose"], client.heard["target"]
    assert [(p.header, p.pose.position) for p in poses] == [
        (t.header, t.pose.pose.position) for t in targets
    ]
    assert abs(poses[-1].pose.orientation.z) < 0.1
    (arrow,) = (m for m in latest(client, "markers").markers if m.ns == "people_velocities")
    assert (arrow.action, arrow.scale.x) == (Marker.ADD, pytest.approx(0.7 * 0.8, abs=0.15))


def watch(client, zone):
    heard = {name: [] for name in ("occupancy", "entered", "left", "mean_stay")}
    for name, values in heard.items():
        kind, topic = (
            Float64 if name == "mean_stay" else Int32,
            f"gp_fault_tracker/zones/{zone}/{name}",
        )
        client.node.create_subscription(
            kind, topic, lambda m, to=values: to.append(m.data), LATCHED
        )
    assert client.wait(lambda: heard["occupancy"])
    return heard


def test_zones_are_counted_changed_live_and_unknown_without_scans(start, connect):
    start(*tracker_command("-p", "zones.desk:=[2, 0, 4, 0, 4, 2, 2, 2]"))
    desk = watch(client := connect(), "desk")
    assert (
        "edges that cross" in set_parameter(client, "zones.door", [0, 0, 1, 1, 1, 0, 0, 1]).reason
    )
    assert set_parameter(client, "zones.door", [3.0, 2.0, 3.0, 0.0]).successful
    door = watch(client, "door")
    feed(client, WALK)
    assert client.wait(lambda: len(desk["occupancy"]) == 5)
    assert (desk["occupancy"], desk["entered"], desk["left"]) == ([-1, 0, 1, 0, -1], [0, 1], [0, 1])
    assert (math.isnan(desk["mean_stay"][0]), desk["mean_stay"][1]) == (
        True,
        pytest.approx(2.5, abs=0.2),
    )
    assert (door["occupancy"], door["entered"], door["left"]) == ([-1], [0, 1], [0])
    labels = [m.text for m in latest(client, "markers").markers if m.ns == "zone_labels"]
    assert labels == ["desk:0\n+1/-1", "door\n+1/-0"]
    assert set_parameter(client, "zones.door", []).successful
    assert client.wait(lambda: not client.node.count_publishers("gp_fault_tracker/zones/door/left"))


def to_message(xyz, stamp_ns):
    fields = [PointField(name=n, offset=4 * k, datatype=7, count=1) for k, n in enumerate("xyz")]
    cloud = PointCloud2(header=to_header(stamp_ns, "lidar"), fields=fields, point_step=32)
    cloud.height, cloud.width, cloud.row_step = *xyz.shape[:2], 32 * xyz.shape[1]
    padded = xyz.astype("<f4")[..., [0, 1, 2, 0, 0, 0, 0, 0]]
    cloud.data = array("B", padded.tobytes())
    return cloud


def test_clouds_of_sixteen_rings_are_tracked_live_and_a_huge_one_is_refused(start):
    start(*tracker_command("-r", "scan:=points"))
    with Client(topics=["fault", "state", "people"]) as client:
        publisher, heard = client.node.create_publisher(PointCloud2, "points", 10), client.heard
        assert client.wait(publisher.get_subscription_count)
        sent = list(clouds.rings(scenes.busy_room(0, 10.0), 0.3))
        message = to_message(*sent[0][:2])
        assert any(
            publisher.publish(message) or client.wait(lambda: heard["fault"], 1) for _ in range(30)
        )
        for count, (xyz, stamp_ns, _) in enumerate(sent[1:], start=2):
            publisher.publish(to_message(xyz, stamp_ns))
            assert client.wait(lambda count=count: len(heard["fault"]) == count)
        client.pause(0.3)
        assert heard["state"][-1].data == "bias"
        assert len(heard["people"][-1].poses) == sum(hits > 1 for hits in sent[-1][2].beams) > 0
        message.height = 10**4
        assert client.wait(
            lambda: (
                publisher.publish(message) or "at most 1000000" in next_status(client)[0].message
            )
        )
