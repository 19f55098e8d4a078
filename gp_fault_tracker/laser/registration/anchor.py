"""Match a scan cheaply by comparing it with an earlier one, while the scanner has not moved."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import TINY, Indices, solve
from gp_fault_tracker.frames.pose import TO_METRES, Pose
from gp_fault_tracker.laser.registration.icp import DAMPING, Fit
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.normalised import NormalisedScan

_CHANGED = 4.0
"""SDs by which a return must differ from the anchor's to have been hidden or moved."""
_KEPT_SHARE = 0.4
"""The share of the information in each direction that unchanged returns must still give.
People hide some of it. A jolt changes all the returns that face it."""
_STILL_NIS = 13.0
"""The normalised innovation squared (NIS) of the change that noise passes in 1% of scans."""


class Anchor:
    """A scan whose ``match`` fixes the pose, against which later ones are compared beam by beam.

    This is one step of ICP with the correspondences and weights held, so it is linear.
    """

    def __init__(self, scan: NormalisedScan, beams: Indices, found: Fit, match: Match) -> None:
        kept = found.inliers & (found.weights[0] > 0)
        self.time, self._match = scan.time, match
        self._beams = beams[kept]
        self._points = scan.points[self._beams]
        across, weights = found.jacobian[:, 0, kept], found.weights[0, kept]
        sd = np.sqrt(2 * found.variance[kept])  # Both scans have their noise.
        normals = (across[0] + 1j * across[1]) / found.pose.turn
        self._to_sds = normals.conj() / sd
        # The step in metres for residuals in SDs, and then that step in its own SDs.
        step = solve((across * weights) @ across.T + DAMPING, across * weights * sd)
        whitened = np.linalg.svd(step, full_matrices=False)[2]
        # A range fault moves every return outwards. Only what no pose explains of that is new.
        outwards = (self._points * self._to_sds).real
        outwards -= whitened @ outwards @ whitened
        outwards /= np.linalg.norm(outwards) + TINY
        self._gains = np.vstack([-step / TO_METRES[:, None], whitened, outwards])
        self._shares = whitened**2

    def match(self, scan: NormalisedScan) -> Match | None:
        """Return the scan's match, or None if it differs from the anchor by more than noise."""
        residuals = ((scan.points[self._beams] - self._points) * self._to_sds).real
        same = (np.abs(residuals) < _CHANGED).astype(float)
        if min((self._shares @ same).tolist()) < _KEPT_SHARE:
            return None
        dx, dy, turn, *whitened = (self._gains @ (residuals * same)).tolist()
        if sum(part * part for part in whitened) > _STILL_NIS:
            return None
        (x, y, yaw, _), *others = self._match
        return Match._make((Pose(x + dx, y + dy, yaw + turn), *others))
