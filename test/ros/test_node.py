import csv
import math
import signal
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger
from talk import call, feed, latest, next_status, set_parameter
from visualization_msgs.msg import Marker
from yaml_forms import EXPECTED, FORMS

from gp_fault_tracker.cli.main import main
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.conversions import from_time
from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.ros.demo import read_estimates
from gp_fault_tracker.ros.loopback import tracker_command
from gp_fault_tracker.ros.markers import NAMESPACES
from gp_fault_tracker.ros.people_markers import PEOPLE_NAMESPACES
from gp_fault_tracker.settings import DECLARATIONS
from gp_fault_tracker.sim.rooms import demo_scene, paper_scene
from gp_fault_tracker.sim.troubles import Trouble

SCANS = [scan for scan, _ in paper_scene().play()]
KNOCK = paper_scene().knocks[0].by


def test_at_75_hz_the_node_gives_the_estimates_of_replay(start, connect, tmp_path):
    node, client = start(*tracker_command()), connect()
    for sent in range(40, len(SCANS) + 40, 40):  # A busy machine must not overflow the scan queue.
        client.play(SCANS[sent - 40 : sent], 75)
        assert client.wait(lambda n=sent: len(client.heard["fault_probability"]) == len(SCANS[:n]))
    client.pause(0.5)
    write_bag(tmp_path / "bag", SCANS)
    assert main(["replay", str(tmp_path / "bag"), "--out", str(tmp_path), "--no-plot"]) == 0
    with (tmp_path / "track.csv").open() as stream:
        rows = list(csv.DictReader(stream))

    for estimate, row in zip(
        read_estimates(client.heard, [""] * len(SCANS), Pose()), rows, strict=True
    ):
        published = dict(zip(("fault_x", "fault_y", "fault_yaw"), estimate.fault.mean, strict=True))
        published |= {"fault_yaw_sd": estimate.fault.sd[2], "p_fault": estimate.p_fault}
        if target := estimate.target:
            published |= zip(("x", "y", "vx", "vy"), target.state.mean, strict=True)
            published |= {"track_id": target.track_id, "cov_xy": target.state.covariance[0, 1]}
            if target.observed is not None:
                published |= zip(("observed_x", "observed_y"), target.observed, strict=True)
        assert estimate.stamp_ns == int(row["stamp"].replace(".", ""))
        assert ("x" in published, "observed_x" in published) == (
            bool(row["x"]),
            bool(row["observed_x"]),
        )
        assert published == pytest.approx({name: float(row[name]) for name in published}, abs=2e-6)

    for _ in range(2):  # ros2 launch repeats the terminal's signal.
        node.send_signal(signal.SIGINT)
    assert node.wait(30) == 0
    assert "Traceback" not in node.output()
    states = ["learning", "healthy", "drift", "bias"]
    assert [message.data for message in client.heard["state"]] == states
    assert [node.output().count(f"]: {state}") for state in states] == [1, 1, 1, 1]


def test_the_other_topics_and_the_services(start, connect):
    start(
        *tracker_command(
            "-p",
            "output.path_length:=20",
            "-p",
            "output.marker_rate:=100",
            "-p",
            "output.path_rate:=100",
        )
    )
    client = connect()
    heard = client.heard
    feed(client, SCANS[:260])

    target, offset = heard["target"][-1].pose.pose.position, heard["fault_offset"][-1].vector
    seen = KNOCK.undo(complex(target.x, target.y))
    assert (target.x + offset.x, target.y + offset.y) == pytest.approx(
        (seen.real, seen.imag), abs=0.01
    )
    path = latest(client, "trajectory").poses
    assert len(path) == 20
    assert path[-1].pose.position.x == pytest.approx(target.x, abs=0.2)
    unknocked = list(replace(paper_scene(), knocks=()).play())[259][0].ranges
    corrected, raw = np.array(heard["scan_corrected"][-1].ranges), SCANS[259].ranges
    assert np.nanmedian(np.abs(corrected - unknocked)) < 0.02 < np.median(np.abs(raw - unknocked))
    assert np.isnan(corrected[:7]).all()  # The scanner has turned away from these bearings.

    markers = {marker.ns: marker for marker in latest(client, "markers").markers}
    assert sorted(markers) == sorted(NAMESPACES + PEOPLE_NAMESPACES)
    assert {marker.action for marker in markers.values()} == {Marker.ADD}
    assert all(marker.lifetime.sec > 0 for marker in markers.values())
    assert markers["label"].text.split()[:2] == ["bias", "+8.0deg"]
    status, values = next_status(client)
    assert (status.level, values["state"]) == (DiagnosticStatus.WARN, "bias")
    assert float(values["fault yaw (rad)"]) == pytest.approx(KNOCK.yaw, abs=0.002)
    assert float(values["onset (s)"]) == pytest.approx(SCANS[150].stamp_ns * 1e-9, abs=0.3)

    assert call(client, Trigger, "reset").success
    feed(client, SCANS[260:261])
    feed(client, SCANS[261:262])
    assert heard["state"][-1].data == "bias"
    assert not latest(client, "trajectory").poses
    gone = {m.ns for m in latest(client, "markers").markers if m.action == Marker.DELETE}
    assert gone - set(PEOPLE_NAMESPACES) == {"target", "ellipse", "uncorrected_path"}

    assert call(client, Trigger, "recalibrate").success
    feed(client, SCANS[262:330])
    assert [message.data for message in heard["state"][-2:]] == ["learning", "healthy"]


def test_the_last_scan_is_drawn_once_although_no_picture_was_due_when_it_came(start, connect):
    start(*tracker_command("-p", "output.marker_rate:=0.5", "-p", "output.path_rate:=0.5"))
    feed(client := connect(), SCANS[:80])
    last = [latest(client, "markers"), latest(client, "trajectory")]
    assert last[1].poses
    client.pause(3.2)
    assert client.heard["markers"][-1] is last[0]
    assert client.heard["trajectory"][-1] is last[1]


def test_everybody_is_published_and_drawn_and_the_area_can_change_live(start, connect, tmp_path):
    (tmp_path / "p.yaml").write_text("/**:\n  ros__parameters:\n    target.area: []\n")
    start(*tracker_command("--params-file", tmp_path / "p.yaml", "-p", "output.marker_rate:=100"))
    client, (scans, truths) = connect(), zip(*demo_scene().play(), strict=True)
    heard = client.heard
    feed(client, scans[:220])

    assert [from_time(m.header.stamp) for m in heard["people"]] == [s.stamp_ns for s in scans[:220]]
    assert not heard["people"][0].poses
    poses, tracks = heard["people"][-1].poses, heard["tracks"][-4:]
    assert [track.child_frame_id for track in tracks] == [f"target_{k}" for k in (1, 2, 3, 4)]
    assert [track.pose.pose.position for track in tracks] == [pose.position for pose in poses]
    assert heard["target"][-1] in tracks
    places = [complex(pose.position.x, pose.position.y) for pose in poses]
    assert places == pytest.approx(truths[219].people, abs=0.1)
    heading, velocity = poses[0].orientation, tracks[0].twist.twist.linear
    assert 2 * math.atan2(heading.z, heading.w) == pytest.approx(math.atan2(velocity.y, velocity.x))
    markers = {(marker.ns, marker.id): marker for marker in latest(client, "markers").markers}
    assert len(markers) == len(heard["markers"][-1].markers)
    assert [markers["people_ids", k].text for k in (1, 2, 3, 4)] == list("1234")
    assert min(len(markers["people_trails", k].points) for k in (1, 2, 3, 4)) > 10

    assert set_parameter(
        client, "target.area", [0.0, -9.0, 9.0, -9.0, 9.0, -1.5, 0.0, -1.5]
    ).successful
    feed(client, scans[220:226])
    assert (len(heard["people"][-1].poses), heard["target"][-1].child_frame_id) == (1, "target_4")
    latest(client, "markers")
    deletions = (
        m for array in heard["markers"] for m in array.markers if m.action == Marker.DELETE
    )
    assert {marker.id for marker in deletions if marker.ns == "people"} == {1, 2, 3}
    assert set_parameter(client, "target.area", []).successful
    feed(client, scans[226:228])
    assert len(heard["people"][-1].poses) == 4


def test_parameters_change_live_or_are_refused_with_the_reason(start, connect):
    node, client = start(*tracker_command("-p", "fault.rat:=0.1")), connect()
    feed(client, SCANS[:80])
    # The pose comes before its frame, as ``ros2 param load`` may send them.
    for name, value in (("lab.pose", [10, 0, 0]), ("scan.max_range", 50), ("lab.frame_id", "lab")):
        assert set_parameter(client, name, value).successful
    for name, value, reason in (
        ("fault.rate", 7.0, "range"),
        ("fault.rate", 7, "must be 1e-09 to 1"),
        ("fault.rate", "often", "must be a number"),
        ("output.tf", 1, "must be true or false"),
        ("fault.rates", 0.1, "nearest is fault.rate"),
        ("fault.evidence", "track", "read-only"),
        ("target.region", [1.0, 0.0, 0.0, 1.0], "below its max"),
    ):
        result = set_parameter(client, name, value)
        assert not result.successful
        assert reason in result.reason
    before = client.heard["target"][-1]
    feed(client, SCANS[80:82])
    after = client.heard["target"][-1]
    assert (before.header.frame_id, after.header.frame_id) == ("laser", "lab")
    assert after.pose.pose.position.x - before.pose.pose.position.x == pytest.approx(10, abs=0.2)
    (rate,) = call(client, GetParameters, "get_parameters", names=["fault.rate"]).values
    assert rate.double_value == DECLARATIONS["fault.rate"].default
    described = call(client, DescribeParameters, "describe_parameters", names=list(DECLARATIONS))
    assert [
        (d.description, d.additional_constraints, d.read_only) for d in described.descriptors
    ] == [(d.description, d.allowed, d.fixed) for d in DECLARATIONS.values()]
    assert "'fault.rat'; the nearest setting is fault.rate" in node.output()


def first_words(node, until):
    for _ in range(600):
        if until in node.output() or node.poll() is not None:
            break
        time.sleep(0.05)
    return node.output()


@pytest.mark.parametrize("form", FORMS)
def test_yaml_means_the_same_as_on_the_command_line(start, tmp_path, form):
    (tmp_path / "p.yaml").write_bytes(FORMS[form])
    node = start(*tracker_command("--params-file", tmp_path / "p.yaml"))
    listing = ", ".join(f"{name}={value!r}" for name, value in EXPECTED.items())
    assert f"settings: {listing}\n" in first_words(node, "listening")


@pytest.mark.parametrize("name", ["tracker.yaml", "paper.yaml"])
def test_the_shipped_yaml_loads(start, name):
    output = first_words(start(*tracker_command("--params-file", f"config/{name}")), "listening")
    assert "listening" in output
    assert ("all defaults" in output) == (name == "tracker.yaml")
    assert "ignoring" not in output


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("fault.rate:=7.0", "fault.rate must be"),
        ("reference.path:=setup.py", "setup.py: not a readable reference"),
        ("lab.pose:=[1, 2.0, 0]", "decimal point"),
    ],
)
def test_a_bad_start_gets_a_message_and_status_2(start, argument, cause):
    node = start(*tracker_command("-p", argument))
    assert node.wait(60) == 2
    assert cause in node.output()
    assert "Traceback" not in node.output()


def test_an_argument_outside_ros_args_is_not_ignored(start):
    node = start(*tracker_command("--", "--params-file", "config/paper.yaml"))
    assert node.wait(60) == 2
    assert "--ros-args" in node.output()


def test_silence_and_bad_scans_are_reported(start, connect):
    node, client = start(*tracker_command()), connect()
    client.node.create_publisher(LaserScan, "/sick/scan", 1)
    assert client.wait(lambda: "/sick/scan" in next_status(client)[0].message)
    assert next_status(client)[0].level == DiagnosticStatus.ERROR
    assert "no scans on /scan" in node.output()

    for bad in (LaserScan(), replace(SCANS[0], angle_min=math.nan)):
        client.send(bad)
    feed(client, [replace(SCANS[0], stamp_ns=0, frame_id="/laser")])
    header = client.heard["fault"][-1].header
    assert (header.frame_id, from_time(header.stamp) > 0) == ("laser", True)
    status, values = next_status(client)
    assert (status.level, values["skipped: empty"], values["skipped: bad angles"]) == (
        DiagnosticStatus.OK,
        "1",
        "1",
    )


def test_a_covered_scanner_is_an_error_and_has_no_corrected_scan(start, connect):
    start(*tracker_command())
    client = connect()
    feed(client, [*SCANS[:50], *(replace(s, ranges=np.full(180, 0.1)) for s in SCANS[50:70])])
    next_status(client)
    status, values = next_status(client)
    assert (status.level, values["state"]) == (DiagnosticStatus.ERROR, "lost")
    assert 50 <= len(client.heard["scan_corrected"]) < 60


def test_problems_are_latched_logged_diagnosed_and_drawn_and_ranges_are_corrected(start, connect):
    node, client = start(*tracker_command("-p", "output.marker_rate:=100")), connect()
    next_status(client)
    healthy = replace(paper_scene(), duration=5, knocks=())
    trouble = Trouble(2, range_offset=0.08, blocked=(-1.5, -0.5))
    feed(client, [scan for scan, _ in replace(healthy, trouble=trouble).play()])
    assert [message.data for message in client.heard["problems"]] == ["", "range", "range blocked"]
    error = client.heard["scan_corrected"][-1].ranges - list(healthy.play())[-1][0].ranges
    assert np.abs(error[70:]).max() < 0.01
    (label,) = (m for m in latest(client, "markers").markers if m.ns == "label")
    assert label.text.split() == ["healthy", "range", "blocked"]
    status, values = next_status(client)
    assert (status.level, values["problems"]) == (DiagnosticStatus.WARN, "range blocked")
    assert float(values["view"]) == pytest.approx(0.68, abs=0.02)
    assert float(values["range offset (m)"]) == pytest.approx(0.08, abs=0.005)
    for text in (status.message, node.output()):
        assert "range: the ranges are off" in text
        assert "blocked: much of the view has gone" in text
    late = connect()
    assert late.wait(lambda: [m.data for m in late.heard["problems"]] == ["range blocked"])


def test_a_driver_that_repeats_its_stamp_too_does_not_stay_healthy(start, connect):
    start(*tracker_command())
    client = connect()
    heard = client.heard
    feed(client, SCANS[:50])
    client.play([SCANS[49]] * 40, 10)
    assert client.wait(lambda: heard["state"][-1].data == "lost")
    assert heard["problems"][-1].data == "frozen"
    feed(client, SCANS[50:52])
    assert (heard["state"][-1].data, heard["problems"][-1].data) == ("healthy", "")


def test_two_scanners_in_two_namespaces(start, connect):
    for side in ("left", "right"):
        start(*tracker_command("-r", f"__ns:=/{side}"))
    left, right = connect("left"), connect("right")
    feed(left, SCANS[100:230])
    feed(right, SCANS[:130])
    assert (left.heard["state"][-1].data, right.heard["state"][-1].data) == ("bias", "healthy")
    assert len(left.heard["fault"]) == len(right.heard["fault"]) == 130


def test_the_rviz_file_has_the_nodes_topics_types_and_qos(start, connect):
    start(*tracker_command("-r", "__ns:=/left"))
    client = connect("left")

    def trackers_ends(name):
        ends = [
            *client.node.get_publishers_info_by_topic(name),
            *client.node.get_subscriptions_info_by_topic(name),
        ]
        return [end for end in ends if end.node_name == "gp_fault_tracker"]

    displays = yaml.safe_load(Path("config/tracker.rviz").read_text())["Visualization Manager"][
        "Displays"
    ]
    shown = [display for display in displays if "Topic" in display]
    assert len(shown) == 4
    for display in shown:
        topic = display["Topic"]
        name = f"/left/{topic['Value']}"
        # DDS matches an endpoint first, and ROS says whose it is some time later.
        assert client.wait(lambda name=name: trackers_ends(name))
        (ours,) = trackers_ends(name)
        assert display["Class"] == f"rviz_default_plugins/{ours.topic_type.split('/')[-1]}"
        assert (
            ours.qos_profile.reliability
            == ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")]
        )
        assert ours.qos_profile.durability == DurabilityPolicy[topic["Durability Policy"].upper()]


def test_the_demo_goes_through_the_node(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "over DDS" in lines[0]
    _, state, true, estimated, *_ = lines[-3].split()
    assert (state, float(estimated)) == ("bias", pytest.approx(float(true), abs=0.1))
