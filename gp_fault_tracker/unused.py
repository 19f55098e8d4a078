"""The settings that do not apply, given the others."""

from __future__ import annotations

from gp_fault_tracker.settings import DECLARATIONS, Settings

_ON_A_ROBOT = {
    "match.max_shift": "a robot may go anywhere",
    "fault.min_shift": "base.min_shift takes its place",
    "fault.min_yaw": "base.min_yaw takes its place",
    "reference.learn_time": "base.learn_distance takes its place",
    "reference.absorb_time": "a passing robot maps whatever stays put for a second",
    "problems.range_offset": "a robot's ranges are not checked",
    "problems.range_scale": "a robot's ranges are not checked",
}
"""Each setting that only a fixed scanner has, with the reason."""


def unused_settings(settings: Settings) -> list[str]:
    """Return a sentence for each setting that differs from its default, and has no effect."""
    if settings.base.moving:
        unused = {name: f"with base.moving: {why}" for name, why in _ON_A_ROBOT.items()}
    else:
        unused = {name: "without base.moving" for name in DECLARATIONS if name.startswith("base.")}
    if settings.lab.from_tf:
        unused |= dict.fromkeys(("lab.pose", "lab.upside_down"), "while lab.from_tf is on")
    changed = settings.differences(Settings())
    return [f"{name} is not used {unused[name]}" for name in changed if name in unused]
