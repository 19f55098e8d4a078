"""Clouds as drivers lay them out, against the scans that they were made from."""

import math
from dataclasses import replace

import numpy as np
import pytest
from libraries import skip_without_rosbags

skip_without_rosbags()
pytest.importorskip("motmetrics")

from benchmark import clouds, mot, scenes
from gp_fault_tracker import InputError, Scan, Settings, Tracker
from gp_fault_tracker.io.conversions import ScanReader
from gp_fault_tracker.io.recordings.recording import open_recording

LIMITS = Settings().scan


def layout(size, **fields):
    kinds, offsets = zip(*fields.values(), strict=True)
    return np.dtype({"names": [*fields], "formats": kinds, "offsets": offsets, "itemsize": size})


F = {"x": ("<f4", 0), "y": ("<f4", 4), "z": ("<f4", 8)}
LAYOUTS = {
    "sick": layout(16, **F, intensity=("<f4", 12)),
    "velodyne": layout(22, **F, intensity=("<f4", 12), ring=("<u2", 16), time=("<f4", 18)),
    "ouster": layout(48, **F, intensity=("<f4", 16), t=("<u4", 20), ring=("<u2", 26)),
    "livox": layout(26, **F, intensity=("<f4", 12), tag=("u1", 16), timestamp=("<f8", 18)),
    "big doubles": layout(27, ring=("u1", 0), z=(">f8", 1), y=(">f8", 9), x=(">f8", 17)),
}


def a_scan(start=-135.0, step=1 / 3, count=811):
    ranges = np.random.default_rng(0).uniform(1, 9, count)
    ranges[100:160] = ranges[3::7] = math.inf
    return Scan(
        stamp_ns=1, angle_min=math.radians(start), angle_increment=math.radians(step), ranges=ranges
    )


def read(xyz, kind=clouds.XYZ, **changes):
    return ScanReader().read(replace(clouds.cloud_of(xyz, layout=kind), **changes), LIMITS)


def returns(scan):
    points = clouds.flat_points(scan, None)[0, :, :2] @ (1, 1j)
    return points[np.argsort(np.abs(points))]


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("mark", [math.nan, 0.0, math.inf, None])
def test_a_planar_cloud_is_its_scan(name, mark):
    scan = a_scan()
    found = read(clouds.flat_points(scan, mark), LAYOUTS[name])
    assert (found.angle_min, found.angle_increment) == pytest.approx(
        (scan.angle_min, scan.angle_increment)
    )
    assert found.ranges == pytest.approx(scan.ranges)


@pytest.mark.parametrize(
    "form", [(135.0, -0.5, 541), (0.0, 1.0, 360), (-120.0, 0.352, 682), (10.0, 0.7, 300)]
)
@pytest.mark.parametrize("mark", [math.nan, None])
def test_any_even_beams_keep_their_points(form, mark):
    scan = a_scan(*form)
    assert returns(read(clouds.flat_points(scan, mark))) == pytest.approx(returns(scan), abs=1e-4)


@pytest.mark.parametrize("stop", [511, 811])
def test_open_space_at_the_edge_of_the_first_cloud_is_still_watched(stop):
    scan, reader = a_scan(), ScanReader()
    first = replace(scan, ranges=np.r_[np.full(300, math.inf), scan.ranges[300:stop]])
    for each in (first, scan):
        found = reader.read(clouds.cloud_of(clouds.flat_points(each, None)), LIMITS)
    assert returns(found) == pytest.approx(returns(scan), abs=1e-4)


def test_rows_may_be_padded_or_have_a_wrong_step_and_the_nearest_echo_is_taken():
    scan = a_scan()
    rows = np.concatenate([1.5 * clouds.flat_points(scan), clouds.flat_points(scan)])
    padded = np.pad(clouds.cloud_of(rows).data.reshape(2, -1), ((0, 0), (0, 5)))
    for changes in (
        {"row_step": 0},
        {"row_step": 10**6},
        {"data": padded.ravel(), "row_step": padded.shape[1]},
    ):
        assert read(rows, **changes).ranges == pytest.approx(scan.ranges)


def test_the_slice_leaves_out_the_stand_the_ceiling_and_echoes_from_the_window():
    circle = np.exp(1j * np.radians(np.arange(0, 360, 0.2)))
    rings = [(0.7, -0.05), (0.3, 0.01), (4.0, 0.1), (3.0, 0.5)]
    xyz = np.array(
        [np.column_stack([r * circle.real, r * circle.imag, 0 * circle.real + z]) for r, z in rings]
    )
    assert read(xyz).ranges == pytest.approx(np.full(720, 4.0))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"width": 2**31, "height": 2**31}, "at most 1000000 points"),
        ({"width": 900}, "fewer bytes"),
        ({"width": 0}, "fewer than 20 returns"),
        ({"point_step": 8}, "z lies beyond its point_step"),
        ({"fields": []}, "needs the fields x, y and z"),
    ],
)
def test_a_bad_cloud_is_refused_with_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        read(clouds.flat_points(a_scan()), **changes)


def test_whole_numbers_and_an_empty_slice_are_refused_too():
    xyz = clouds.flat_points(a_scan(), 0.0)
    with pytest.raises(InputError, match="x must be FLOAT32"):
        read(xyz, layout(6, x=("<i2", 0), y=("<i2", 2), z=("<i2", 4)))
    with pytest.raises(InputError, match=r"scan\.max_height .* z runs from 1\.00 to 1\.00"):
        read(xyz + np.array([0, 0, 1]))


def test_a_planar_cloud_gives_the_people_and_the_knock_of_its_scan():
    reader, of_scans, of_clouds = ScanReader(), Tracker(), Tracker()
    for scan, _ in scenes.busy_room(1, 15.0).play():
        cloud = clouds.cloud_of(clouds.flat_points(scan), scan.stamp_ns)
        one, other = of_scans.update(scan), of_clouds.update(reader.read(cloud, LIMITS))
        assert [p.track_id for p in one.people] == [p.track_id for p in other.people]
        assert (other.state, other.fault.mean) == (
            one.state,
            pytest.approx(one.fault.mean, abs=1e-4),
        )
    assert (one.state, other.target.state.mean) == (
        "bias",
        pytest.approx(one.target.state.mean, abs=1e-3),
    )


def test_sixteen_rings_show_their_people_and_their_knock():
    truths, estimates, _ = clouds.track_rings(scenes.busy_room(0, 18.0), 0.3)
    assert mot.score(truths, [estimate.people for estimate in estimates]).mota > 0.93
    assert estimates[-1].fault.mean == pytest.approx(truths[-1].fault.vector, abs=0.004)
    assert estimates[-1].state == "bias"


def test_a_real_sick_cloud_is_the_scan_beside_it_which_is_chosen_by_default(data):
    bag = data / "laser" / "lms1xx_bz2.bag"
    assert open_recording(bag).topic == "/sick_lms_1xx/scan"
    for scan, cloud in zip(open_recording(bag), open_recording(bag, "/cloud"), strict=True):
        beyond = scan.ranges > 1.01 * LIMITS.min_range
        assert cloud.angle_min == pytest.approx(scan.angle_min, abs=1e-5)
        assert cloud.ranges[beyond] == pytest.approx(scan.ranges[beyond], abs=1e-5)
