import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmark.scenes import OPEN_FIELD, knocked, move
from benchmark.scores import track
from gp_fault_tracker import InputError, Settings, Tracker
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.world import Scanner, Walker

MOVED = Knock(0, 0, move(0, 0.07, 8))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rooms" / "lab.npz"


def tracker_for(path):
    return Tracker(Settings().updated({"reference.path": str(path)}))


def run(path, *knocks, duration=3.0, **changes):
    return track(knocked(0, *knocks, duration=duration, **changes).play(), tracker_for(path))


def assert_reports_the_move(result):
    error = result.fault[-1] - MOVED.by.vector
    assert math.hypot(*error[:2]) < 0.01
    assert abs(math.degrees(error[2])) < 0.1
    assert result.states == ["bias"]


def test_a_move_while_switched_off_is_reported_and_never_saved(path):
    run(path)
    saved = path.read_bytes()
    assert_reports_the_move(run(path, MOVED))
    assert path.read_bytes() == saved
    assert list(path.parent.iterdir()) == [path]


def test_a_file_of_format_version_1_still_opens():
    assert_reports_the_move(run(Path(__file__).with_name("reference_v1.npz"), MOVED))


def test_a_knock_while_learning_is_not_saved(path, caplog):
    result = run(path, Knock(0.6, 0.3, move(0, 0.02, 2)), duration=5)
    assert result.state[-1] == "healthy"
    assert not path.exists()
    assert "recalibrate" in caplog.text


@pytest.mark.parametrize("reading", [0.0, 0.1])
@pytest.mark.parametrize("seconds", [0.8, 4.0])
def test_a_scanner_that_starts_blind_learns_the_room_once_it_sees(path, reading, seconds):
    samples = [
        (replace(scan, ranges=np.full(180, reading)) if truth.time < seconds else scan, truth)
        for scan, truth in knocked(0, duration=seconds + 2).play()
    ]
    assert track(samples, tracker_for(path)).states == ["learning", "healthy"]
    assert_reports_the_move(run(path, MOVED))


def test_an_empty_field_is_not_saved_and_its_first_visitor_is_tracked_at_once(path, caplog):
    visitor = Walker([4, 8], [2 - 2j, 3 + 2j])
    result = run(path, duration=5, walls=OPEN_FIELD, walkers=[visitor])
    assert result.track_id[-1] == 1
    assert not path.exists()
    assert "covered" in caplog.text


def test_recalibrating_keeps_every_earlier_file(path):
    run(path)
    contents, tracker = [path.read_bytes()], tracker_for(path)
    for index, (scan, _) in enumerate(knocked(0, MOVED, duration=6).play()):
        if index in (10, 80):
            tracker.recalibrate()
        estimate = tracker.update(scan)
        if index == 79:
            contents.append(path.read_bytes())
    assert estimate.state == "healthy"
    assert [Path(f"{path}.{n}.bak").read_bytes() for n in (1, 2)] == contents
    assert run(path, MOVED).states == ["healthy"]


def rewrite(path, **arrays):
    with np.load(path) as old:
        arrays = {**old, **arrays}
    np.savez(path, **arrays)


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path: path.write_bytes(b""), "not a readable"),
        (lambda path: path.write_bytes(path.read_bytes()[:2000]), "not a readable"),
        (flip_a_bit, "not a readable"),
        (lambda path: rewrite(path, version=2), "format version 2"),
        (lambda path: rewrite(path, noise=np.zeros(3)), "do not describe a room"),
        (lambda path: rewrite(path, noise=np.array([{}])), "not a readable"),
    ],
)
def test_a_damaged_file_is_refused_and_kept(path, damage, cause):
    run(path)
    damage(path)
    damaged = path.read_bytes()
    with pytest.raises(InputError, match=f"lab.npz.*{cause}"):
        tracker_for(path)
    assert path.read_bytes() == damaged


def test_a_file_of_another_field_of_view_is_refused_and_kept(path):
    run(path)
    saved = path.read_bytes()
    with pytest.raises(InputError, match=r"180 beams.*541 beams"):
        run(path, scanner=Scanner(541, 4.7))
    assert path.read_bytes() == saved


def test_tracking_goes_on_if_the_file_cannot_be_written(tmp_path, caplog):
    (tmp_path / "file").touch()
    assert run(tmp_path / "file" / "lab.npz").state[-1] == "healthy"
    assert "cannot be written" in caplog.text
