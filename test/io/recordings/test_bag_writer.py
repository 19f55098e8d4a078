import math

import numpy as np
import pytest
from libraries import skip_without_rosbags

skip_without_rosbags()

from rosbags.highlevel import AnyReader

from gp_fault_tracker import InputError, Scan
from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.io.recordings.recording import open_recording


def scan(stamp):
    return Scan(stamp_ns=stamp, angle_min=-1.0, angle_increment=0.5, ranges=[1, math.inf, math.nan])


def test_a_player_that_sorts_by_receipt_keeps_the_order_given(tmp_path):
    stamps = [1_700_000_000_000_000_001 + k for k in (50, 10, 10, 70, -(10**18))]
    write_bag(tmp_path / "bag", map(scan, stamps), "front")
    with AnyReader([tmp_path / "bag"]) as reader:
        assert list(reader.topics) == ["/front"]
        played = [reader.deserialize(raw, each.msgtype) for each, _, raw in reader.messages()]
    assert [m.header.stamp.sec * 10**9 + m.header.stamp.nanosec for m in played] == stamps
    assert played[0].angle_max == 0.0
    assert np.array_equal(played[0].ranges, [1, math.inf, math.nan], equal_nan=True)
    assert [each.stamp_ns for each in open_recording(tmp_path / "bag")] == stamps


def test_an_existing_path_is_refused(tmp_path):
    (tmp_path / "bag").mkdir()
    with pytest.raises(InputError, match="exists already"):
        write_bag(tmp_path / "bag", [scan(1)])


def test_a_failure_half_way_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="cannot hold the stamp"):
        write_bag(tmp_path / "bag", [scan(1), scan(2**31 * 10**9)])
    assert not list(tmp_path.iterdir())
