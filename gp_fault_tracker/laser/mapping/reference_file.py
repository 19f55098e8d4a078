"""Keep the reference in a file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from gp_fault_tracker.frames.pose import as_xy
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.mapping.saved import SavedFile
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import FAR

_FURTHEST = 1.01 * FAR
"""Metres. No point is beyond ``FAR``, but for rounding."""


class ReferenceFile(SavedFile):
    """The room of a fixed scanner."""

    def __init__(self, path: str) -> None:
        super().__init__(path, "room")

    def load(self) -> Reference | None:
        """Return the saved reference, or None if there is none or it is to be replaced."""
        return self._read(reference_of)

    def save(self, reference: Reference, *, disturbed: bool) -> None:
        """Write a newly learnt reference, unless it cannot or must not be written."""
        refusal = "there is no room in view" * reference.is_empty
        if disturbed:
            refusal = (
                "the scanner moved while the room was being learnt; "
                "recalibrate if it is now where it should be"
            )
        self._write(arrays_of(reference), refusal)


def arrays_of(reference: Reference) -> dict[str, Any]:
    """Return what is saved of a room."""
    return {
        "angles": [reference.geometry.start, reference.geometry.step],
        "points": as_xy(reference.points),
        "noise": reference.noise,
        "flickers": reference.flickers,
    }


def reference_of(arrays: Mapping[str, Any]) -> Reference:
    """Return the room in those arrays, or raise ValueError."""
    (start, step), (x, y) = arrays["angles"].tolist(), arrays["points"].astype(float).T
    noise, flickers = arrays["noise"].astype(float), arrays["flickers"].astype(bool)
    ranges = np.hypot(x, y)
    if not (
        noise.shape == flickers.shape == x.shape == (len(x),)
        and np.isfinite(np.r_[start, step, noise]).all()
        and step > 0
        and ((ranges > 0) & (ranges < _FURTHEST)).all()
    ):
        raise ValueError("its arrays do not describe a room")
    return Reference(BeamGeometry(start, step, len(x)), x + 1j * y, noise, flickers)
