"""Every setting, declared once. Parameters, YAML, ``--set`` and the docs all come from here."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from gp_fault_tracker.declaration import Declaration, Value, setting
from gp_fault_tracker.errors import IncompleteSettingsError, InputError
from gp_fault_tracker.polygons import corners_of
from gp_fault_tracker.zone import MOST_ZONES, ZONE, ZONES, Zone

KERNELS = ("matern32", "matern52", "squared_exponential")
_FEWEST_CORNERS = 3
MOST_SCANNERS = 16
"""Scanners of one tracker, which has one core for them all."""
ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.", "autostart")
"""Parameters of the node, and not of the tracker. They may stand beside the settings."""


@dataclass(frozen=True)
class ScanSettings:
    """Which scans and beams to use."""

    frame_id: str = setting(
        "", "Use only scans in this frame. Empty stays with the first frame heard.", fixed=True
    )
    min_range: float = setting(
        0.05, "A nearer reading is no return, whatever the scan's own limit.", "m", (0.01, 10)
    )
    max_range: float = setting(
        30.0, "A further reading is no return, whatever the scan's own limit.", "m", (0.5, 200)
    )
    echo: str = setting(
        "first",
        "Which echo of each beam of a MultiEchoLaserScan is used.",
        choices=("first", "last"),
        fixed=True,
    )
    topics: tuple[str, ...] = setting(
        (), "The topics of several scanners, with the anchor first.", fixed=True, names=True
    )
    min_height: float = setting(
        -0.01,
        "The bottom of the slice of a PointCloud2, as z in the cloud's frame. Lower, it may take "
        "in what the lidar stands on.",
        "m",
        (-20, 20),
        fixed=True,
    )
    max_height: float = setting(0.3, "The top of that slice.", "m", (-20, 20), fixed=True)

    @property
    def is_network(self) -> bool:
        """Whether there are several scanners."""
        return len(self.topics) > 1


@dataclass(frozen=True)
class ReferenceSettings:
    """How the room is learnt and kept."""

    path: str = setting(
        "",
        "File for the learnt room, or a robot's mount: loaded if it exists, otherwise written. "
        "Empty keeps none.",
        fixed=True,
    )
    learn_time: float = setting(
        1.5, "How long the room is watched before tracking starts.", "s", (0.2, 30)
    )
    absorb_time: float = setting(
        4.0, "Something new that has not walked is furniture after this long.", "s", (0.5, 3600)
    )


@dataclass(frozen=True)
class MatchSettings:
    """How far a match to the room is trusted."""

    shift_error: float = setting(
        0.002, "SD of the match's slow error in position, which is no fault.", "m", (1e-4, 0.1)
    )
    yaw_error: float = setting(
        0.0004, "SD of the match's slow error in yaw, which is no fault.", "rad", (1e-5, 0.05)
    )
    max_shift: float = setting(
        1.0, "A scanner further than this from its place is lost, not knocked.", "m", (0.05, 10)
    )


@dataclass(frozen=True)
class TargetSettings:
    """People: how they are found, the prior on their paths, and which of them is the target."""

    kernel: str = setting("matern32", "Kernel of the path.", choices=KERNELS, fixed=True)
    scale: float = setting(5.0, "Prior SD of the path about its start.", "m", (0.05, 100))
    length_scale: float = setting(11.0, "Time scale of the path.", "s", (0.1, 300))
    noise_variance: float = setting(
        0.001, "Variance of one sighting of the whole person.", "m^2", (1e-6, 1)
    )
    centre_error: float = setting(
        0.006,
        "SD of the error in the centre between two legs that no averaging removes.",
        "m",
        (0, 0.5),
    )
    region: tuple[float, ...] = setting(
        (-200.0, 200.0, -200.0, 200.0),
        "Where the one target may be: x_min, x_max, y_min, y_max, in the lab's frame if any.",
        "m",
        (-1e7, 1e7),
    )
    area: tuple[float, ...] = setting(
        (),
        "A polygon, as x, y pairs, outside which nobody is reported. It is in the lab's frame if "
        "there is one. Empty is everywhere.",
        "m",
        (-1e7, 1e7),
    )
    clearance: float = setting(
        0.12, "How far from the room's surfaces a return must be to count.", "m", (0.02, 2)
    )
    max_width: float = setting(0.9, "Anything wider is not a person.", "m", (0.2, 5))
    min_probability: float = setting(
        0.45, "How probable it must be that a track is a person, to report it.", "", (0.1, 0.99)
    )
    standing: bool = setting(True, "Somebody who has not walked may be reported by their shape.")
    min_travel: float = setting(0.25, "How far somebody must move to have walked.", "m", (0, 5))
    coast_time: float = setting(
        0.4, "How long an unseen person is still published, at most.", "s", (0, 10)
    )
    memory_time: float = setting(
        2.0,
        "How long an unseen person keeps their id. Behind something, 2.5 times as long.",
        "s",
        (0.1, 30),
    )
    max_still_time: float = setting(
        120.0, "Somebody who has not moved for this long becomes furniture.", "s", (1, 1e6)
    )

    @cached_property
    def corners(self) -> list[complex]:
        """Those of the ``area``."""
        return corners_of(self.area)


@dataclass(frozen=True)
class FaultSettings:
    """The prior on knocks. Smaller, larger and slower ones are marginalised around these scales."""

    evidence: str = setting(
        "scene",
        "What the fault is estimated from: the room and the track, or the track alone.",
        choices=("scene", "track"),
        fixed=True,
    )
    kernel: str = setting("matern32", "Kernel of a drift.", choices=KERNELS, fixed=True)
    shift_scale: float = setting(0.1, "Prior SD of a knock in x and in y.", "m", (0.001, 5))
    yaw_scale: float = setting(
        0.1, "Prior SD of a knock in yaw. Zero is the paper's x-y fault.", "rad", (0, 1)
    )
    length_scale: float = setting(2.0, "Time scale of a knock's drift.", "s", (0.05, 100))
    boundary_ratio: float = setting(
        1.0,
        "Prior variance of the bias that a drift leaves (K_B), over that of the drift by then. It "
        "is marginalised about this.",
        "",
        (0.01, 100),
    )
    rate: float = setting(
        0.002, "Expected knocks per second. Lower asks for more evidence.", "1/s", (1e-9, 1)
    )
    recovery_rate: float = setting(
        0.005, "How often a fault is expected to snap back to zero.", "1/s", (1e-9, 1)
    )
    min_shift: float = setting(0.015, "A smaller shift in x or y raises no alarm.", "m", (1e-4, 1))
    min_yaw: float = setting(0.003, "A smaller turn raises no alarm.", "rad", (1e-5, 1))
    hypotheses: int = setting(2, "Hypotheses kept for each regime of the fault.", "", (1, 50))


@dataclass(frozen=True)
class ProblemSettings:
    """When something other than the scanner's pose is reported as a problem."""

    range_offset: float = setting(
        0.03,
        "Ranges that are off by this much are reported. Less is still corrected.",
        "m",
        (1e-3, 1),
    )
    range_scale: float = setting(
        0.01, "The same for ranges that are off by this share of themselves.", "", (1e-3, 1)
    )
    blocked_share: float = setting(
        0.25, "The scanner is blocked when this share of its view has gone.", "", (0.01, 1)
    )


@dataclass(frozen=True)
class LabSettings:
    """Laboratory coordinates for the people's outputs."""

    frame_id: str = setting("", "Name of the laboratory frame. Empty keeps the scan's frame.")
    pose: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0),
        "Where the scanner is supposed to be in the laboratory: x, y, yaw. Needs lab.frame_id.",
        "m, m, rad",
        (-1e7, 1e7),
    )
    upside_down: bool = setting(
        False, "The scanner's z axis points down in the laboratory. Needs lab.frame_id."
    )
    from_tf: bool = setting(
        False, "Take lab.pose and lab.upside_down from the transform to lab.frame_id."
    )


@dataclass(frozen=True)
class BaseSettings:
    """The robot that carries the scanner, if one does."""

    moving: bool = setting(False, "The scanner is on a robot, which drives.", fixed=True)
    odometry: bool = setting(
        True,
        "The robot has odometry. Without it, people are in the scan's frame and no knock is found.",
        fixed=True,
    )
    mount: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0),
        "The scanner's stated x, y, yaw on the base, where TF or the log does not give it.",
        "m, m, rad",
        (-100, 100),
        fixed=True,
    )
    upside_down: bool = setting(
        False, "The scanner's z axis points down, where TF does not say.", fixed=True
    )
    learn_distance: float = setting(
        5.0, "The least that the robot drives before its mount counts as learnt.", "m", (2, 1000)
    )
    min_shift: float = setting(
        0.03, "On a robot, a smaller shift in x or y raises no alarm.", "m", (1e-3, 1)
    )
    min_yaw: float = setting(0.015, "On a robot, a smaller turn raises no alarm.", "rad", (1e-4, 1))

    @property
    def has_odometry(self) -> bool:
        """Whether there is a robot, and its odometry is to be used."""
        return self.moving and self.odometry


@dataclass(frozen=True)
class OutputSettings:
    """The node's optional and costly outputs."""

    path_length: int = setting(300, "Most poses in a published path.", "", (2, 10_000))
    path_spacing: float = setting(0.05, "Least distance between poses of a path.", "m", (0, 10))
    path_rate: float = setting(2.0, "Most paths published per second.", "Hz", (0.1, 100))
    marker_rate: float = setting(30.0, "Most marker arrays published per second.", "Hz", (0.1, 100))
    tf: bool = setting(False, "Publish the fault and the target as transforms on /tf.")


@dataclass(frozen=True)
class Settings:
    """All settings, immutable. Change them by name: ``Settings().updated({"fault.rate": 1})``."""

    scan: ScanSettings = ScanSettings()
    reference: ReferenceSettings = ReferenceSettings()
    match: MatchSettings = MatchSettings()
    target: TargetSettings = TargetSettings()
    fault: FaultSettings = FaultSettings()
    lab: LabSettings = LabSettings()
    output: OutputSettings = OutputSettings()
    problems: ProblemSettings = ProblemSettings()
    base: BaseSettings = BaseSettings()
    zones: tuple[Zone, ...] = ()

    def __post_init__(self) -> None:
        if self.scan.min_range >= self.scan.max_range:
            raise InputError("scan.min_range must be less than scan.max_range")
        if self.scan.min_height >= self.scan.max_height:
            raise InputError("scan.min_height must be less than scan.max_height")
        if len(self.zones) > MOST_ZONES:
            raise InputError(
                f"there are {len(self.zones)} zones, and at most {MOST_ZONES} are taken"
            )
        if (count := len(self.target.area)) % 2 or 0 < count < 2 * _FEWEST_CORNERS:
            raise InputError(
                f"target.area must be x, y pairs for three corners or more, not {count} numbers"
            )
        corners = self.target.corners
        arms = [corner - corners[0] for corner in corners]
        if corners and not any((a.conjugate() * b).imag for a, b in pairwise(arms)):
            raise InputError("target.area encloses nothing, as its corners lie on one line")
        x_min, x_max, y_min, y_max = self.target.region
        if x_min >= x_max or y_min >= y_max:
            raise InputError(
                "target.region must be x_min, x_max, y_min, y_max, each min below its max"
            )
        lab = self.lab
        given = {"pose": any(lab.pose), "upside_down": lab.upside_down, "from_tf": lab.from_tf}
        if not lab.frame_id and (name := next((key for key in given if given[key]), None)):
            raise IncompleteSettingsError(
                f"lab.{name} needs lab.frame_id, the name of the laboratory's frame"
            )
        if self.base.moving and lab.frame_id and not lab.from_tf:
            raise IncompleteSettingsError(
                "with base.moving, lab.frame_id needs lab.from_tf, as a robot has no fixed lab.pose"
            )
        self._check_topics()
        if self.base.moving and self.fault.evidence != "scene":
            raise InputError("base.moving needs fault.evidence to be scene")

    def _check_topics(self) -> None:
        topics = [topic.lstrip("/") for topic in self.scan.topics]
        if len(topics) > MOST_SCANNERS:
            raise InputError(
                f"scan.topics has {len(topics)} scanners, and one tracker takes {MOST_SCANNERS}; "
                "split the site over several nodes"
            )
        if twice := next((topic for topic in topics if topics.count(topic) > 1), None):
            raise InputError(f"scan.topics has {twice} twice")
        if self.scan.is_network and self.base.moving and not self.base.odometry:
            raise InputError("several scan.topics on a robot need base.odometry")
        if self.scan.is_network and self.scan.frame_id:
            raise InputError("scan.frame_id cannot be used with several scan.topics")

    def as_dict(self) -> dict[str, Value]:
        """Return every value under its dotted name."""
        parts = (name.split(".") for name in DECLARATIONS)
        values = {f"{group}.{key}": getattr(getattr(self, group), key) for group, key in parts}
        return values | {ZONES + zone.name: zone.numbers for zone in self.zones}

    def updated(self, changes: Mapping[str, object]) -> Settings:
        """Return a copy with these changes, or raise ``InputError`` with the first bad one."""
        groups: dict[str, dict[str, Any]] = {}
        for name, value in changes.items():
            checked = declaration_of(name).check(name, value)
            group, key = name.split(".", 1)
            groups.setdefault(group, {})[key] = checked
        shapes = {zone.name: zone.numbers for zone in self.zones} | groups.pop("zones", {})
        return replace(
            self,
            zones=tuple(Zone(name, numbers) for name, numbers in shapes.items() if numbers),
            **{group: replace(getattr(self, group), **keys) for group, keys in groups.items()},
        )

    def differences(self, other: Settings) -> dict[str, Value]:
        """Return the values here that are not those of ``other``. A zone that is gone is empty."""
        theirs = other.as_dict()
        ours = dict.fromkeys(theirs, ()) | self.as_dict()
        return {name: value for name, value in ours.items() if value != theirs.get(name)}


DECLARATIONS: dict[str, Declaration] = {
    f"{group.name}.{key.name}": key.metadata["declaration"]
    for group in fields(Settings)
    if group.name != "zones"
    for key in fields(getattr(Settings, group.name))
}


def is_setting(name: str) -> bool:
    """Say whether a name is one of ``DECLARATIONS``, or that of a zone."""
    return name in DECLARATIONS or name.startswith(ZONES)


def declaration_of(name: str) -> Declaration:
    """Return that of a setting, or raise ``InputError`` with the nearest name."""
    if not is_setting(name):
        raise InputError(f"there is no setting {name!r}; the nearest is {nearest_name(name)}")
    return DECLARATIONS.get(name, ZONE)


def nearest_name(name: str) -> str:
    """Return the setting that a misspelt name most likely means."""
    if name.lower().partition(".")[0] in ("zone", "zones"):
        return f"{ZONES}<name>"
    return difflib.get_close_matches(name.lower()[:100], DECLARATIONS, n=1, cutoff=0.0)[0]
