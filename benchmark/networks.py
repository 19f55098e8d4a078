"""Several scanners as one: ``python -m benchmark.networks``. The tests use these too."""

from __future__ import annotations

import csv
import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmark.real import data_folder
from benchmark.tables import print_table, run_parts
from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.sim.knocks import Knock, pose_at
from gp_fault_tracker.sim.sites import SiteScene, random_site, topics_of
from gp_fault_tracker.sim.world import EPOCH_NS, Truth

JUDGED_FROM, SEEDS = 15.0, range(100, 120)
FAULTS = {
    "pair": {"/b/scan": Pose(0.05, -0.04, math.radians(6))},
    "hall": {"/b/scan": Pose(0.05, -0.04, math.radians(6))},
    "field": {"/b/scan": Pose(yaw=math.radians(4))},
}


class Site(NamedTuple):
    """The true ``poses`` and last ``faults`` by topic, and everybody's times, places and beams."""

    poses: Mapping[str, Pose]
    faults: Mapping[str, Pose]
    people: list[np.ndarray]

    def truth(self, seconds: float) -> Truth:
        """Return the people at a time."""
        places, beams = [], []
        for times, x, y, hits in self.people:
            there = times[0] <= seconds <= times[-1]
            places.append(complex(np.interp(seconds, times, x + 1j * y)) if there else None)
            beams.append(int(np.interp(seconds, times, hits)))
        return Truth(seconds, Pose(), tuple(places), tuple(beams))


class Result(NamedTuple):
    """The people's ``scores``, and the ``errors`` and ``sds`` of all poses but the anchor's.

    ``fault_error`` is the largest in yaw at the end, and ``alarms`` counts scans with a false one.
    ``placed_by`` is when the last scanner was, and ``cost`` is the CPU's share of real time.
    """

    scores: tuple
    errors: np.ndarray
    sds: np.ndarray
    fault_error: float
    alarms: int
    placed_by: float
    cost: float


def settings_for(site: Site, *, stated: bool) -> Settings:
    """Return those that put people in the hall, with every stated pose or only the anchor's."""
    lab = {"lab.from_tf": True} if stated else {"lab.pose": next(iter(site.poses.values()))[:3]}
    return Settings().updated({"scan.topics": list(site.poses), "lab.frame_id": "hall", **lab})


def judge(site: Site, items: Iterable, *, stated: bool) -> Result:
    """Track a site, and compare with its truth."""
    from benchmark import mot

    tracker, items = Tracker(settings_for(site, stated=stated)), list(items)
    start = time.process_time()
    estimates = [estimate for _, estimate in follow(tracker, items)]
    spent = time.process_time() - start
    times = [(e.stamp_ns - EPOCH_NS) * 1e-9 + tracker.clock_offset(e.scanner) for e in estimates]
    led = [
        (site.truth(t), e.people)
        for t, e in zip(times, estimates, strict=True)
        if e.leads and t >= JUDGED_FROM
    ]
    others, last = tracker.placements[1:], {e.scanner: e for e in estimates}
    errors = [
        p.pose.near(site.poses[p.topic].yaw).vector - site.poses[p.topic].vector
        if p.pose
        else [math.inf] * 3
        for p in others
    ]
    return Result(
        mot.score(*zip(*led, strict=True)),
        np.array(errors),
        np.array([p.sd for p in others]),
        max(abs(last[t].fault.mean[2] - site.faults.get(t, Pose()).yaw) for t in last),
        sum(e.p_fault > 0.5 for e in estimates if e.scanner not in site.faults),
        max(
            (t for t, e in zip(times, estimates, strict=True) if "unplaced" in e.problems),
            default=0.0,
        ),
        spent / times[-1],
    )


def recorded(data: Path, name: str) -> tuple[Site, Iterable]:
    """Return the truth and the items of a site that comes with the recordings."""
    folder, people = data / "networks", defaultdict(list)
    with (folder / f"{name}.scanners.csv").open() as stream:
        poses = {topic: Pose(*map(float, pose)) for topic, *pose in list(csv.reader(stream))[1:]}
    for stamp, person, *rest in np.loadtxt(
        folder / f"{name}.people.csv", delimiter=",", skiprows=1
    ):
        people[person].append([stamp - EPOCH_NS * 1e-9, *rest])
    site = Site(poses, FAULTS[name], [np.array(rows).T for rows in people.values()])
    return site, open_recording(folder / name, list(poses)).with_transforms()


HEADER = ["MOTA", "IDF1", "error (cm)", "in the 95% ellipse", "placed by (s)", "within (cm)"]
HEADER += ["within (degrees)", "within 2 SD", "knock's error (degrees)", "false alarms", "cores"]


def row_of(result: Result) -> list[str]:
    """Return the cells under ``HEADER``."""
    (mota, idf1, error, coverage, *_), errors = result.scores, np.abs(result.errors)
    return [
        *(
            f"{mota:.3f}",
            f"{idf1:.3f}",
            f"{error:.1f}",
            f"{coverage:.0%}",
            f"{result.placed_by:.0f}",
        ),
        *(
            f"{100 * np.hypot(*errors[:, :2].T).max():.1f}",
            f"{math.degrees(errors[:, 2].max()):.2f}",
        ),
        f"{np.sum(errors <= 2 * result.sds)} of {errors.size}",
        *(f"{math.degrees(result.fault_error):.2f}", str(result.alarms), f"{result.cost:.2f}"),
    ]


def simulated(scene: SiteScene) -> tuple[Site, list]:
    """Return the truth and the items of a simulated site."""
    samples, rows = list(scene.play()), defaultdict(dict)
    for _, truth in (sample for sample in samples if isinstance(sample, tuple)):
        for person, (at, beams) in enumerate(zip(truth.people, truth.beams, strict=True)):
            if at is not None:  # The most beams of one scanner, in each tenth of a second.
                before = rows[person].get(tick := int(truth.time * 10), [0] * 4)
                rows[person][tick] = [truth.time, at.real, at.imag, max(beams, before[3])]
    faults = {t: pose_at(own.knocks, own.duration) for t, own in scene.scenes.items() if own.knocks}
    site = Site(scene.poses, faults, [np.array([*own.values()]).T for own in rows.values()])
    return site, [sample[0] if isinstance(sample, tuple) else sample for sample in samples]


def random_case(seed: int) -> SiteScene:
    """Return 2 to 6 scanners, of which any one is knocked. Every fifth site creeps in a field."""
    rng, topics, is_field = (
        np.random.default_rng(seed),
        topics_of(2 + seed % 5),
        seed % 10 in (1, 7),
    )
    turn = math.radians(rng.uniform(3, 6)) * rng.choice([-1, 1])
    knock = Knock(30.0, 15.0 if is_field else 1.0, Pose(*rng.uniform(-0.05, 0.05, 2), turn))
    scene = random_site(seed, topics, 1 + 2 * len(topics), 50.0, walls=not is_field)
    return scene.changed(topics[rng.integers(len(topics))], knocks=[knock])


def _random(seed: int) -> Result:
    return judge(*simulated(random_case(seed)), stated=seed % 4 < 2)


def sites() -> None:
    """Track 20 random sites, of which half have stated poses."""
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(_random, SEEDS))
    rows = [[seed, len(r.errors) + 1, *row_of(r)] for seed, r in zip(SEEDS, results, strict=True)]
    print_table("Random sites", ["seed", "scanners", *HEADER], rows)


def cost() -> None:
    """Track 30 people with more and more scanners of one hall, all at 15 Hz."""
    scene, rows = random_site(0, topics_of(8), 30, 60.0), []
    for topic, own in scene.scenes.items():
        scene = scene.changed(topic, scanner=replace(own.scanner, rate=15.0))
    scans = [sample[0] for sample in scene.play() if isinstance(sample, tuple)]
    for count in (2, 4, 8):
        tracker = Tracker(Settings().updated({"scan.topics": topics_of(count)}))
        own = [scan for scan in scans if scan.topic in topics_of(count)]
        times = [(time.process_time(), e) for _, e in follow(tracker, own)][-15 * 15 * count :]
        spent, people = times[-1][0] - times[0][0], np.mean([len(e.people) for _, e in times])
        rows.append(
            [count, f"{people:.0f}", f"{1e3 * spent / len(times):.1f}", f"{spent / 15:.2f}"]
        )
    print_table("The last 15 s of a minute", ["scanners", "people", "ms a scan", "cores"], rows)


def hour() -> None:
    """Track four people with three scanners for an hour, in which nothing moves."""
    tracker, counts = Tracker(Settings().updated({"scan.topics": topics_of(3)})), Counter()
    samples = random_site(0, topics_of(3), 4, 3600.0).play()
    for _, e in follow(tracker, (s[0] for s in samples if isinstance(s, tuple))):
        counts.update([e.state, *e.problems, *["alarm"] * (e.p_fault > 0.5)])
    print_table(
        "A healthy hour", ["state, problem or alarm", "scans"], [*map(list, counts.items())]
    )


def _recorded(job: tuple[str, bool]) -> Result:
    return judge(*recorded(data_folder(), job[0]), stated=job[1])


def bags() -> None:
    """Track the three sites that come with the recordings, with their stated poses and without."""
    if data_folder() is None:
        return
    jobs = [(name, stated) for name in FAULTS for stated in (True, False)]
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(_recorded, jobs))
    rows = [
        [f"`{n}`", "yes" if s else "no", *row_of(r)]
        for (n, s), r in zip(jobs, results, strict=True)
    ]
    print_table("Recorded sites", ["site", "stated poses", *HEADER], rows)


if __name__ == "__main__":
    run_parts(__doc__, bags, sites, cost, hour)
