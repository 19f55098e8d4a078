"""A chain of transforms from a laboratory to a scanner, and the settings that equal it."""

import cmath
import math

from gp_fault_tracker import Transform

ARM = 0.5 + 0.2j
MAST = 3 - 2j
YAWS = 0.7, -0.3


def equal_settings(*, upside_down):
    at = MAST + ARM * cmath.rect(1, YAWS[0])
    pose = [at.real, at.imag, sum(YAWS)]
    return {"lab.frame_id": "lab", "lab.pose": pose, "lab.upside_down": upside_down}


def mount(*, upside_down):
    sine, cosine = math.sin(YAWS[1] / 2), math.cos(YAWS[1] / 2)
    rotation = (cosine, sine, 0.0, 0.0) if upside_down else (0.0, 0.0, sine, cosine)
    translation = ARM.real, ARM.imag, 0.3
    return Transform(
        parent="mast", child="laser", translation=translation, rotation=rotation, static=True
    )


def mast(stamp_ns, moved=0.0):
    return Transform(
        parent="lab",
        child="mast",
        translation=(MAST.real + moved, MAST.imag, 0.0),
        rotation=(0.0, 0.0, math.sin(YAWS[0] / 2), math.cos(YAWS[0] / 2)),
        stamp_ns=stamp_ns,
    )


def with_chain(scans, *, upside_down):
    """Yield the scans, with the moving link now and then, and the static one rather late."""
    for index, scan in enumerate(scans):
        yield from [mast(scan.stamp_ns)] * (index % 3 == 0)
        yield from [mount(upside_down=upside_down)] * (index == 80)
        yield scan
