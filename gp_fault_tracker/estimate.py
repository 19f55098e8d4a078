"""What the tracker returns for each scan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gp_fault_tracker.arrays import TINY, Array
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.estimation.robot import Robot
from gp_fault_tracker.laser.front_end import Status
from gp_fault_tracker.laser.scans.range_fault import RangeFault
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.network.network import Placement
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.people.zones.counter import ZoneCount

SD_95 = 2.448
"""SDs to the edge of an ellipse that holds 95% of a Gaussian in the plane."""
_SAME_FRAME = Pose()


@dataclass(frozen=True, kw_only=True)
class Target:
    """A person, in ``frame_id``: the laboratory's if one is set, otherwise the scan's.

    ``state`` is the corrected ``(x, y, vx, vy)``. ``observed`` is the uncorrected ``(x, y)``, or
    None while the person is unseen, and ``observed_variance`` is the noise of each of its
    coordinates. ``offset`` is what the fault adds to an observation there. ``probability`` is that
    of this being a person.
    """

    track_id: int
    frame_id: str
    state: Gaussian
    observed: Array | None
    offset: Array
    observed_variance: float = math.inf
    probability: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The posterior after one scan.

    ``fault`` is the scanner's true ``(x, y, yaw)`` in the frame where it is supposed to be.
    ``state`` is ``learning``, ``healthy``, ``drift``, ``bias`` or ``lost``. ``people`` has
    everybody who is reported, and ``target`` is one of them. ``match_quality`` is the share of the
    scan's returns that lie on the learnt room. ``episode`` is the latest fault, which may have
    ended. ``restart`` is ``time`` or ``scanner`` if the tracker started afresh at this scan,
    because time jumped back or another scanner took over. ``problems`` has whatever else is wrong
    with the scanner, and ``view`` is the share of the learnt view that it still has. Its ranges
    are ``range_scale * true + range_offset``, with a ``range_covariance`` of offset and scale.
    ``placement`` is where the scan's frame lies in that of the people, or None if that is unknown.
    ``people_frame_id`` names that frame. ``robot`` is there with ``base.moving``, in each scan
    that has odometry or needs none. With several scanners, ``scanner`` is the topic of this one,
    and the scan ``leads`` if it is one after which the people are published. Its stamp is
    ``clock_offset`` seconds behind the first scanner's clock, and the ``silent`` ones have stopped.
    ``zones`` has the counts of each zone and line in the settings.
    """

    stamp_ns: int
    frame_id: str
    state: str
    p_fault: float
    fault: Gaussian
    target: Target | None = None
    match_quality: float = 0.0
    episode: Episode[Array] | None = None
    restart: str | None = None
    people: tuple[Target, ...] = ()
    problems: tuple[str, ...] = ()
    view: float = 1.0
    range_offset: float = 0.0
    range_scale: float = 1.0
    range_covariance: Array = field(default_factory=lambda: np.zeros((2, 2)))
    placement: Pose | None = _SAME_FRAME
    people_frame_id: str = ""
    robot: Robot | None = None
    scanner: str = ""
    leads: bool = True
    clock_offset: float = 0.0
    silent: tuple[str, ...] = ()
    zones: tuple[ZoneCount, ...] = ()


def make_estimate(
    accepted: Accepted,
    status: Status,
    placement: Pose | None,
    people_frame_id: str,
    people: tuple[Target, ...],
    target_id: int,
    zones: tuple[ZoneCount, ...],
) -> Estimate:
    """Put together what the stages found in one scan."""
    health, problems = status.health, status.problems
    episode, (offset, stretch) = health.episode, health.range_fault
    if episode and (lag_ns := accepted.scan.stamp_ns - accepted.stamp_ns):
        episode = _earlier(episode, lag_ns * 1e-9)
    return Estimate(
        stamp_ns=accepted.stamp_ns,
        frame_id=accepted.scan.frame_id,
        state=health.state,
        p_fault=health.p_fault,
        fault=health.fault,
        target=next((person for person in people if person.track_id == target_id), None),
        match_quality=status.quality,
        episode=episode,
        restart=accepted.restart,
        people=people,
        problems=(*problems.names, "replaced") if accepted.is_replacement else problems.names,
        view=problems.view,
        range_offset=offset,
        range_scale=1 + stretch,
        range_covariance=health.ranges.covariance,
        placement=placement,
        people_frame_id=people_frame_id,
        robot=status.robot,
        scanner=status.scanner,
        leads=status.leads,
        clock_offset=status.clock_offset,
        silent=status.silent,
        zones=zones,
    )


def _earlier(episode: Episode[Array], seconds: float) -> Episode[Array]:
    """Return an episode on a clock that was set back."""
    return replace(
        episode,
        detected=episode.detected - seconds,
        started=episode.started - seconds,
        settled=None if episode.settled is None else episode.settled - seconds,
        ended=None if episode.ended is None else episode.ended - seconds,
    )


def range_fault_of(estimate: Estimate) -> RangeFault:
    """Return the mean of the range fault."""
    return RangeFault(estimate.range_offset, estimate.range_scale - 1)


def place_people(
    people: Sequence[Person], fault: Gaussian, ranges: Gaussian, lab: Pose, frame_id: str
) -> tuple[Target, ...]:
    """Put those who are present in the laboratory's frame, and add the fault's uncertainty.

    Their sightings have the range fault, ``(offset, stretch)``, taken out, and get it back here.
    """
    present = [person for person in people if person.present]
    if not present:
        return ()
    pose, spread, range_fault = Pose.of(fault.mean), fault.covariance, RangeFault.of(ranges.mean)
    if lab.yaw or lab.upside_down:
        spread = lab.axes @ spread @ lab.axes.T
    (xx, xy, x_yaw), (_, yy, y_yaw), (_, _, yaw) = spread.tolist()
    shift, turn, knock, knock_turn = lab.shift, lab.turn, pose.shift, pose.turn
    scanner, has_range_fault = lab.apply(knock), any(range_fault)

    # One array holds everybody's numbers, as making an array costs more than this arithmetic.
    numbers: list[float] = []
    for _, at, heading, (own, cross, speed), sighting, _, _, _, _, _ in present:
        seen, local = sighting.centre if sighting else 0j, (at - knock) / knock_turn
        along = 0.0
        if has_range_fault:
            by_range = np.array([1 / (abs(local) + TINY), 1.0])
            along = float(by_range @ ranges.covariance @ by_range)
            seen, local = range_fault.distort(seen), range_fault.distort(local)
        if lab.upside_down:
            at, heading, seen, local = (z.conjugate() for z in (at, heading, seen, local))
        offset, heading = (local - at) * turn, heading * turn
        at, seen = at * turn + shift, seen * turn + shift
        # An error in range moves a person along (x, y), and one in yaw along (-y, x).
        x, y = at.real - scanner.real, at.imag - scanner.imag
        var_x = own + xx - 2 * y * x_yaw + y * y * yaw + x * x * along
        var_y = own + yy + 2 * x * y_yaw + x * x * yaw + y * y * along
        cov_xy = xy - y * y_yaw + x * x_yaw + x * y * (along - yaw)
        numbers += (at.real, at.imag, heading.real, heading.imag)
        numbers += (seen.real, seen.imag, offset.real, offset.imag)
        numbers += (var_x, cov_xy, cross, 0.0, cov_xy, var_y, 0.0, cross)
        numbers += (cross, 0.0, speed, 0.0, 0.0, cross, 0.0, speed)
    rows = np.fromiter(numbers, float, len(numbers)).reshape(-1, 6, 4)
    columns = zip(present, rows[:, 0], rows[:, 2:], rows[:, 1, :2], rows[:, 1, 2:], strict=False)
    return tuple(
        Target(
            track_id=person.track_id,
            frame_id=frame_id,
            state=Gaussian(mean, covariance),
            observed=observed if person.sighting else None,
            observed_variance=person.sighting.variance if person.sighting else math.inf,
            offset=offset,
            probability=person.probability,
        )
        for person, mean, covariance, observed, offset in columns
    )


def corrected_sighting(estimate: Estimate, person: Target) -> complex | None:
    """Return where a person was seen, with the fault taken out, in the ``steady_frame``."""
    if person.observed is None or estimate.placement is None:
        return None
    measured = np.array([estimate.placement.undo(complex(*person.observed))])
    local = range_fault_of(estimate).correct(measured)
    return steady_frame(estimate).apply(Pose.of(estimate.fault.mean).apply(complex(local[0])))


def steady_frame(estimate: Estimate) -> Pose:
    """Return where the scan's frame lies in one in which the room stands still."""
    if estimate.robot:
        return estimate.robot.in_map
    return (estimate.placement if estimate.scanner else None) or _SAME_FRAME


def from_the_anchor(estimate: Estimate, placements: Sequence[Placement]) -> Estimate:
    """Return the estimate of one of a robot's scanners, with the frame and place of the first."""
    if not (placements and estimate.robot and estimate.placement):
        return estimate
    anchor, own = placements[0], next(p for p in placements if p.topic == estimate.scanner)
    if not (anchor.pose and own.pose):
        return estimate
    back = own.pose.inverse().then(anchor.pose)
    return replace(
        estimate,
        frame_id=anchor.frame_id,
        placement=estimate.placement.then(back),
        robot=replace(estimate.robot, in_map=estimate.robot.in_map.then(back)),
    )


def people_stamp_ns(estimate: Estimate) -> int:
    """Return the people's stamp, which is on the first scanner's clock to the nearest 10 ms."""
    return estimate.stamp_ns + round(estimate.clock_offset * 100) * 10**7


def ellipse(state: Gaussian) -> tuple[float, float, float]:
    """Return the SDs of a position along its major and minor axes, and the major axis's angle."""
    (minor, major), axes = np.linalg.eigh(state.covariance[:2, :2])
    return math.sqrt(max(major, 0)), math.sqrt(max(minor, 0)), math.atan2(axes[1, 1], axes[0, 1])
