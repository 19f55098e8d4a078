"""The tables of a tracked run, and the truth of a simulated one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.estimate import Estimate, Target
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.scans.range_fault import RangeFault
from gp_fault_tracker.network.network import Placement

_PERSON = "track_id,x,y,vx,vy,var_x,cov_xy,var_y"
_FAULT = "fault_x,fault_y,fault_yaw"
_FAULT_AND_SD = f"{_FAULT},fault_x_sd,fault_y_sd,fault_yaw_sd"
_RANGES = "range_offset,range_scale"
TRACK_HEADER = (
    f"stamp,{_PERSON},observed_x,observed_y,{_FAULT_AND_SD},p_fault,state,problems,view,{_RANGES},"
    "mount_x,mount_y,mount_yaw,driven"
)
PEOPLE_HEADER = f"stamp,{_PERSON},seen,p_person"
EVENTS_HEADER = f"kind,detected,started,settled,ended,{_FAULT_AND_SD}"
SCANNERS_HEADER = "topic,frame_id,x,y,yaw,x_sd,y_sd,yaw_sd,upside_down,clock_offset"
TRUTH_HEADER = f"stamp,{_FAULT},x,y,{_RANGES}"
PEOPLE_TRUTH_HEADER = "stamp,person,x,y,beams"


def track_row(estimate: Estimate) -> str:
    """Return one line of track.csv."""
    cells = [""] * 10
    if target := estimate.target:
        seen = ["", ""] if target.observed is None else _numbers(target.observed)
        cells = [*_person(target), *seen]
    fault = _numbers((*estimate.fault.mean, *estimate.fault.sd, estimate.p_fault))
    sizes = _numbers((estimate.view, estimate.range_offset, estimate.range_scale))
    health = [estimate.state, " ".join(estimate.problems), *sizes]
    robot = estimate.robot
    mount = _numbers((*robot.mount.mean, robot.driven)) if robot else [""] * 4
    return ",".join([stamp_cell(estimate.stamp_ns), *cells, *fault, *health, *mount])


def people_rows(stamp_ns: int, people: Iterable[Target]) -> list[str]:
    """Return one scan's lines of people.csv or smoothed.csv."""
    stamp = stamp_cell(stamp_ns)
    return [
        ",".join([stamp, *_person(each), *_numbers((each.observed is not None, each.probability))])
        for each in people
    ]


def event_row(episode: Episode[Array]) -> str:
    """Return one line of events.csv. What has not happened is left empty."""
    times = (episode.detected, episode.started, episode.settled, episode.ended)
    cells = ["" if time is None else f"{time:.3f}" for time in times]
    return ",".join([episode.kind, *cells, *_numbers((*episode.size, *episode.size_sd))])


def placement_row(placement: Placement) -> str:
    """Return one line of scanners.csv."""
    pose = placement.pose
    numbers = _numbers((*pose.vector, *placement.sd)) if pose else [""] * 6
    side = str(int(pose.upside_down)) if pose else ""
    names = text_cell(placement.topic), text_cell(placement.frame_id)
    return ",".join([*names, *numbers, side, *_numbers([placement.clock_offset])])


def text_cell(text: str) -> str:
    """Return a cell that stays text: quoted if need be, and never a spreadsheet's formula."""
    text = "'" * text.startswith(("=", "+", "-", "@", "\t", "\r")) + text
    return '"{}"'.format(text.replace('"', '""')) if {*text} & {*',"\r\n'} else text


def truth_row(stamp_ns: int, fault: Pose, person: complex | None, ranges: RangeFault) -> str:
    """Return one line of a truth table."""
    place = ["", ""] if person is None else _numbers((person.real, person.imag))
    of_ranges = _numbers((ranges.offset, 1 + ranges.stretch))
    return ",".join([stamp_cell(stamp_ns), *_numbers(fault.vector), *place, *of_ranges])


def people_truth_rows(
    stamp_ns: int, people: Sequence[complex | None], beams: Sequence[int]
) -> list[str]:
    """Return one scan's lines of a crowd's truth table. People are numbered from 1."""
    return [
        ",".join(
            [stamp_cell(stamp_ns), str(number), *_numbers((place.real, place.imag)), str(hits)]
        )
        for number, (place, hits) in enumerate(zip(people, beams, strict=True), start=1)
        if place is not None
    ]


def _person(person: Target) -> list[str]:
    (var_x, cov_xy), (_, var_y) = person.state.covariance[:2, :2].tolist()
    return [str(person.track_id), *_numbers((*person.state.mean.tolist(), var_x, cov_xy, var_y))]


def _numbers(values: Iterable[float]) -> list[str]:
    return [f"{value:.10g}" for value in values]


def stamp_cell(stamp_ns: int) -> str:
    """Return a stamp in seconds, to the nanosecond."""
    seconds, nanoseconds = divmod(abs(stamp_ns), 10**9)
    return f"{'-' * (stamp_ns < 0)}{seconds}.{nanoseconds:09d}"
