import csv

import pytest
from libraries import skip_without_rosbags
from matplotlib.image import imread

skip_without_rosbags()

from gp_fault_tracker.cli.main import main
from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.sim.world import EPOCH_NS, Scene, Walker, box

YAML = """/**:
  ros__parameters:
    autostart: false
    zones:
      desk: [2.0, 0.0, 4.0, 0.0, 4.0, 2.0, 2.0, 2.0]
      door: [3.0, 0.0, 3.0, 2.0]
      cellar: [-3.0, 0.0, -2.0, 0.0, -2.0, 1.0]
"""


def rows(path):
    with path.open() as stream:
        return list(csv.reader(stream))


def test_replay_writes_the_crossings_and_the_totals(tmp_path, capsys, caplog):
    scene = Scene(box(2.5, 8 + 7j), 7, [Walker([2, 7], [1 + 1j, 5 + 1j])])
    write_bag(tmp_path / "bag", (scan for scan, _ in scene.play()))
    (tmp_path / "zones.yaml").write_text(YAML)
    replay = ["replay", str(tmp_path / "bag"), "--out", str(tmp_path)]
    assert main([*replay, "--params", str(tmp_path / "zones.yaml")]) == 0
    header, *crossings = rows(tmp_path / "crossings.csv")
    assert header == ["stamp", "zone", "track_id", "direction"]
    assert [row[1:] for row in crossings] == [
        ["desk", "1", "1"],
        ["door", "1", "-1"],
        ["desk", "1", "-1"],
    ]
    times = [float(row[0]) - EPOCH_NS * 1e-9 for row in crossings]
    assert times == pytest.approx([3.25, 4.5, 5.75], abs=0.1)
    _, desk, door, cellar = rows(tmp_path / "zones.csv")
    assert (desk[:4], float(desk[4])) == (["desk", "1", "1", "1"], pytest.approx(2.5, abs=0.1))
    assert (door[:5], cellar) == (["door", "0", "1", "", ""], ["cellar", "0", "0", "", "", "0.000"])
    assert "zone desk: 1 in, 1 out, at most 1 at once" in capsys.readouterr().out
    assert (imread(tmp_path / "report.png")[800:, :, :3] < 0.5).any()
    assert "autostart" not in caplog.text

    assert main([*replay, "--no-plot"]) == 0
    assert not (tmp_path / "zones.csv").exists()
