"""The node with several scanners, over DDS."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64, String
from talk import latest

from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.conversions import scan_of
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.ros.loopback import Client, tracker_command
from gp_fault_tracker.ros.messages import to_laser_scan
from gp_fault_tracker.ros.site_outputs import names_of
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.sites import random_site, topics_of

TOPICS = topics_of(2)


def test_the_node_gives_the_estimates_of_replay_and_names_the_scanner_that_moved(start):
    scene = random_site(2, TOPICS, 4, 22.0).changed(TOPICS[1], knocks=[Knock(16, 1, Pose(yaw=0.1))])
    samples = [sample for sample in scene.play() if isinstance(sample, tuple)]
    sent = [(s.topic, to_laser_scan(s)) for s, t in samples if s.topic == TOPICS[1] or t.time < 19]
    node = start(*tracker_command("-p", f"scan.topics:=[{','.join(TOPICS)}]"))
    with Client() as client:
        publishers = {topic: client.node.create_publisher(LaserScan, topic, 50) for topic in TOPICS}
        client.listen("diagnostics", DiagnosticArray, "/diagnostics")
        for name in "ab":
            client.listen(name, Float64, f"gp_fault_tracker/scanners/{name}/fault_probability")
            client.listen(f"{name} problems", String, f"gp_fault_tracker/scanners/{name}/problems")
        assert client.wait(lambda: all(p.get_subscription_count() for p in publishers.values()))
        assert client.wait(lambda: len(client.heard["diagnostics"]) > 3)
        heard, replayed = client.heard, []

        def sent_in_step():
            """Send each scan once the node is as far as replay, so that both get one order."""
            for topic, message in sent:
                assert client.wait(lambda: len(heard["fault_probability"]) == len(replayed))
                publishers[topic].publish(message)
                yield scan_of(message, topic=topic)

        for _, estimate in follow(
            Tracker(Settings().updated({"scan.topics": TOPICS})), sent_in_step()
        ):
            replayed.append(estimate)
        assert client.wait(lambda: len(heard["fault_probability"]) == len(sent))
        client.pause(1.2)
        markers = latest(client, "markers", like="people").markers

    for name, topic in zip("ab", TOPICS, strict=True):
        expected = [e.p_fault for e in replayed if e.scanner == topic]
        assert [m.data for m in heard[name]] == pytest.approx(expected, abs=1e-6)
    places = [(p.position.x, p.position.y) for m in heard["people"] for p in m.poses]
    expected = [p.state.mean[:2] for e in replayed if e.leads for p in e.people]
    assert (len(places), len(places) > 500) == (len(expected), True)
    assert np.allclose(places, expected, atol=1e-6)
    assert {m.header.frame_id for m in heard["people"] + heard["fault"]} == {"laser_0"}
    assert [m.data for m in heard["state"]][:2] == ["learning", "healthy"]
    assert [m.data for m in heard["state"]][-2:] == ["bias", "lost"]
    assert [m.data for m in heard["a problems"]] == ["", "silent"]
    assert [m.data for m in heard["b problems"]] == ["unplaced", ""]
    labels = {m.id: m for m in markers if m.ns == "scanner_labels"}
    assert [labels[k].text.split()[:2] for k in (0, 1)] == [
        [TOPICS[0], "lost"],
        [TOPICS[1], "bias"],
    ]
    assert {m.header.frame_id for m in markers} == {"laser_0"}
    names = {m.status[0].name for m in heard["diagnostics"]}
    assert names == {f"gp_fault_tracker: {topic}" for topic in TOPICS}
    assert "/b/scan is at <origin" in node.output()


def test_each_scanner_has_a_name_of_its_own():
    assert names_of(["/a/scan", "scan", "front_scan"]) == ["a", "scan", "front_scan"]
    assert names_of(["/a/scan", "/a"]) == ["a/scan", "a"]
