"""Transforms, other kinds of scan, and the storage of the bags that are written."""

import re
from dataclasses import replace

import chains
import numpy as np
import pytest

from gp_fault_tracker.cli.main import main
from gp_fault_tracker.io.recordings import serialisation
from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.settings import ScanSettings
from gp_fault_tracker.sim.rooms import paper_scene

SCANS = [scan for scan, _ in paper_scene().play()][:110]
FROM_TF = "--set", "lab.frame_id=lab", "--set", "lab.from_tf=true"


def cli(*words):
    return main([str(word) for word in words])


def table(path):
    return np.genfromtxt(path, delimiter=",", skip_header=1)


@pytest.mark.parametrize("upside_down", [False, True])
def test_a_tf_chain_gives_the_track_of_the_equal_lab_pose(tmp_path, upside_down):
    write_bag(tmp_path / "bag", chains.with_chain(SCANS, upside_down=upside_down))
    equal = chains.equal_settings(upside_down=upside_down)
    stated = [word for name, value in equal.items() for word in ("--set", f"{name}={value}")]
    for name, settings in (("tf", FROM_TF), ("stated", stated), ("scan", ())):
        options = "--out", tmp_path / name, "--smooth", "--no-plot", *settings
        assert cli("replay", tmp_path / "bag", *options) == 0
    for name in ("track.csv", "people.csv", "smoothed.csv"):
        ours, theirs = table(tmp_path / "tf" / name), table(tmp_path / "stated" / name)
        assert np.allclose(ours, theirs, atol=1e-8, rtol=0, equal_nan=True)
    (_, _, x, y, *_), (_, _, seen_x, seen_y, *_) = ours[-1], table(tmp_path / "scan" / name)[-1]
    lab_x, lab_y, yaw = equal["lab.pose"]
    seen = complex(seen_x, -seen_y if upside_down else seen_y)
    assert complex(x - lab_x, y - lab_y) == pytest.approx(seen * np.exp(1j * yaw))


def test_inject_keeps_the_transforms_and_the_intensities(tmp_path):
    bright = [replace(scan, intensities=np.full(180, 7.0)) for scan in SCANS]
    write_bag(tmp_path / "bag", chains.with_chain(bright, upside_down=True))
    assert cli("inject", tmp_path / "bag", "--out", tmp_path / "knocked", "--at", 2) == 0
    assert np.median(list(open_recording(tmp_path / "knocked"))[-1].intensities) == 7
    assert cli("replay", tmp_path / "knocked", "--out", tmp_path, "--no-plot", *FROM_TF) == 0
    assert len(table(tmp_path / "people.csv")) > 30


@pytest.mark.parametrize(
    ("transforms", "cause"),
    [
        ([], "'laser' to 'lab', but there is nothing on /tf"),
        ([chains.mount(upside_down=False)], "'laser' to 'lab'; the frames are laser, mast"),
    ],
)
def test_a_missing_transform_is_refused_with_the_frames(tmp_path, capsys, transforms, cause):
    write_bag(tmp_path / "bag", [*transforms, *SCANS[:20]])
    assert cli("replay", tmp_path / "bag", "--out", tmp_path / "out", *FROM_TF) == 2
    assert cause in capsys.readouterr().err
    assert not list((tmp_path / "out").glob("*"))


@pytest.mark.parametrize(
    ("distribution", "options", "suffix"),
    [("jazzy", (), ".mcap"), ("jazzy", ("--storage", "sqlite3"), ".db3"), ("humble", (), ".db3")],
)
def test_the_storage_suits_the_ros(tmp_path, monkeypatch, distribution, options, suffix):
    serialisation.require_rosbags()
    monkeypatch.setenv("ROS_DISTRO", distribution)
    assert cli("simulate", "--out", tmp_path / "bag", "--duration", 1, "--at", 0, *options) == 0
    recording = open_recording(tmp_path / "bag")
    assert (recording.files[0].suffix, len(list(recording))) == (suffix, 25)


def test_a_real_multi_echo_bag_replays_by_the_chosen_echo(data, tmp_path, capsys):
    bag = data / "laser/multi_echo_only.bag"
    first, last = (
        np.array([s.ranges for s in open_recording(bag, limits=ScanSettings(echo=e))])
        for e in ("first", "last")
    )
    assert first.shape[0] == 222
    assert (np.nanmin(last - first), np.nanmax(last - first) > 1) == (0, True)
    assert cli("replay", bag, "--out", tmp_path, "--no-plot", "--set", "scan.echo=last") == 0
    assert capsys.readouterr().out.startswith("222 scans")
    assert cli("replay", bag, "--out", tmp_path, "--topic", "imu") == 2
    assert re.search(r"(?s)imu has sensor_msgs/msg/Imu.*horizontal_laser", capsys.readouterr().err)
