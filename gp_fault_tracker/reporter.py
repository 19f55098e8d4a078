"""From a scanner's status and the people to an estimate, in the frame that users asked for."""

from __future__ import annotations

import logging
from collections.abc import Sequence

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate, Target, make_estimate, place_people
from gp_fault_tracker.frames.laboratory import lab_placement
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import TransformTree
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.front_end import Status
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.people.person import Person, relative_to
from gp_fault_tracker.people.target import choose_target, in_area
from gp_fault_tracker.settings import LabSettings, Settings

_log = logging.getLogger(__name__)


class Reporter:
    """It remembers who the one target is. ``warning`` is the latest reason for placing nobody."""

    def __init__(self, transforms: TransformTree) -> None:
        self._transforms, self._target_id = transforms, 0
        self.warning, self._logged = "", dict[str, tuple[str, str]]()

    def estimate(
        self, accepted: Accepted, status: Status, people: Sequence[Person], settings: Settings
    ) -> Estimate:
        """Return the estimate for a scan. Nobody is reported while the scanner is lost."""
        health, limits = status.health, settings.target
        targets: tuple[Target, ...] = ()
        frame_id = settings.lab.frame_id.lstrip("/") or status.frame_id
        if placement := self._placement(accepted, status, settings.lab):
            shown = [] if health.state == "lost" else relative_to(people, status.nominal)
            shown = in_area(shown, placement, limits)
            step, pose = accepted.scan.geometry.step, Gaussian(health.fault.mean, status.spread)
            if status.leads:  # Nobody is too far away for all of several scanners.
                step *= not status.scanner
                self._target_id = choose_target(shown, self._target_id, step, placement, limits)
            targets = place_people(shown, pose, health.ranges, placement, frame_id)
        return make_estimate(accepted, status, placement, frame_id, targets, self._target_id)

    def _placement(self, accepted: Accepted, status: Status, lab: LabSettings) -> Pose | None:
        """Return where the scanner is supposed to be in the people's frame, if that is known."""
        placement, of_lab = status.placement, ""
        if lab.from_tf and status.conflict:
            placement, of_lab = None, f"lab.from_tf: {status.conflict}"
        elif lab.frame_id:
            try:
                is_seated = status.scanner and not status.robot
                frame = status.frame_id if is_seated else accepted.scan.frame_id
                stated = lab_placement(self._transforms, frame, accepted.stamp_ns, lab)
                placement = placement and stated.then(status.correction)
            except InputError as error:
                placement, of_lab = None, f"lab.from_tf: {error}"
        # Odometry that is only a little late is not worth a line in the log.
        lasting = status.warning if status.health.state == "lost" else "", of_lab
        for warning, before in zip(
            lasting, self._logged.get(status.scanner, ("", "")), strict=True
        ):
            if warning and not before:
                _log.warning("%s; nobody is reported meanwhile", warning)
        self.warning, self._logged[status.scanner] = status.warning or of_lab, lasting
        return placement
