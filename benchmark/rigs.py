"""Several scanners on a robot: ``python -m benchmark.rigs``. The tests use these too."""

from __future__ import annotations

import cmath
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmark.tables import print_table, run_parts
from gp_fault_tracker import Estimate, Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.sim.halls import random_drive
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.rigs import RigScene, rig_of
from gp_fault_tracker.sim.wheels import STEP
from gp_fault_tracker.sim.world import EPOCH_NS, Walker

TOPICS, SEEDS, KNOCKED_AT = ("/front/scan", "/back/scan"), range(200, 220), 40.0
SETTINGS = Settings().updated({"base.moving": True, "scan.topics": TOPICS})


def circled(seed: int, duration: float) -> RigScene:
    """Return a drive in which somebody walks round the robot every 12 s."""
    drive, times = random_drive(seed, duration), np.arange(0.0, duration + 0.5, 0.25)
    places = [
        complex(*drive.true[round(time / STEP), :2]) + cmath.rect(1.1, math.tau * time / 12)
        for time in times
    ]
    return rig_of(
        replace(drive, scene=replace(drive.scene, walkers=[Walker(times, places)])), TOPICS
    )


def knocked(seed: int, degrees: float = 1.0, over: float = 0.0) -> tuple[RigScene, str]:
    """Return a drive among three people in which one scanner turns, and that one's topic."""
    topic, turn = TOPICS[seed % 2], math.radians(degrees) * (-1) ** (seed // 2)
    rig = rig_of(random_drive(seed, KNOCKED_AT + 12, people=3), TOPICS)
    return rig.changed(topic, knocks=[Knock(KNOCKED_AT, over, Pose(yaw=turn))]), topic


def track(rig: RigScene, settings: Settings = SETTINGS) -> tuple[Tracker, list, list[Estimate]]:
    """Return the tracker, and the truth and the estimate of each scan."""
    tracker, samples = Tracker(settings), list(rig.play())
    truths = {(s[0].topic, s[0].stamp_ns): s[1] for s in samples if isinstance(s, tuple)}
    pairs = list(follow(tracker, (s[0] if isinstance(s, tuple) else s for s in samples)))
    return tracker, [truths[s.topic, s.stamp_ns] for s, _ in pairs], [e for _, e in pairs]


def seconds(estimate: Estimate) -> float:
    """Return the time of an estimate in its scene."""
    return (estimate.stamp_ns - EPOCH_NS) * 1e-9


class Finding(NamedTuple):
    """The seconds until a knock was ``noticed`` and until it was ``named``, and the last ``error``.

    ``alarms`` counts scans with a false one, and ``disputes`` those with a false ``disagrees``.
    """

    noticed: float
    named: float
    error: float
    alarms: int
    disputes: int


def finding(estimates: list[Estimate], topic: str, turn: float, at: float = KNOCKED_AT) -> Finding:
    """Compare the estimates of a drive with its one knock."""
    after = [e for e in estimates if seconds(e) >= at]
    own = [e for e in after if e.scanner == topic]
    named = next((seconds(e) - at for e in own if e.p_fault > 0.5), math.inf)
    disputed = next((seconds(e) - at for e in after if "disagrees" in e.problems), math.inf)
    return Finding(
        min(named, disputed),
        named,
        abs(own[-1].fault.mean[2] - turn),
        sum(e.p_fault > 0.5 for e in estimates if e.scanner != topic or seconds(e) < at),
        sum("disagrees" in e.problems for e in estimates if seconds(e) < at),
    )


def misplacement(tracker: Tracker, rig: RigScene) -> np.ndarray:
    """Return the error of the second scanner's pose in the first one's frame."""
    (first, second), (true_first, true_second) = tracker.placements[:2], [*rig.poses.values()][:2]
    true = true_first.inverse().then(true_second)
    return first.pose.inverse().then(second.pose).near(true.yaw).vector - true.vector


def _turn(job: tuple[int, float, float]) -> Finding:
    rig, topic = knocked(*job)
    return finding(track(rig)[2], topic, rig.drives[topic].scene.knocks[0].by.yaw)


def turns() -> None:
    """Turn one of two scanners in each of 20 drives."""
    rows = []
    for degrees, over in ((1.0, 0.0), (1.0, 1.0), (3.0, 1.0)):
        with ProcessPoolExecutor(2) as pool:
            noticed, named, error, alarms, disputes = np.array(
                list(pool.map(_turn, [(seed, degrees, over) for seed in SEEDS]))
            ).T
        rows.append(
            [
                *(f"{degrees:g} degrees over {over:g} s", np.sum(noticed <= 2), np.sum(named <= 2)),
                *(np.sum(named < math.inf), f"{np.median(named):.1f}"),
                *(
                    f"{math.degrees(np.median(error)):.2f}",
                    np.sum(alarms > 0),
                    np.sum(disputes > 0),
                ),
            ]
        )
    header = ["turn", "noticed in 2 s", "named in 2 s", "named in 12 s", "median (s)"]
    header += ["median error (degrees)", "with a false alarm", "with a false `disagrees`"]
    print_table("Of 20 drives", header, rows)


def ids_of_the_walker(truths: list, estimates: list[Estimate]) -> list[int]:
    """Return the id of whoever is reported at the first walker's place from 3 s on, or zero."""
    return [
        next(
            (p.track_id for p in e.people if abs(complex(*p.state.mean[:2]) - t.people[0]) < 0.5), 0
        )
        for t, e in zip(truths, estimates, strict=True)
        if e.leads and t.time > 3
    ]


def _round(seed: int) -> tuple:
    tracker, truths, estimates = track(rig := circled(seed, 60.0))
    ids, error = ids_of_the_walker(truths, estimates), misplacement(tracker, rig)
    others = np.mean([len(e.people) for e in estimates if e.leads][-len(ids) :]) - np.mean(
        np.array(ids) > 0
    )
    sd = tracker.placements[1].sd
    return len(set(ids) - {0}), np.mean(np.array(ids) > 0), others, error, np.abs(error) <= 2 * sd


def rounds() -> None:
    """Let somebody walk round the robot five times in each of 20 drives."""
    with ProcessPoolExecutor(2) as pool:
        ids, found, others, errors, within = map(
            np.array, zip(*pool.map(_round, SEEDS), strict=True)
        )
    row = [np.sum(ids == 1), f"{found.mean():.1%}", f"{others.mean():.3f}"]
    row += [f"{100 * np.hypot(*errors[:, :2].T).max():.1f}"]
    row += [f"{math.degrees(np.abs(errors[:, 2]).max()):.2f}", f"{within.mean():.0%}"]
    header = [
        "one id",
        "reported",
        "others a scan",
        "placed within (cm)",
        "(degrees)",
        "within 2 SD",
    ]
    print_table("Of 20 drives", header, [row])


if __name__ == "__main__":
    run_parts(__doc__, turns, rounds)
