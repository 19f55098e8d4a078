"""Robots as people have them: ``python -m benchmark.odd_robots``. The tests use these too."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmark.drives import MOVING, drive, track
from benchmark.real import data_folder
from benchmark.real_drives import TURN, real_items
from benchmark.tables import print_table, run_parts
from gp_fault_tracker import Estimate, Odometry, Scan, Tracker, Transform
from gp_fault_tracker.frames.pose import Pose, Twist
from gp_fault_tracker.frames.transforms import planar_transform
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.io.recordings.bag_writer import write_bag
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.robot import Sample
from gp_fault_tracker.sim.wheels import STEP, Mishap
from gp_fault_tracker.sim.world import EPOCH_NS, Scanner

CIRCLE = Scanner(540, math.tau, 10.0)
DURATION, KNOCKED, FOUND = 56.0, 42.0, 46.0
SEEDS = range(100, 120)
_GRACE, _NEAR = 3.0, 0.5


def reversed_sweep(seed: int, duration: float = DURATION) -> Iterator[Sample]:
    """Let the head turn clockwise at 7 Hz, in an empty hall."""
    return drive(seed, duration, scanner=replace(CIRCLE, rate=7.0, clockwise=True)).play()


def upside_down(sample: Sample) -> Sample:
    """Turn a scan, or the static transform of its scanner, upside down."""
    if isinstance(sample, tuple):
        scan, truth = sample
        return replace(
            scan, angle_min=-scan.angle_min, angle_increment=-scan.angle_increment
        ), truth
    if isinstance(sample, Transform) and sample.static:
        _, _, sine, cosine = sample.rotation
        return replace(sample, rotation=(cosine, sine, 0.0, 0.0))
    return sample


def namespaced_tf(seed: int, duration: float = DURATION) -> Iterator[Sample]:
    """Record a scanner that is upside down, with every topic under /robot1, and read it back."""
    samples = [*map(upside_down, drive(seed, duration, 1, scanner=CIRCLE).play())]
    truths = {s[0].stamp_ns: s[1] for s in samples if isinstance(s, tuple)}
    with tempfile.TemporaryDirectory() as folder:
        bag = Path(folder, "bag")
        write_bag(bag, (s[0] if isinstance(s, tuple) else s for s in samples), namespace="/robot1")
        for item in real_items(bag):
            yield (item, truths[item.stamp_ns]) if isinstance(item, Scan) else item


def driver_tf(seed: int, duration: float = DURATION) -> Iterator[Sample]:
    """Let a driver publish map to the scan's frame, beside a localiser's map to odom."""
    for sample in drive(seed, duration, 1, scanner=CIRCLE).play():
        if isinstance(sample, Odometry):
            for child in ("odom", Scan.frame_id):
                yield planar_transform("map", child, Pose(), sample.stamp_ns)
        yield sample


def noise_free(seed: int) -> Iterator[Sample]:
    """Give exact ranges, stop for good at 35 s, and turn the scanner by 3 degrees."""
    stand, knock = Mishap("push", 38.0, DURATION), Knock(KNOCKED, 0.5, Pose(yaw=TURN))
    scene = drive(seed, DURATION, 0, [stand], replace(CIRCLE, noise=0.0), knocks=[knock])
    for poses in (scene.true, scene.reported):
        poses[round(38 / STEP) :] = poses[round(38 / STEP)]
    return scene.play()


def mecanum(seed: int, duration: float = DURATION) -> Iterator[Sample]:
    """Drive at 45 degrees to the heading from 25 s, with sideways travel 10 to 15% too long."""
    scene, long = (
        drive(seed, duration, scanner=CIRCLE),
        np.random.default_rng(seed).uniform(1.1, 1.15),
    )
    times = STEP * np.arange(len(scene.true))
    aside = np.outer(np.interp(times, [25, 27], [0, (-1) ** seed * math.pi / 4]), [0, 0, 1])
    rolled = [*map(Pose.of, scene.reported + aside)]
    reported = rolled[:1]
    for before, after in pairwise(rolled):
        x, y, yaw = before.twist_to(after)
        reported.append(reported[-1].advanced(Twist(x, long * y, yaw)))
    return replace(scene, true=scene.true + aside, reported=np.array(reported)[:, :3]).play()


KINDS = {
    kind.__name__: kind for kind in (reversed_sweep, namespaced_tf, driver_tf, noise_free, mecanum)
}


class Outcome(NamedTuple):
    """Scans with a ``wrong`` alarm or none, and the shares with the walker and with ``others``."""

    wrong: int
    followed: float
    others: float
    warning: str

    def is_right(self, kind: str) -> bool:
        """Say whether this is the right result."""
        is_warned = ("tf_publish_rate" in self.warning) == (kind == "driver_tf")
        return is_warned and not self.wrong and self.followed >= 0.9 and self.others <= 0.02


def judge(kind: str, results: Iterable[tuple[Estimate, complex | None, bool]]) -> Outcome:
    """Score estimates, each with the walker's place and whether they are in view."""
    wrong, followed, others = 0, [], []
    for estimate, walker, in_view in results:
        time = (estimate.stamp_ns - EPOCH_NS) * 1e-9
        if kind != "noise_free" or time < KNOCKED:
            wrong += estimate.p_fault > 0.5
        elif time >= FOUND:
            wrong += estimate.state != "bias" or abs(abs(estimate.fault.mean[2]) - TURN) > TURN / 10
        if time >= _GRACE:
            places = [complex(*person.state.mean[:2]) for person in estimate.people]
            near = [walker is not None and abs(at - walker) < _NEAR for at in places]
            followed += [any(near)] * in_view
            others.append(len(near) > any(near))
    warning = estimate.robot.mount_warning
    return Outcome(wrong, float(np.mean(followed or [1])), float(np.mean(others)), warning)


def judge_samples(kind: str, samples: Iterable[Sample]) -> Outcome:
    """Track a simulated drive with at most one walker at a time, who is in view of two beams."""

    def results():
        for estimate, truth in track(samples):
            there = [(at, n > 1) for at, n in zip(truth.people, truth.beams, strict=True) if at]
            yield estimate, *(there or [(None, False)])[0]

    return judge(kind, results())


def judge_bag(data: Path, kind: str) -> Outcome:
    """Track one of the bags that come with the recordings."""
    table, walker = data / "drives" / f"{kind}.csv", {}
    if table.exists():
        rows = np.loadtxt(table, delimiter=",", skiprows=1)
        walker = {round(stamp * 100): complex(x, y) for stamp, x, y in rows}
    estimates = (e for _, e in follow(Tracker(MOVING), real_items(data / "drives" / kind)))
    return judge(kind, ((e, walker.get(round(e.stamp_ns / 1e7)), bool(walker)) for e in estimates))


def _random(job: tuple[str, int]) -> Outcome:
    kind, seed = job
    return judge_samples(kind, KINDS[kind](seed))


def kinds() -> None:
    """Track the bag of each kind, and 20 random drives of it."""
    rows, data = [], data_folder()
    with ProcessPoolExecutor(2) as pool:
        for kind in KINDS:
            runs = list(pool.map(_random, [(kind, seed) for seed in SEEDS]))
            bag = ("right" if judge_bag(data, kind).is_right(kind) else "wrong") if data else ""
            wrong, followed, others = np.array([run[:3] for run in runs]).T
            right = f"{sum(run.is_right(kind) for run in runs)} of {len(runs)}"
            least = f"{followed.min():.0%}" if kind.endswith("_tf") else ""
            rows.append(
                [f"`{kind}`", bag, right, np.count_nonzero(wrong), least, f"{others.max():.1%}"]
            )
    header = ["kind", "its bag", "random drives right", "with a wrong alarm or none"]
    print_table("Odd robots", [*header, "least followed", "most others"], rows)


if __name__ == "__main__":
    run_parts(__doc__, kinds)
