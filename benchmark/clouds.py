"""Point clouds: ``python -m benchmark.clouds``. The tests use these too."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from benchmark import scenes
from benchmark.tables import print_table, run_parts
from gp_fault_tracker import Scan, Settings, Tracker
from gp_fault_tracker.io.conversions import POINT_CLOUD, ScanReader
from gp_fault_tracker.io.recordings.serialisation import typestore
from gp_fault_tracker.sim.knocks import pose_at
from gp_fault_tracker.sim.raycast import cast_discs, cast_segments
from gp_fault_tracker.sim.world import EPOCH_NS, Scene, Truth

XYZ = np.dtype([("x", "<f4"), ("y", "<f4"), ("z", "<f4")])
_DATATYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 8}
_ELEVATIONS = np.radians(np.arange(-15, 16, 2))
_FIRINGS, _RATE, _NOISE = 1800, 10.0, 0.015
_CEILING, _HIP, _HEAD, _CHEST = 2.7, 0.8, 1.7, 0.18


def cloud_of(xyz: np.ndarray, stamp_ns: int = EPOCH_NS, layout: np.dtype = XYZ) -> Any:
    """Return points of shape (height, width, 3) as the PointCloud2 of ``rosbags``."""
    types, points = typestore().types, np.zeros(xyz.shape[:2], layout)
    points["x"], points["y"], points["z"] = np.moveaxis(xyz, 2, 0)
    stamp = types["builtin_interfaces/msg/Time"](*divmod(stamp_ns, 10**9))
    fields = [
        types["sensor_msgs/msg/PointField"](name, offset, _DATATYPES[kind.str[1:]], 1)
        for name, (kind, offset) in layout.fields.items()
    ]
    return types[POINT_CLOUD](
        *(types["std_msgs/msg/Header"](stamp, "laser"), *points.shape, fields),
        *(layout["x"].str[0] == ">", layout.itemsize, layout.itemsize * points.shape[1]),
        *(np.frombuffer(points.tobytes(), np.uint8), False),
    )


def flat_points(scan: Scan, mark: float | None = math.nan) -> np.ndarray:
    """Return a scan's points, with a ``mark`` for no return or with those left out."""
    ranges = np.asarray(scan.ranges, dtype=float)
    has_return = np.isfinite(ranges)
    bearings = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
    points = np.where(has_return, ranges, 0.0) * np.exp(1j * bearings)
    xyz = np.column_stack([points.real, points.imag, np.zeros(len(points))])
    return (xyz[has_return] if mark is None else np.where(has_return[:, None], xyz, mark))[None]


def rings(scene: Scene, height: float) -> Iterator[tuple[np.ndarray, int, Truth]]:
    """Yield the points and stamp of a lidar like a VLP-16, at a height above the scene's floor.

    Its 16 lasers fire one after another, and each turn starts at another bearing.
    """
    rng, slopes = np.random.default_rng(scene.seed), np.tan(_ELEVATIONS)[:, None]
    stagger = (np.arange(16) // 2 + 8 * (np.arange(16) % 2))[:, None] / 24
    for index in range(round(scene.duration * _RATE)):
        pose = pose_at(scene.knocks, now := index / _RATE)
        rays = np.exp(-1j * math.tau * (np.arange(_FIRINGS) + stagger + rng.random()) / _FIRINGS)
        world = (rays * pose.turn).ravel()
        ranges = cast_segments(pose.shift, world, scene.walls).reshape(rays.shape)
        ranges = np.minimum(ranges, np.where(slopes < 0, -height, _CEILING - height) / slopes)
        hit = np.full(rays.shape, -1)
        for number, walker in enumerate(scene.walkers):
            if (centre := walker.position(now)) is None:
                continue
            for discs, low, high in (
                (walker.discs(now), 0, _HIP),
                ([(centre, _CHEST)], _HIP, _HEAD),
            ):
                centres, radii = map(np.array, zip(*discs, strict=True))
                own = cast_discs(pose.shift, world, centres, radii).reshape(rays.shape)
                is_hit = (own < ranges) & (
                    np.abs(height + own * slopes - (low + high) / 2) < (high - low) / 2
                )
                ranges, hit = np.where(is_hit, own, ranges), np.where(is_hit, number, hit)
        ranges = ranges + rng.normal(0.0, _NOISE, rays.shape)
        xyz = np.stack([ranges * rays.real, ranges * rays.imag, ranges * slopes], axis=2)
        people = tuple(walker.position(now) for walker in scene.walkers)
        beams = tuple(int(np.count_nonzero(hit[8] == k)) // 2 for k in range(len(people)))
        yield xyz, EPOCH_NS + round(now * 1e9), Truth(now, pose, people, beams)


def track_rings(scene: Scene, height: float) -> tuple[Sequence[Truth], list, float]:
    """Return the truths, the estimates, and the seconds that slicing a cloud took."""
    tracker, reader, truths, estimates, spent = Tracker(), ScanReader(), [], [], 0.0
    for xyz, stamp_ns, truth in rings(scene, height):
        cloud, start = cloud_of(xyz, stamp_ns), time.perf_counter()
        scan = reader.read(cloud, Settings().scan)
        spent += time.perf_counter() - start
        truths.append(truth)
        estimates.append(tracker.update(scan))
    return truths, estimates, spent / len(truths)


def sixteen_rings() -> None:
    """Track crowds through a knock, from the height of the shin, the hip and the chest."""
    from benchmark import mot  # Tests that only make clouds need not have motmetrics.

    rows = []
    for height in (0.3, 0.7, 1.2):
        runs = []
        for seed in (0, 2, 3, 4, 6):
            scene = replace(scenes.busy_room(seed, 40.0), seed=seed)
            truths, estimates, spent = track_rings(scene, height)
            x, y, yaw = estimates[-1].fault.mean - truths[-1].fault.vector
            alarms = sum(
                e.p_fault > 0.5 for t, e in zip(truths, estimates, strict=True) if not any(t.fault)
            )
            scores = mot.score(truths, [estimate.people for estimate in estimates])
            runs.append(
                (*scores[:3], 1e3 * spent, 100 * math.hypot(x, y), math.degrees(abs(yaw)), alarms)
            )
        (mota, idf1, error, spent), (shift, turn, alarms) = (
            np.mean(runs, 0)[:4],
            np.max(runs, 0)[4:],
        )
        people = f"{mota:.3f}", f"{idf1:.2f}", f"{error:.1f}"
        rows.append([height, *people, f"{shift:.1f}, {turn:.2f}", int(alarms), f"{spent:.1f}"])
    header = ["height (m)", "MOTA", "IDF1", "error (cm)", "knock within (cm, degrees)"]
    print_table("Five crowds", [*header, "false alarms", "slicing (ms)"], rows)


if __name__ == "__main__":
    run_parts(__doc__, sixteen_rings)
