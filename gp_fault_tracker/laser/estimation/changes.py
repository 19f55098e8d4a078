"""Which of the model's changes are of the scanner's pose, and which are of its ranges."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Mask
from gp_fault_tracker.faults.model import Change, FaultModel, History
from gp_fault_tracker.frames.pose import DEGREES_OF_FREEDOM


class Changes:
    """``pose_drifts`` are the regimes in which the scanner may be moving."""

    def __init__(self, model: FaultModel) -> None:
        drifts, jolts = model.prior.drifts, model.prior.jolts
        scales = {c: drifts[c.variant].scale for c in model.changes if c.kind == "drift"}
        scales |= {c: jolts[c.variant].scale for c in model.changes if c.kind == "jolt"}
        of_pose = {change for change, scale in scales.items() if any(scale[:DEGREES_OF_FREEDOM])}
        of_ranges = {change for change, scale in scales.items() if any(scale[DEGREES_OF_FREEDOM:])}
        self.pose_drifts = {change.regime for change in of_pose if change.kind == "drift"}
        self._only_of_ranges = of_ranges - of_pose

        def is_sudden(change: Change) -> bool:
            is_quick = (
                change.kind == "drift" and drifts[change.variant].duration <= drifts[0].duration
            )
            return is_quick or change.kind == "jolt"

        self._sudden = np.array([is_sudden(change) for change in model.changes])
        self._sudden_ranges = self._sudden & [change in of_ranges for change in model.changes]

    def worth_supposing(self, *, still: bool, same_ranges: bool) -> Mask | None:
        """Return a mask of the model's changes, without those that the evidence rules out.

        The scanner is ``still`` if each of several scans was like the one before.
        """
        if still:
            return ~self._sudden
        return ~self._sudden_ranges if same_ranges else None

    def of_pose(self, history: History) -> History:
        """Return the changes that moved the scanner or put it right."""
        kept, ranges_drift = [], False
        for time, change in history:
            if not (change in self._only_of_ranges or (ranges_drift and change.kind == "settle")):
                kept.append((time, change))
            ranges_drift = change.kind == "drift" and change in self._only_of_ranges
        return tuple(kept)
