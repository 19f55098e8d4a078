import bz2
import gzip
import lzma
import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gp_fault_tracker import InputError
from gp_fault_tracker.io.recordings.recording import open_recording


def flaser(stamp="976052857.337530001", ranges=(1.5, 2.5, 81.91), logged="3.25"):
    return f"FLASER {len(ranges)} {' '.join(map(str, ranges))} 0 0 0 0 0 0 {stamp} host {logged}\n"


def read(tmp_path, content, topic=None):
    path = tmp_path / "run.log"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(open_recording(path, topic))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_log_is_read_plain_or_compressed_with_exact_stamps(tmp_path, pack, caplog):
    text = "\ufeff" + flaser() + "# FLASER n\n\nODOM 0 0 0 0 0 0 1 host 1\n" + flaser("1.5e2")
    first, second = read(tmp_path, pack(text.replace("\n", "\r\n").encode()))
    assert (first.stamp_ns, second.stamp_ns) == (976052857337530001, 150 * 10**9)
    assert (list(first.ranges), first.frame_id) == ([1.5, 2.5, math.inf], "laser")
    assert not caplog.messages


@pytest.mark.parametrize(
    ("beams", "start", "step"), [(180, -90, 1), (181, -90, 1), (361, -90, 0.5), (401, -50, 0.25)]
)
def test_angles_follow_from_the_number_of_beams(tmp_path, beams, start, step):
    (scan,) = read(tmp_path, flaser(ranges=[2.0] * beams))
    assert np.degrees([scan.angle_min, scan.angle_increment]) == pytest.approx([start, step])


def test_newer_records_carry_their_angles_and_are_topics_of_their_own(tmp_path):
    text = flaser() + "ROBOTLASER1 0 -2 4 0.5 30 0.01 1 2 4 5 2 9 9" + " 0" * 11 + " 7.5 host 1\n"
    (scan,) = read(tmp_path, text, "ROBOTLASER1")
    assert (scan.angle_min, scan.angle_increment, scan.range_max) == (-2, 0.5, 30)
    assert (list(scan.ranges), scan.stamp_ns) == ([4, 5], 7_500_000_000)
    with pytest.raises(InputError, match=r"(?s)several.*FLASER.*ROBOTLASER1"):
        read(tmp_path, text)


@pytest.mark.parametrize("mark", [50.0, 81.83, 81.91])
def test_no_return_is_not_passed_on_as_a_point(tmp_path, mark):
    (scan,) = read(tmp_path, flaser(ranges=[60.0, mark]))
    assert (list(scan.ranges), scan.range_max) == ([60, math.inf], 80)


def test_a_zero_stamp_becomes_the_loggers(tmp_path):
    assert read(tmp_path, flaser("0.000000"))[0].stamp_ns == 3_250_000_000


def test_a_line_cut_anywhere_is_skipped_or_keeps_its_stamp(tmp_path):
    line = flaser("12.5")
    for cut in range(len(line)):
        stamps = [scan.stamp_ns for scan in read(tmp_path, flaser("1") + line[:cut])]
        assert stamps == ([10**9, 12_500_000_000] if cut > line.rindex(" ") + 1 else [10**9])


def test_a_truncated_gzip_gives_the_scans_before_the_cut(tmp_path, caplog):
    rng = np.random.default_rng(0)
    packed = gzip.compress("".join(flaser(k + 1, rng.random(90)) for k in range(100)).encode())
    stamps = [scan.stamp_ns // 10**9 for scan in read(tmp_path, packed[: len(packed) // 2])]
    assert stamps == list(range(1, len(stamps) + 1))
    assert len(stamps) > 40
    assert "cut short" in caplog.text


WORDS = st.sampled_from(["0", "2", "-1", "1.5", "nan", "inf", "1e999", "9" * 5000, "\u0663", "1_0"])
NAMES = st.sampled_from(["FLASER", "RLASER", "ROBOTLASER1", "RAWLASER2", "ODOM", "#"])
LINES = st.builds(
    lambda name, words: " ".join([name, *words]),
    NAMES,
    st.lists(WORDS | st.text(max_size=3), max_size=16),
)
EDITED = st.builds(
    lambda at, word: " ".join([*flaser().split()[:at], word, *flaser().split()[at + 1 :]]),
    st.integers(0, 13),
    WORDS | st.text(max_size=3),
)


@settings(max_examples=200)
@given(lines=st.lists(LINES | EDITED | st.text(), max_size=5))
def test_arbitrary_text_gives_scans_or_an_input_error(tmp_path_factory, lines):
    folder, text = tmp_path_factory.getbasetemp(), "\n".join(lines)
    with suppress(InputError):
        assert read(folder, text)
    scans = read(folder, text + "\n" + flaser(), "FLASER")
    assert scans[-1].stamp_ns == 976052857337530001
    assert all(isinstance(s.stamp_ns, int) and math.isfinite(s.angle_increment) for s in scans)


def test_a_real_log_keeps_its_unordered_stamps(data):
    stamps = [scan.stamp_ns for scan in open_recording(data / "laser/intel_walk.clf")]
    assert (len(stamps), stamps[0]) == (143, 976052857337530000)
    assert stamps != sorted(stamps)
