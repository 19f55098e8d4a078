from dataclasses import replace

"""Bags are written by rosbags, which shares no code with our readers."""

import gzip
import os
import shutil
import sqlite3
import tracemalloc
from contextlib import closing, suppress

import numpy as np
import pytest
from libraries import skip_without_rosbags

skip_without_rosbags()

from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from gp_fault_tracker import InputError, Scan, Transform
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.io.recordings.serialisation import typestore

SCAN, TEXT = "sensor_msgs/msg/LaserScan", "std_msgs/msg/String"
TF = "tf2_msgs/msg/TFMessage"
ROS1, ROS2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_HUMBLE)
START, STEP, DELAY = 1_700_000_000_123_456_789, 25_000_001, 777
KINDS = ["mcap", "db3", "mcap file", "db3 file", "db3 message", "mcap storage"]
KINDS += ["ros1", "ros1 bz2", "ros1 lz4"]


def ranges(k, beams=181):
    return np.random.default_rng(k).uniform(1, 9, beams).astype(np.float32)


def message(store, k, stamp):
    time = store.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
    header = store.types["std_msgs/msg/Header"](*([k] if store is ROS1 else []), time, "cloud")
    return store.types[SCAN](header, -1.5, 1.5, 0.25, 0.0, 0.0, 0.5, 20.0, ranges(k), ranges(k, 0))


def make_writer(path, kind):
    storage, _, packing = kind.upper().partition(" ")
    if storage == "ROS1":
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 8000
        if packing:
            writer.set_compression(rosbag1.Writer.CompressionFormat[packing])
        return writer, ROS1, ROS1.serialize_ros1
    plugin = rosbag2.StoragePlugin["MCAP" if storage == "MCAP" else "SQLITE3"]
    writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
    if packing:
        writer.set_compression(rosbag2.CompressionMode[packing], rosbag2.CompressionFormat.ZSTD)
    return writer, ROS2, ROS2.serialize_cdr


def record(path, kind, numbers=range(30), topics=("/scan",), *, stamped=True, garbled=()):
    writer, store, serialize = make_writer(path, kind)
    with writer:
        chatter = writer.add_connection("/chatter", TEXT, typestore=store)
        connections = [writer.add_connection(name, SCAN, typestore=store) for name in topics]
        for k in numbers:
            stamp = START + k * STEP
            writer.write(chatter, stamp, serialize(store.types[TEXT]("hello"), TEXT))
            for connection in connections:
                data = bytes(serialize(message(store, k, stamp if stamped else 0), SCAN))
                writer.write(connection, stamp + DELAY, data[:40] if k in garbled else data)
    return path


def storage(path):
    return next(p for p in path.iterdir() if p.suffix != ".yaml") if path.is_dir() else path


def numbers(recording):
    """Return which scans came, having checked that each is exactly the one written."""
    found = []
    for scan in recording:
        k, rest = divmod(scan.stamp_ns - START, STEP)
        assert rest == 0
        assert np.array_equal(scan.ranges, ranges(k))
        found.append(k)
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_bag_gives_its_scans_each_time(tmp_path, kind, caplog):
    path = record(tmp_path / "bag", kind)
    for name in {path, storage(path)}:
        recording = open_recording(name)
        assert (recording.topic, recording.count) == ("/scan", 30)
        assert numbers(recording) == numbers(recording) == list(range(30))
    scan = next(iter(recording))
    geometry = (scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max)
    assert (geometry, scan.frame_id) == ((-1.5, 0.25, 0.5, 20.0), "cloud")
    assert not caplog.messages


def test_a_bag_opens_by_its_metadata_and_under_a_name_with_url_characters(tmp_path):
    path = record(tmp_path / "bag", "db3").rename(tmp_path / "50% #1?")
    assert numbers(open_recording(path / "metadata.yaml")) == list(range(30))


def test_a_bag_needs_no_message_definitions(tmp_path):
    path = record(tmp_path / "bag", "db3")
    with closing(sqlite3.connect(storage(path))) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE schema")
    assert numbers(open_recording(path)) == list(range(30))


@pytest.fixture
def split(tmp_path):
    folder = tmp_path / "split"
    folder.mkdir()
    for part in range(11):
        piece = record(tmp_path / str(part), "mcap", [2 * part, 2 * part + 1])
        storage(piece).rename(folder / f"run_{part}.mcap")
    names = [f"split/run_{part}.mcap" for part in range(11)]
    (folder / "metadata.yaml").write_text(
        f"rosbag2_bagfile_information:\n  relative_file_paths: {names}"
    )
    return folder


def test_a_split_bag_is_read_in_order_and_a_missing_part_is_named(split, caplog):
    assert numbers(open_recording(split)) == list(range(22))
    (split / "run_1.mcap").unlink()
    assert numbers(open_recording(split)) == [0, 1, *range(4, 22)]
    assert "missing: run_1.mcap" in caplog.text


@pytest.mark.parametrize("metadata", [None, "", "rosbag2_bagfile_information: {", "[1]"])
def test_a_split_bag_is_read_in_order_without_usable_metadata(split, metadata, caplog):
    (split / "metadata.yaml").unlink()
    if metadata is not None:
        (split / "metadata.yaml").write_text(metadata)
    (split / "run_11.mcap").touch()
    (split / "run_10.mcap.zstd").write_bytes(b"\x28\xb5\x2f\xfd")
    assert numbers(open_recording(split)) == list(range(22))
    assert "no usable metadata.yaml" in caplog.text
    assert "run_11.mcap: cut short or damaged (it is empty)" in caplog.text


@pytest.mark.parametrize("padding", [b"", bytes(5000)], ids=["cut", "zeros after the cut"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_bag_cut_short_gives_the_scans_before_the_cut(tmp_path, kind, padding, caplog):
    file = storage(record(tmp_path / "bag", kind, range(600)))
    content = file.read_bytes()
    file.write_bytes(content[: len(content) * 2 // 3] + padding)
    recording = open_recording(file)
    found = numbers(recording)
    assert found == numbers(recording) == list(range(len(found)))
    assert 200 < len(found) < 600
    assert sum("cut short" in text for text in caplog.messages) == 1


@pytest.mark.parametrize("kind", ["ros1", "ros1 lz4", "ros1 bz2"])
def test_an_active_ros1_bag_gives_the_scans_of_its_open_chunk(tmp_path, kind, caplog):
    content = bytearray(record(tmp_path / "run.bag", kind, range(3)).read_bytes())
    position, size = content.index(b"index_pos=") + 10, content.index(b"size=") + 5
    header_at = 13 + 4096
    length = header_at + 4 + int.from_bytes(content[header_at : header_at + 4], "little")
    end = length + 4 + int.from_bytes(content[length : length + 4], "little")
    for at, width in ((position, 8), (size, 4), (length, 4)):
        content[at : at + width] = bytes(width)
    (tmp_path / "run.bag.active").write_bytes(content[:end])
    assert numbers(open_recording(tmp_path / "run.bag.active")) == [0, 1, 2]
    assert "never closed" in caplog.text


def test_scans_still_in_the_write_ahead_log_are_read_and_no_file_changes(tmp_path):
    first, later = (storage(record(tmp_path / str(r[0]), "db3", r)) for r in ([0, 1], [2, 3]))
    with closing(sqlite3.connect(first)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("ATTACH ? AS later", [str(later)])
        database.execute(
            "INSERT INTO messages SELECT id + 9, topic_id, timestamp, data FROM later.messages"
        )
        database.commit()
        crashed = shutil.copytree(first.parent, tmp_path / "crashed")
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    assert numbers(open_recording(crashed)) == [0, 1, 2, 3]
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


@pytest.mark.parametrize("kind", ["mcap", "db3", "ros1", "ros1 lz4", "mcap storage"])
def test_random_damage_gives_scans_or_an_input_error(tmp_path, kind):
    file = storage(record(tmp_path / "bag", kind, range(4)))
    content, rng, read = np.frombuffer(file.read_bytes(), np.uint8), np.random.default_rng(0), 0
    for _ in range(60):
        damaged = content.copy()
        damaged[rng.choice(np.flatnonzero(content > 32), 6)] = rng.integers(0, 256, 6)
        file.write_bytes(damaged.tobytes()[: rng.integers(2 * len(content))])
        with suppress(InputError):
            read += len(list(open_recording(file)))
    assert read


@pytest.mark.parametrize("kind", ["mcap", "ros1"])
def test_garbled_messages_are_skipped_and_counted(tmp_path, kind, caplog):
    assert numbers(open_recording(record(tmp_path / "a", kind, range(4), garbled=[1]))) == [0, 2, 3]
    assert "skipped 1 of 4 scans" in caplog.text
    with pytest.raises(InputError, match="no scan on /scan can be read: its bytes are not"):
        list(open_recording(record(tmp_path / "b", kind, [0], garbled=[0])))


@pytest.mark.parametrize("kind", ["mcap", "db3", "ros1"])
def test_zero_stamps_become_the_time_of_receipt_with_one_warning(tmp_path, kind, caplog):
    recording = open_recording(record(tmp_path / "bag", kind, range(2), stamped=False))
    stamps = [scan.stamp_ns for scan in [*recording, *recording]]
    assert stamps == [START + DELAY, START + STEP + DELAY] * 2
    assert len(caplog.messages) == 1


def test_a_topic_is_chosen_with_or_without_its_slash_or_else_listed(tmp_path):
    path = record(tmp_path / "bag", "ros1", topics=("/front", "rear"))
    assert [open_recording(path, name).topic for name in ("front", "/rear")] == ["/front", "rear"]
    with pytest.raises(InputError, match=r"(?s)bag: several.*--topic.*/front.*30.*rear"):
        open_recording(path)
    with pytest.raises(InputError, match=r"(?s)no scans on /chatter.*/front.*rear"):
        open_recording(path, "/chatter")
    with pytest.raises(InputError, match=r"(?s)no topic has LaserScan.*/chatter.*String"):
        open_recording(record(tmp_path / "talk", "mcap", topics=()))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "it is empty"),
        (b"time,value\n1,2\n", "not a rosbag2"),
        (b"#ROSBAG V1.2\n", "not a rosbag2"),
        (b"#ROSBAG V2.0\n\x01", "ends inside a record"),
        (b"\x89MCAP0\r\n" + b"\xff" * 60, "claims to be"),
        (b"SQLite format 3\0" + b"x" * 200, "not a database"),
        (gzip.compress(b"FLASER", mtime=0)[:12], "ended before"),
    ],
)
def test_an_unreadable_file_is_named_with_the_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "input.bag").write_bytes(content)
    with pytest.raises(InputError, match=rf"input\.bag: .*{cause}"):
        open_recording(tmp_path / "input.bag")


@pytest.mark.parametrize("topic", [None, "/points"])
def test_point_clouds_are_sliced_and_one_that_is_too_large_is_skipped(tmp_path, topic, caplog):
    clouds = pytest.importorskip("benchmark.clouds")
    writer, store, _ = make_writer(tmp_path / "bag", "mcap")
    scan = Scan(stamp_ns=START, angle_min=-2.0, angle_increment=0.04, ranges=np.arange(1.0, 102))
    good = clouds.cloud_of(clouds.flat_points(scan), START)
    with writer:
        points = writer.add_connection("/points", good.__msgtype__, typestore=store)
        for cloud in (good, replace(good, height=10**5)):
            writer.write(points, START, store.serialize_cdr(cloud, good.__msgtype__))
    (found,) = open_recording(tmp_path / "bag", topic)
    assert (found.stamp_ns, found.ranges) == (START, pytest.approx(scan.ranges))
    assert "skipped 1 of 2 scans: a cloud may have at most" in caplog.text


@pytest.mark.parametrize("kind", ["mcap", "ros1"])
def test_transforms_come_in_order_with_the_static_ones_first_as_well(tmp_path, kind, caplog):
    writer, _, _ = make_writer(tmp_path / "bag", kind)
    store = typestore(ros1=kind == "ros1")
    serialize = store.serialize_ros1 if kind == "ros1" else store.serialize_cdr

    def transform(child):
        def make(name, *fields):
            return store.types[f"geometry_msgs/msg/{name}"](*fields)

        pose = make("Transform", make("Vector3", 1, 2, 3), make("Quaternion", 0, 0, 0.6, 0.8))
        header = message(ROS1 if kind == "ros1" else ROS2, 0, START).header
        return serialize(store.types[TF]([make("TransformStamped", header, child, pose)]), TF)

    with writer:
        tf, static = (writer.add_connection(n, TF, typestore=store) for n in ("tf", "/tf_static"))
        scans = writer.add_connection("/scan", SCAN, typestore=store)
        scan = serialize(message(ROS1 if kind == "ros1" else ROS2, 0, START), SCAN)
        written = (tf, transform("a")), (tf, b"torn"), (scans, scan), (static, transform("b"))
        for time, (connection, data) in enumerate(written):
            writer.write(connection, START + time, data)
    first, moving, scan, again = open_recording(tmp_path / "bag").with_transforms()
    pose = {"translation": (1, 2, 3), "rotation": (0, 0, 0.6, 0.8), "stamp_ns": START}
    assert moving == Transform(parent="cloud", child="a", **pose)
    assert first == again == Transform(parent="cloud", child="b", static=True, **pose)
    assert (scan.stamp_ns, "skipped a message on tf" in caplog.text) == (START, True)


def test_what_is_not_one_bag_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no \.mcap or \.db3"):
        open_recording(tmp_path)
    with pytest.raises(InputError, match="has no messages"):
        open_recording(record(tmp_path / "silent", "mcap", []))
    for name in ("monday", "tuesday"):
        storage(record(tmp_path / name, "mcap")).rename(tmp_path / f"{name}.mcap")
    with pytest.raises(InputError, match=r"several bags.*monday\.mcap, tuesday\.mcap"):
        open_recording(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="must be a file"):
        open_recording(tmp_path / "pipe")


def test_memory_does_not_grow_with_the_bag(tmp_path):
    peaks = []
    for count in (200, 200, 2000):  # The first run also builds the decoder.
        path = record(tmp_path / str(len(peaks)), "ros1", range(count))
        tracemalloc.start()
        assert sum(1 for _ in open_recording(path)) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize(
    "name",
    [
        "laser/tim561_walk.bag",
        "laser/lms1xx_bz2.bag",
        "laser/hokuyo_sparse.bag",
        "knocked/aces_knock",
    ],
)
def test_real_bags_read_as_rosbags_reads_them(data, name, caplog):
    recording = open_recording(data / name)
    with AnyReader([data / name]) as reader:
        connections = [each for each in reader.connections if each.msgtype == SCAN]
        theirs = [reader.deserialize(raw, SCAN) for _, _, raw in reader.messages(connections)]
    assert recording.count == len(theirs)
    for scan, other in zip(recording, theirs, strict=True):
        assert divmod(scan.stamp_ns, 10**9) == (other.header.stamp.sec, other.header.stamp.nanosec)
        assert np.array_equal(scan.ranges, other.ranges, equal_nan=True)
    assert not caplog.messages


def test_real_bags_with_three_scanners_list_their_topics(data):
    with pytest.raises(InputError, match=r"(?s)/left_scan.*/rear_scan.*/right_scan"):
        open_recording(data / "laser/moving_three_scanners.bag")
