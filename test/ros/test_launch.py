"""The launch file, run by the real ``ros2 launch`` from an install tree made for the test."""

import os
import signal
import sys
from pathlib import Path

import chains
import pytest

pytest.importorskip("ros2launch", reason="it has no wheel; source a ROS 2 to run this")

from ament_index_python import has_resource

from benchmark.odd_robots import upside_down
from gp_fault_tracker import Transform
from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.ros.loopback import Client
from gp_fault_tracker.sim.halls import random_drive
from gp_fault_tracker.sim.rooms import demo_scene

ROOT = Path(__file__).parents[2]
LAUNCH_FILE = ROOT / "launch" / "tracker.launch.py"


@pytest.fixture
def launch(start, tmp_path, monkeypatch):
    prefix = tmp_path / "install"
    share, lib = prefix / "share/gp_fault_tracker", prefix / "lib/gp_fault_tracker"
    index = prefix / "share/ament_index/resource_index/packages"
    for folder in (share, lib, index):
        folder.mkdir(parents=True)
    (index / "gp_fault_tracker").touch()
    (share / "config").symlink_to(ROOT / "config")
    (share / LAUNCH_FILE.name).symlink_to(LAUNCH_FILE)
    for name in ("tracker_node", "player_node"):
        (lib / name).write_text(
            f"#!{sys.executable}\nfrom gp_fault_tracker.ros.main import *\nexit({name}())"
        )
        (lib / name).chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path))
    return lambda *arguments: start(
        "ros2", "launch", "gp_fault_tracker", "tracker.launch.py", *arguments
    )


def says(process, text):
    with Client(topics=()) as client:
        return client.wait(lambda: text in process.output(), 60)


def test_no_arguments_listens_on_scan_and_ends_cleanly(launch):
    process = launch()
    assert says(process, "listening on /scan\n")
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 0
    assert process.output().count("process started") == 1
    assert "finished cleanly" in process.output()


def test_the_demo(launch):
    assert says(launch("demo:=true", "rate:=3"), "bias: yaw")


def test_a_bag_in_a_namespace_on_another_topic(launch, tmp_path):
    write_bag(tmp_path / "bag", (scan for scan, _ in demo_scene().play()))
    process = launch(f"bag:={tmp_path / 'bag'}", "rate:=3", "namespace:=left", "scan:=front")
    assert says(process, "bias: yaw")
    assert "listening on /left/front" in process.output()


def test_tf_comes_from_a_bag_and_goes_out_again(launch, tmp_path):
    from tf2_msgs.msg import TFMessage

    scans = [scan for scan, _ in demo_scene().play()]
    write_bag(tmp_path / "bag", chains.with_chain(scans, upside_down=True))
    with Client(topics=()) as client:
        client.listen("tf", TFMessage, "/tf")
        process = launch(
            f"bag:={tmp_path / 'bag'}", "rate:=3", "tf:=true", "lab_frame:=lab", "echo:=last"
        )

        def links():
            transforms = (each for message in client.heard["tf"] for each in message.transforms)
            return {(each.header.frame_id, each.child_frame_id) for each in transforms}

        assert client.wait(lambda: {("lab", "target_1"), ("laser", "laser_actual")} <= links(), 60)
    assert "scan.echo='last'" in process.output()


@pytest.mark.parametrize("key", ["/**", "gp_fault_tracker", "/gp_fault_tracker"])
@pytest.mark.parametrize("given", [False, True])
def test_an_argument_wins_over_the_yaml_only_if_it_is_given(launch, tmp_path, key, given):
    file = tmp_path / "mine.yaml"
    file.write_text(f"{key}:\n  ros__parameters:\n    reference.path: from_yaml\n")
    process = launch(f"params_file:={file}", *["reference:=123"] * given)
    assert says(process, "listening")
    assert f"reference.path='{'123' if given else 'from_yaml'}'" in process.output()


def test_without_rviz_installed_no_node_is_left_running(launch):
    if has_resource("packages", "rviz2"):
        pytest.skip("rviz2 is installed")
    process = launch("rviz:=true")
    process.wait(60)
    assert "needs the package rviz2" in process.output()
    assert "process started" not in process.output()


@pytest.mark.parametrize("argument", ["params_file:=absent.yaml", "bag:=absent.bag"])
def test_a_missing_file_ends_the_launch(launch, argument):
    process = launch(argument)
    process.wait(60)
    assert argument.split(":=")[1] in process.output()


def test_a_robots_log_plays_with_its_odometry_and_frames(launch, tmp_path):
    from tf2_msgs.msg import TFMessage

    drive = random_drive(0, 16.0)
    items = (sample[0] if isinstance(sample, tuple) else sample for sample in drive.play())
    write_bag(tmp_path / "bag", (item for item in items if not isinstance(item, Transform)))
    with Client(topics=()) as client:
        client.listen("tf", TFMessage, "/tf")
        process = launch(f"bag:={tmp_path / 'bag'}", "rate:=2", "odom:=wheels")
        assert client.wait(lambda: "the mount differs" in process.output(), 60)
        assert client.heard["tf"][0].transforms[0].child_frame_id == "base_link"
    assert "listening on /scan and /wheels" in process.output()


def test_the_demo_on_a_robot(launch):
    assert says(launch("demo:=true", "moving:=true", "rate:=3"), ": yaw")


def test_a_bag_of_scans_alone_plays_without_odometry(launch, tmp_path):
    samples = random_drive(0, 6.0).play()
    write_bag(tmp_path / "bag", [sample[0] for sample in samples if isinstance(sample, tuple)])
    assert says(launch(f"bag:={tmp_path}/bag", "odometry:=false"), "no knock can be found")


@pytest.fixture
def rviz_arguments(launch, tmp_path):
    """Install a program in RViz's place that prints its arguments, and return what reads them."""
    prefix = tmp_path / "install"
    (prefix / "share/ament_index/resource_index/packages/rviz2").touch()
    (prefix / "lib/rviz2").mkdir()
    (prefix / "lib/rviz2/rviz2").write_text('#!/bin/sh\necho "rviz got $* ."')
    (prefix / "lib/rviz2/rviz2").chmod(0o755)

    def read(process):
        assert says(process, "rviz got")
        return process.output().split("rviz got")[1].splitlines()[0].split()

    return read


def test_a_namespaced_bag_plays_its_transforms_to_the_node_and_rviz(
    launch, rviz_arguments, tmp_path
):
    from tf2_msgs.msg import TFMessage

    samples = map(upside_down, random_drive(0, 22.0).play())
    items = (sample[0] if isinstance(sample, tuple) else sample for sample in samples)
    write_bag(tmp_path / "bag", items, namespace="/robot1")
    with Client(topics=()) as client:
        client.listen("tf", TFMessage, "/robot1/tf")
        arguments = "namespace:=robot1", "moving:=true", "rviz:=true", "rate:=2"
        process = launch(f"bag:={tmp_path / 'bag'}", *arguments)
        assert client.wait(lambda: ": healthy" in process.output(), 60)
        assert client.heard["tf"]
    assert "is from its transform" in process.output()
    assert {"/tf:=tf", "/tf_static:=tf_static", "__ns:=/robot1"} <= set(rviz_arguments(process))


@pytest.mark.parametrize(
    ("published", "arguments", "remapped"),
    [
        ("/robot1/tf", ["namespace:=robot1"], "/tf:=tf"),
        ("/tf", ["namespace:=robot1"], None),
        ("/elsewhere", ["namespace:=robot1"], "/tf:=tf"),
        ("/robot1/tf", ["scan:=/robot1/lidar/scan"], "/tf:=/robot1/tf"),
        ("/robot1/tf", ["namespace:=robot1", "tf_namespace:=/"], None),
    ],
)
def test_rviz_reads_tf_where_a_live_robot_has_it(
    launch, rviz_arguments, published, arguments, remapped
):
    from tf2_msgs.msg import TFMessage

    with Client(topics=()) as client:
        client.node.create_publisher(TFMessage, published, 1)
        words = rviz_arguments(launch("moving:=true", "rviz:=true", *arguments))
    assert next((word for word in words if word.startswith("/tf:=")), None) == remapped


def test_the_demo_with_several_scanners(launch, rviz_arguments):
    process = launch("demo:=true", "scans:=left,right,far", "rate:=2", "rviz:=true")
    assert says(process, "right: bias: yaw")
    assert "far is at <origin" in process.output()
    assert "laser_0" in rviz_arguments(process)


def test_without_autostart_it_waits_for_a_manager(launch):
    assert says(launch("autostart:=false"), "waiting to be configured")


def test_the_demo_with_several_scanners_on_a_robot(launch):
    assert says(launch("demo:=true", "scans:=a,b", "moving:=true", "rate:=2.0"), "b: healthy")
