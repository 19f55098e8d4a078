"""``simulate``, ``inject`` and ``replay`` for several scanners."""

import csv
import math

import pytest

from gp_fault_tracker.cli.main import main
from gp_fault_tracker.io.tables.track_csv import text_cell

BOTH = "--topic", "/a/scan", "--topic", "/b/scan"


def cli(*words):
    return main([str(word) for word in words])


def rows(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


def test_a_site_is_simulated_knocked_and_replayed(tmp_path, capsys):
    site = "--scanners", 2, "--people", 4, "--seed", 2, "--duration", 24
    assert cli("simulate", "--out", tmp_path / "bag", *site, "--at", 0, "--yaw-degrees", 0) == 0
    knock = "--knocked", "/a/scan", "--at", 19, "--yaw-degrees", 4
    assert cli("inject", tmp_path / "bag", "--out", tmp_path / "knocked", *BOTH, *knock) == 0
    in_hall = "--set", "lab.frame_id=hall", "--set", "lab.from_tf=true"
    out = tmp_path / "out"
    assert (
        cli("replay", tmp_path / "knocked", "--out", out, *BOTH, *in_hall, "--smooth", "--animate")
        == 0
    )
    said = capsys.readouterr().out
    assert '/b/scan is at <origin xyz="' in said
    assert "TF is off by" in said
    (event,) = rows(out / "events.csv")
    assert event["scanner"] == "/a/scan"
    assert float(event["fault_yaw"]) == pytest.approx(math.radians(4), abs=0.003)
    anchor, other = rows(out / "scanners.csv")
    assert list(anchor)[:8] == ["topic", "frame_id", "x", "y", "yaw", "x_sd", "y_sd", "yaw_sd"]
    assert float(other["y"]) == pytest.approx(8.4, abs=0.03)
    assert {row["scanner"] for row in rows(out / "track.csv")} == {"/a/scan", "/b/scan"}
    live, smoothed = (
        {
            (r["stamp"], r["track_id"]): complex(float(r["x"]), float(r["y"]))
            for r in rows(out / name)
        }
        for name in ("people.csv", "smoothed.csv")
    )
    assert len(live) == len(rows(out / "people.csv")) > 500
    apart = sorted(abs(live[key] - smoothed[key]) for key in live.keys() & smoothed.keys())
    assert (len(apart) > 0.9 * len(live), apart[len(apart) * 95 // 100] < 0.1) == (True, True)
    assert min((out / name).stat().st_size for name in ("report.png", "animation.gif")) > 10_000

    assert cli("replay", tmp_path / "bag", "--out", out, "--topic", "/b/scan", "--no-plot") == 0
    assert not (out / "scanners.csv").exists()
    assert "scanner" not in rows(out / "track.csv")[0]
    assert cli("inject", tmp_path / "bag", "--out", tmp_path / "x", *BOTH, "--knocked", "/c") == 2


@pytest.mark.parametrize("text", ["/a/scan", 'a,"b"', "two\nlines"])
def test_a_name_stays_one_cell_of_text(text):
    assert next(csv.reader([text_cell(text)])) == [text]
    assert text_cell("=1+1") == "'=1+1"


def test_a_robot_with_two_scanners_is_simulated_and_replayed(tmp_path, capsys):
    drive = "--drive", "--scanners", 2, "--people", 2, "--duration", 35, "--at", 25
    assert cli("simulate", "--out", tmp_path / "bag", *drive) == 0
    options = "--set", "base.moving=true", "--animate", "--smooth"
    assert cli("replay", tmp_path / "bag", "--out", tmp_path, *BOTH, *options) == 0
    assert '/a/scan is at <origin xyz="0.' in capsys.readouterr().out
    assert [event["scanner"] for event in rows(tmp_path / "events.csv")] == ["/b/scan"]
    assert [round(float(row["x"]), 1) for row in rows(tmp_path / "scanners.csv")] == [0.4, -0.4]
    assert len(rows(tmp_path / "smoothed.csv")) > 100
