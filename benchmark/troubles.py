"""Each kind of trouble that a scanner can have, in random rooms, with its right result.

The trouble starts at 10 s, and a result must hold from 4 s after it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from gp_fault_tracker import Estimate, Scan, Settings, Tracker
from gp_fault_tracker.frames.pose import Pose, wrap
from gp_fault_tracker.report.record import RunRecord
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.rooms import random_room, random_walker
from gp_fault_tracker.sim.troubles import Trouble
from gp_fault_tracker.sim.world import EPOCH_NS, Scanner, Scene, box, outline

START, GRACE, DOUBT = 10.0, 4.0, 0.5
KNOCK = Pose(0.04, -0.02, math.radians(3))
KNOCKED = Knock(START, 0.5, KNOCK)
SCANNERS = (
    Scanner(180, rate=10),
    Scanner(541, math.radians(270), rate=15),
    Scanner(360, rate=25),
    Scanner(381, math.radians(190), rate=7, noise=0.015),
)


def scene(seed: int, *knocks: Knock, duration: float = 20.0, **scanner: float) -> Scene:
    """Return a random room with a walker. Seeds take turns with the scanners."""
    rng = np.random.default_rng([seed, 11])
    own = replace(SCANNERS[seed % len(SCANNERS)], **scanner)
    return Scene(random_room(rng), duration, [random_walker(rng, duration)], knocks, own, seed=seed)


def scans(of: Scene) -> Iterator[Scan]:
    """Yield a scene's scans."""
    return (scan for scan, _ in of.play())


def seconds(scan: Scan) -> float:
    """Return the time of a simulated scan."""
    return (scan.stamp_ns - EPOCH_NS) * 1e-9


def spoilt(of: Scene, **trouble: object) -> Iterator[Scan]:
    """Yield a scene's scans with a trouble."""
    return scans(replace(of, trouble=Trouble(START, **trouble)))


def sector(seed: int, reading: float) -> Iterator[Scan]:
    """Block 35% of the beams, anywhere in the view."""
    room = scene(seed)
    width = room.scanner.field_of_view
    first = width * np.random.default_rng(seed).uniform(-0.5, 0.15)
    return spoilt(room, blocked=(first, first + 0.35 * width), blocked_range=reading)


def frozen(seed: int) -> Iterator[Scan]:
    """Repeat one scan under new stamps."""
    for scan in scans(scene(seed)):
        if seconds(scan) < START:
            ranges = scan.ranges
        yield replace(scan, ranges=ranges)


def partition(seed: int) -> Iterator[Scan]:
    """Push a 6 m screen back by 10 cm: at once, or in up to 2 s. Two crates also face that way."""
    rng, room = np.random.default_rng([seed, 12]), scene(seed)
    x, over = rng.uniform(5.0, 5.6), rng.choice([1e-3, 0.5, 2.0])
    crates = [box(complex(rng.uniform(1.5, 3), side), 0.7 + 0.7j) for side in (-3.4, 3.4)]

    def props(time: float) -> list[np.ndarray]:
        at = x + np.interp(time, [START, START + over], [0, 0.1])
        return [outline(at - 3j, at + 3j), *crates]

    return scans(replace(room, props=props))


def wobble(seed: int) -> Iterator[Scan]:
    """Let the angle wobble by 0.25 degrees throughout, and knock the scanner at 25 s."""
    room, rng = scene(seed, Knock(25, 0.5, KNOCK), duration=35), np.random.default_rng([seed, 13])
    return scans(replace(room, shake=lambda _: Pose(yaw=rng.normal(0, math.radians(0.25)))))


def vibration(seed: int) -> Iterator[Scan]:
    """Let the mount swing by a degree, at 2 to 33 Hz, which no scanner aliases to a slow sway."""
    hertz = (2.3, 3.1, 11.3, 33.3)[seed // len(SCANNERS) % 4]

    def shake(time: float) -> Pose:
        return Pose(yaw=math.radians(time > START) * math.sin(math.tau * hertz * (time - START)))

    return scans(replace(scene(seed), shake=shake))


def changing_beams(seed: int) -> Iterator[Scan]:
    """Choose the beam count of a full circle anew for each turn, and lower it from 16 s."""
    rng, dense = np.random.default_rng([seed, 14]), 9000
    most = (460, 260, 810)[seed % 3]
    room = scene(seed, KNOCKED, beams=dense, field_of_view=math.tau, rate=10)
    for scan in scans(room):
        count = most - rng.integers(9) - 8 * (seconds(scan) >= 16)
        beams = np.rint(np.arange(count) * dense / count).astype(int)
        yield replace(scan, angle_increment=math.tau / count, ranges=scan.ranges[beams])


def other_frame(seed: int, frame_id: str = "rear") -> Iterator[Scan]:
    """Let a second scanner share the topic, while ours pauses from 16 to 18 s."""
    theirs = scans(scene(seed + len(SCANNERS)))
    for scan, other in zip(scans(scene(seed, KNOCKED)), theirs, strict=True):
        if not 16 <= seconds(scan) < 18:
            yield scan
        yield replace(other, frame_id=frame_id, stamp_ns=other.stamp_ns + 10**7)


def put_back(seed: int) -> Iterator[Scan]:
    """Carry the scanner 1.4 m away, and from 15 s put it back, off by the knock."""
    rng = np.random.default_rng([seed, 15])
    way = 1.4 * np.exp(1j * rng.uniform(-1.6, 1.6))
    away = Knock(START, rng.uniform(1, 3), Pose(way.real, way.imag, rng.uniform(-0.3, 0.3)))
    back = Knock(15, float(seed % 2), Pose.of(KNOCK.vector - away.by.vector))
    return scans(scene(seed, away, back, duration=24))


def spin(seed: int) -> Iterator[Scan]:
    """Turn a full-circle scanner by 363 degrees in 6 s."""
    turn = Knock(START, 6, KNOCK._replace(yaw=KNOCK.yaw + math.tau))
    return scans(scene(seed, turn, duration=23, field_of_view=math.tau, beams=360))


def strays(seed: int, share: float, width: float) -> Iterator[Scan]:
    """Add stray returns to part of an empty room."""
    room = scene(seed)
    first = int(room.scanner.beams * (1 - width) * np.random.default_rng(seed).random())
    beams = slice(first, first + int(width * room.scanner.beams))
    scanner = replace(room.scanner, stray=share, stray_sector=beams)
    return scans(replace(room, scanner=scanner, walkers=()))


@dataclass
class Outcome:
    """What the tracker made of some scans."""

    estimates: list[Estimate]
    record: RunRecord
    skipped: int

    @classmethod
    def of(cls, run: Iterable[Scan], settings: Settings | None = None) -> Outcome:
        """Track the scans."""
        tracker, record = Tracker(settings), RunRecord()
        estimates = [estimate for scan in run if (estimate := tracker.update(scan))]
        for estimate in estimates:
            record.add(estimate)
        return cls(estimates, record, sum(tracker.skipped.values()))

    def between(self, start: float, end: float = math.inf) -> list[Estimate]:
        """Return the estimates of this time, of which there must be some."""
        first = self.estimates[0].stamp_ns
        found = [e for e in self.estimates if start <= (e.stamp_ns - first) * 1e-9 < end]
        assert found, "no scan was used"
        return found

    @property
    def states(self) -> list[str]:
        """The states in order, without repeats."""
        return [state for state, _ in groupby(estimate.state for estimate in self.estimates)]


Check = Callable[[Outcome], bool]


def no_alarm(outcome: Outcome, until: float = math.inf) -> bool:
    """Say whether there is no alarm, but for half a second of doubt at the change."""
    later = outcome.between(START + DOUBT, until)
    return all(e.state == "healthy" for e in outcome.between(3, START) + later)


def pose_is(pose: Pose, since: float = START + GRACE, metres: float = 0.01) -> Check:
    """Return a check that the published fault is this one, within 0.15 degrees."""

    def is_right(estimate: Estimate) -> bool:
        x, y, yaw = estimate.fault.mean - pose.vector
        state = "bias" if any(pose) else "healthy"
        return estimate.state == state and math.hypot(x, y) < metres and abs(yaw) < 0.00262

    return lambda outcome: all(map(is_right, outcome.between(since)))


def problems_are(*names: str) -> Check:
    """Return a check that there are these problems and no others, and none before the trouble."""
    return lambda outcome: (
        all(e.problems == names for e in outcome.between(START + GRACE))
        and not any(e.problems for e in outcome.between(0, START))
    )


def ranges_are(offset: float, scale: float, since: float = START + GRACE) -> Check:
    """Return a check that the range fault is right within 1 cm and 0.3%."""
    return lambda outcome: all(
        abs(e.range_offset - offset) < 0.01 and abs(e.range_scale - scale) < 0.003
        for e in outcome.between(since)
    )


def nobody(since: float) -> Check:
    """Return a check that nobody is reported."""
    return lambda outcome: not any(e.people for e in outcome.between(since))


def is_lost(outcome: Outcome) -> bool:
    """Say whether the state is ``lost``."""
    return all(e.state == "lost" for e in outcome.between(START + GRACE))


def is_steady(outcome: Outcome) -> bool:
    """Say whether all is quiet until 25 s, with one event and at most six changes of state."""
    return no_alarm(outcome, 25) and len(outcome.record.episodes) == 1 and len(outcome.states) <= 7


def is_held(outcome: Outcome) -> bool:
    """Say whether the scanner is lost while it is away, and its fault is held meanwhile."""
    lost = np.array([e.fault.mean for e in outcome.estimates if e.state == "lost"])
    away = all(e.state == "lost" for e in outcome.between(14, 15))
    return away and np.ptp(lost, axis=0).max() == 0 and np.hypot(*lost[0, :2]) > 0.5


def drifts_meanwhile(outcome: Outcome) -> bool:
    """Say whether the state is ``drift`` during the turn, and yaw is always wrapped."""
    wrapped = all(e.fault.mean[2] == wrap(e.fault.mean[2]) for e in outcome.estimates)
    return wrapped and all(e.state == "drift" for e in outcome.between(START + DOUBT, 15.5))


def settles_down(outcome: Outcome) -> bool:
    """Say whether there is no alarm once the shaking has been recognised."""
    return all(e.state == "healthy" for e in outcome.between(START + GRACE))


def uses_every_scan(outcome: Outcome) -> bool:
    """Say whether no scan is skipped."""
    return not outcome.skipped


THE_KNOCK, NO_PROBLEM = pose_is(KNOCK), problems_are()
KINDS: dict[str, tuple[Callable[[int], Iterable[Scan]], list[Check]]] = {
    "range_offset": (
        lambda seed: spoilt(scene(seed), range_offset=0.05),
        [no_alarm, problems_are("range"), ranges_are(0.05, 1)],
    ),
    "range_scale": (
        lambda seed: spoilt(scene(seed), range_scale=1.02),
        [no_alarm, problems_are("range"), ranges_are(0, 1.02)],
    ),
    "range_and_knock": (
        lambda seed: spoilt(scene(seed, KNOCKED), range_offset=0.05),
        [THE_KNOCK, problems_are("range"), ranges_are(0.05, 1)],
    ),
    "taped": (lambda seed: sector(seed, 0.12), [no_alarm, problems_are("blocked")]),
    "dead_sector": (lambda seed: sector(seed, 0.0), [no_alarm, problems_are("blocked")]),
    "tilted": (
        lambda seed: spoilt(scene(seed), tilt=math.radians(5)),
        [pose_is(Pose(), metres=0.02), problems_are("blocked")],
    ),
    "frozen": (frozen, [problems_are("frozen"), is_lost, nobody(START + GRACE)]),
    "partition": (partition, [no_alarm, NO_PROBLEM]),
    "wobble": (wobble, [is_steady, pose_is(KNOCK, 25 + GRACE)]),
    "changing_beams": (changing_beams, [uses_every_scan, THE_KNOCK, NO_PROBLEM]),
    "other_frame": (other_frame, [THE_KNOCK, NO_PROBLEM]),
    "put_back": (put_back, [is_held, pose_is(KNOCK, 15 + GRACE)]),
    "spin": (spin, [drifts_meanwhile, pose_is(KNOCK, 16 + GRACE), NO_PROBLEM]),
    "dropouts": (lambda seed: scans(scene(seed, KNOCKED, dropout=0.6)), [THE_KNOCK, NO_PROBLEM]),
    "sun": (lambda seed: strays(seed, 0.5, 0.09), [nobody(0), no_alarm, NO_PROBLEM]),
    "rain": (lambda seed: strays(seed, 0.1, 1.0), [nobody(0), no_alarm, NO_PROBLEM]),
    "range_ramp": (
        lambda seed: spoilt(scene(seed), range_scale=1.02 - seed % 2 * 0.04, duration=1 + seed % 3),
        [no_alarm, problems_are("range")],
    ),
    "ramp_and_knock": (
        lambda seed: spoilt(scene(seed, Knock(START, 2, KNOCK)), range_offset=0.06, duration=2),
        [THE_KNOCK, problems_are("range"), ranges_are(0.06, 1)],
    ),
    "warm_up": (
        lambda seed: spoilt(
            scene(seed, duration=40),
            range_offset=0.02,
            range_scale=1.004,
            duration=2 + 7 * (seed % 5),
        ),
        [no_alarm, NO_PROBLEM, ranges_are(0.02, 1.004, since=39)],
    ),
    "vibration": (vibration, [problems_are("vibrating"), settles_down]),
    "same_frame": (lambda seed: other_frame(seed, "laser"), [THE_KNOCK, NO_PROBLEM]),
}
"""How each kind is simulated, and the checks of its right result."""


def failures(kind: str, outcome: Outcome) -> list[str]:
    """Return the names of the checks that a run of this kind fails."""
    return [check.__qualname__.split(".")[0] for check in KINDS[kind][1] if not check(outcome)]
