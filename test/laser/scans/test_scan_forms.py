"""What real drivers send, and what no driver should."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmark.scenes import HALL
from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.resample import seen_from
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.world import Scanner, Scene, Walker, box

KNOCK = Knock(3, 1, Pose(0.05, -0.03, 0.1))
SECOND = 10**9


@cache
def clean(beams=180, field_of_view=math.pi):
    scanner = Scanner(beams, field_of_view, rate=15, max_range=11)
    behind = field_of_view > 6
    walker = Walker([0, 7], [-2 - 2j, -2 + 2j] if behind else [3 - 2j, 3 + 2j])
    scene = Scene(box(1 + 0j, 12 + 9j) if behind else HALL, 7, [walker], [KNOCK], scanner)
    return tuple(scan for scan, _ in scene.play())


def outcome(scans):
    tracker = Tracker()
    return tracker, [estimate for scan in scans if (estimate := tracker.update(scan))]


def table(scans):
    return np.array(
        [
            [*e.fault.mean, e.p_fault, *(e.target.state.mean[:2] if e.target else (99, 99))]
            for e in outcome(scans)[1]
        ]
    )


def marked(mark, **limits):
    return lambda s: replace(s, ranges=np.where(np.isinf(s.ranges), mark, s.ranges), **limits)


def upside_down(scan):
    last = scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
    return replace(
        scan, angle_min=last, angle_increment=-scan.angle_increment, ranges=scan.ranges[::-1]
    )


def own_limits(scan):
    returns = scan.ranges[np.isfinite(scan.ranges)]
    return replace(scan, range_min=float(returns.min()), range_max=float(returns.max()))


FORMS = {
    **{
        f"invalid as {mark}": marked(np.float32(mark), range_max=100.0)
        for mark in (0, np.nan, -np.inf, -1, 0.002, 16.383, 50.0, 81.83, 81.91)
    },
    "invalid as range_max": marked(11.0),
    "no limits": marked(0.0, range_max=0.0),
    "negative increment": upside_down,
    "offset by a turn": lambda s: replace(s, angle_min=s.angle_min + math.tau),
    "leading slash": lambda s: replace(s, frame_id="/laser"),
    "a list": lambda s: replace(s, ranges=s.ranges.tolist()),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_scan_give_one_result(form):
    assert np.isinf(clean()[0].ranges).any()
    assert table(map(FORMS[form], clean())) == pytest.approx(table(clean()), abs=1e-6)


def test_limits_that_follow_each_scan_are_no_new_geometry():
    assert table(map(own_limits, clean()))[-1] == pytest.approx(table(clean())[-1], abs=2e-3)


def test_a_full_circle_has_no_seam():
    circle = clean(720, math.tau)
    from_zero = [replace(s, angle_min=0.0, ranges=np.roll(s.ranges, -360)) for s in circle]
    repeating = [replace(s, ranges=np.r_[s.ranges, s.ranges[0]]) for s in circle]
    expected = table(circle)
    assert table(from_zero) == pytest.approx(expected, abs=2e-3)
    assert table(repeating) == pytest.approx(expected, abs=2e-3)
    assert np.abs(expected[45:75, 4] + 2).max() < 0.1
    assert {e.target.track_id for e in outcome(circle)[1][45:]} == {1}


@pytest.mark.parametrize("fields", [2, 4])
def test_interlaced_scans(fields):
    def field(index, scan):
        phase, step = index % fields, scan.angle_increment
        ranges = scan.ranges[phase::fields]
        return replace(
            scan,
            angle_min=scan.angle_min + phase * step,
            angle_increment=fields * step,
            ranges=ranges,
        )

    dense = clean(180 * fields + 1)
    ours, expected = table(field(*pair) for pair in enumerate(dense)), table(dense)
    assert ours.shape == expected.shape
    assert ours[:44, 3].max() < 0.5
    assert ours[-20:, :3] == pytest.approx(expected[-20:, :3], abs=2e-3)
    assert ours[-20:, 4:] == pytest.approx(expected[-20:, 4:], abs=0.12)


def test_a_beam_more_or_less_is_the_same_scanner():
    scans = [replace(s, ranges=s.ranges[: 180 - k % 2]) for k, s in enumerate(clean())]
    assert table(scans)[-1] == pytest.approx(table(clean())[-1], abs=2e-3)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"ranges": []}, "empty"),
        ({"ranges": np.ones(MAX_BEAMS + 1)}, "more than 20000 beams"),
        ({"angle_min": math.nan}, "bad angles"),
        ({"angle_increment": math.nan}, "bad angles"),
        ({"angle_increment": 0.0}, "bad angles"),
        ({}, "repeated stamp"),
        ({"stamp_ns": -SECOND // 5}, "unordered stamp"),
        ({"stamp_ns": SECOND}, "stamp jumped"),
        ({"stamp_ns": 10**7 * SECOND}, "stamp jumped"),
        ({"stamp_ns": -(10**7) * SECOND}, "stamp jumped"),
        ({"frame_id": "second_echo"}, "another frame"),
        ({"angle_increment": 0.01}, "another geometry"),
    ],
)
def test_a_bad_scan_is_skipped_counted_and_changes_nothing(change, reason, caplog):
    scans = list(clean())
    for index in (80, 60, 40):
        stamp = scans[index].stamp_ns + change.get("stamp_ns", 0)
        scans.insert(index + 1, replace(scans[index], **{**change, "stamp_ns": stamp}))
    assert outcome(scans)[0].skipped == {reason: 3}
    assert caplog.text.count(reason) == 1
    assert np.array_equal(table(scans), table(clean()))


def test_the_frame_of_an_echo_can_be_chosen():
    tracker = Tracker(Settings().updated({"scan.frame_id": "/b"}))
    results = [tracker.update(replace(s, frame_id=frame)) for s in clean()[:5] for frame in "abc"]
    assert [estimate.frame_id for estimate in results if estimate] == ["b"] * 5


def test_zero_stamps_get_their_time_of_arrival(caplog):
    stamps = [e.stamp_ns for e in outcome(replace(s, stamp_ns=0) for s in clean()[:4])[1]]
    assert len(stamps) == 4
    assert min(np.diff([0, *stamps])) > 0
    assert caplog.text.count("time of arrival") == 1


def test_a_wild_first_stamp_does_not_block_the_rest():
    first = replace(clean()[0], stamp_ns=clean()[0].stamp_ns + 10**6 * SECOND)
    assert table([first, *clean()])[-1, :3] == pytest.approx(KNOCK.by.vector, abs=5e-3)


def test_any_positive_interval_works():
    intervals = np.random.default_rng(0).uniform(0.0007, 0.13, len(clean()))
    stamps = SECOND + np.cumsum(intervals * 1e9).astype(int)
    ours = table(replace(s, stamp_ns=int(t)) for s, t in zip(clean(), stamps, strict=True))
    assert len(ours) == len(clean())
    assert ours[-1, :3] == pytest.approx(KNOCK.by.vector, abs=5e-3)


def test_a_long_gap_keeps_the_fault_and_ends_the_track():
    late = [replace(s, stamp_ns=s.stamp_ns + 86_400 * SECOND) for s in clean()[75:]]
    tracker, estimates = outcome([*clean()[:75], *late])
    assert tracker.skipped == {"stamp jumped": 1}
    assert {estimate.state for estimate in estimates[75:]} == {"bias"}
    assert estimates[-1].target.track_id == 2


def test_a_jump_back_starts_afresh_in_the_same_room():
    estimates = outcome(clean() * 2)[1][len(clean()) :]
    assert estimates[0].state == "healthy"
    assert estimates[-1].fault.mean == pytest.approx(KNOCK.by.vector, abs=5e-3)


def later(scans, seconds, **changes):
    return [replace(s, stamp_ns=s.stamp_ns + round(seconds * SECOND), **changes) for s in scans]


@pytest.mark.parametrize("beams", [90, 177, 541])
def test_another_beam_count_is_the_same_scanner_with_the_same_fault(beams):
    tracker, estimates = outcome([*clean()[:75], *clean(beams)[75:]])
    assert not tracker.skipped
    assert {(e.state, e.problems, e.restart) for e in estimates[75:]} == {("bias", (), None)}
    assert estimates[-1].fault.mean == pytest.approx(KNOCK.by.vector, abs=5e-3)
    assert estimates[-1].target.track_id == 1


def test_a_clock_that_is_set_back_keeps_the_fault_and_dates_it_by_the_new_clock():
    estimates = outcome([*clean()[:75], *later(clean()[75:], -1000)])[1]
    assert (estimates[75].restart, {e.state for e in estimates[75:]}) == ("time", {"bias"})
    assert estimates[-1].stamp_ns == clean()[-1].stamp_ns - 1000 * SECOND
    assert estimates[-1].stamp_ns * 1e-9 - estimates[-1].episode.started == pytest.approx(
        4, abs=0.3
    )


def test_another_scanner_takes_over_after_seconds_of_silence_until_ours_is_back():
    other = later(
        [*clean()[:40], *later(clean()[:40], 3), *later(clean()[:40], 6)], 7, frame_id="b"
    )
    tracker, estimates = outcome([*clean(), *other])
    assert tracker.skipped == {"another frame": 70}
    first, last = estimates[len(clean())], estimates[-1]
    assert (first.state, first.restart, first.problems) == ("learning", "scanner", ("replaced",))
    assert (last.state, last.problems) == ("healthy", ("replaced",))
    back = tracker.update(later(clean(), 20)[-1])
    assert (back.state, back.restart, back.problems) == ("bias", "scanner", ())


def test_a_replacement_neither_uses_nor_writes_the_saved_room(tmp_path):
    tracker = Tracker(Settings().updated({"reference.path": str(tmp_path / "room.npz")}))
    others = later(clean(720, math.tau)[:40], 7), later(clean(720, math.tau)[:40], 10)
    for scan in (*clean(), *others[0], *others[1], *later(others[0], 6)):
        estimate = tracker.update(scan)
    assert (estimate.state, estimate.problems) == ("healthy", ("replaced",))
    assert [path.name for path in tmp_path.iterdir()] == ["room.npz"]


def test_a_twin_takes_over_like_any_other_scanner():
    second = Scene(box(1 + 1j, 5 + 6j), 9, scanner=Scanner(rate=15))
    theirs = later([scan for scan, _ in second.play()], 0.01)
    both = [scan for pair in zip(clean()[:30], theirs, strict=False) for scan in pair]
    last = outcome([*both, *theirs[30:]])[1][-1]
    assert (last.state, last.problems) == ("healthy", ("replaced",))


def test_recalibrating_accepts_the_new_scanner():
    tracker, _ = outcome([*clean(), *later(clean(), 7, frame_id="b")])
    tracker.recalibrate()
    assert tracker.update(later(clean(), 7.1, frame_id="b")[-1]).problems == ()
    assert tracker.update(later(clean(), 7.2)[-1]) is None


@pytest.mark.parametrize("field_of_view", [math.pi, 4.0])
def test_two_scanners_under_one_frame_id_get_a_message(field_of_view, caplog):
    second = Scene(box(1 + 1j, 5 + 6j), 7, scanner=Scanner(180, field_of_view, rate=15))
    theirs = later([scan for scan, _ in second.play()], 0.01)
    _, estimates = outcome(scan for pair in zip(clean(), theirs, strict=True) for scan in pair)
    assert "two scanners share this frame id" in caplog.text
    assert [e.stamp_ns for e in estimates[-100:]] == [s.stamp_ns for s in clean()[-100:]]
    assert estimates[-1].fault.mean == pytest.approx(KNOCK.by.vector, abs=5e-3)


FLOATS = st.floats(width=32)
DAMAGE = st.one_of(
    st.fixed_dictionaries({"ranges": st.lists(FLOATS, max_size=6).map(lambda r: (r * 180)[:180])}),
    st.fixed_dictionaries({"ranges": st.lists(FLOATS, max_size=4)}),
    *(
        st.fixed_dictionaries({name: FLOATS})
        for name in ("angle_min", "angle_increment", "range_min", "range_max")
    ),
    st.fixed_dictionaries({"angle_increment": st.floats(-2, 2), "frame_id": st.text(max_size=2)}),
    st.fixed_dictionaries({"stamp_ns": st.integers(-(2**31) * SECOND, 2**31 * SECOND)}),
    st.just({}),
)


@given(
    st.lists(st.tuples(DAMAGE, st.integers(1, 25), st.integers(0, 10)), min_size=2, max_size=6),
    st.booleans(),
)
def test_no_scan_gives_a_crash_a_nan_or_an_indefinite_covariance(bursts, from_track):
    changes = {"reference.learn_time": 0.2, "fault.evidence": "track" if from_track else "scene"}
    tracker, stamp, index = Tracker(Settings().updated(changes)), SECOND, 0
    for damage, length, digits in bursts:
        stamp = damage.get("stamp_ns", stamp)
        for _ in range(length):
            stamp, index = stamp + 10**digits, index + 1
            scan = replace(clean()[(30 + index) % 105], **{**damage, "stamp_ns": stamp})
            if estimate := tracker.update(scan):
                assert 0 <= estimate.p_fault <= 1
                for part in (estimate.fault, *([estimate.target.state] if estimate.target else [])):
                    assert np.isfinite(part.mean).all()
                    assert np.linalg.eigvalsh(part.covariance)[0] >= -1e-12
                recast = seen_from(scan, KNOCK.by, Settings().scan).ranges
                assert np.count_nonzero(recast == np.inf) <= np.sum(np.array(scan.ranges) > 16)
