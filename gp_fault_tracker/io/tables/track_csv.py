"""The tables of a tracked run, and the truth of a simulated one."""

from __future__ import annotations

from collections.abc import Iterable

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.estimate import Estimate
from gp_fault_tracker.faults.episode import Episode
from gp_fault_tracker.laser.scans.pose import Pose

_TARGET = "track_id,x,y,vx,vy,var_x,cov_xy,var_y,observed_x,observed_y"
_FAULT = "fault_x,fault_y,fault_yaw"
_FAULT_AND_SD = f"{_FAULT},fault_x_sd,fault_y_sd,fault_yaw_sd"
TRACK_HEADER = f"stamp,{_TARGET},{_FAULT_AND_SD},p_fault,state"
EVENTS_HEADER = f"kind,detected,started,settled,ended,{_FAULT_AND_SD}"
TRUTH_HEADER = f"stamp,{_FAULT},x,y"


def track_row(estimate: Estimate) -> str:
    """Return one line of track.csv."""
    cells = [""] * 10
    if target := estimate.target:
        covariance = target.state.covariance
        seen = ["", ""] if target.observed is None else _numbers(target.observed)
        spread = (covariance[0, 0], covariance[0, 1], covariance[1, 1])
        cells = [str(target.track_id), *_numbers((*target.state.mean, *spread)), *seen]
    fault = _numbers((*estimate.fault.mean, *estimate.fault.sd, estimate.p_fault))
    return ",".join([_stamp(estimate.stamp_ns), *cells, *fault, estimate.state])


def event_row(episode: Episode[Array]) -> str:
    """Return one line of events.csv. What has not happened is left empty."""
    times = (episode.detected, episode.started, episode.settled, episode.ended)
    cells = ["" if time is None else f"{time:.3f}" for time in times]
    return ",".join([episode.kind, *cells, *_numbers((*episode.size, *episode.size_sd))])


def truth_row(stamp_ns: int, fault: Pose, person: complex | None) -> str:
    """Return one line of a truth table."""
    place = ["", ""] if person is None else _numbers((person.real, person.imag))
    return ",".join([_stamp(stamp_ns), *_numbers(fault), *place])


def _numbers(values: Iterable[float]) -> list[str]:
    return [f"{value:.10g}" for value in values]


def _stamp(stamp_ns: int) -> str:
    seconds, nanoseconds = divmod(abs(stamp_ns), 10**9)
    return f"{'-' * (stamp_ns < 0)}{seconds}.{nanoseconds:09d}"
