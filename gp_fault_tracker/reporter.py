"""From a scanner's status and the people to an estimate, in the frame that users asked for."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Sequence

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.estimate import Estimate, Target, make_estimate, place_people
from gp_fault_tracker.frames.laboratory import lab_placement
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.frames.transforms import TransformTree
from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.detection.sight import Sight, is_clear
from gp_fault_tracker.laser.front_end import Status
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.validator import Accepted
from gp_fault_tracker.people.person import Person, relative_to
from gp_fault_tracker.people.target import choose_target, in_area
from gp_fault_tracker.people.zones.counter import ZoneCount, ZoneCounter
from gp_fault_tracker.settings import LabSettings, Settings

_log = logging.getLogger(__name__)


class Reporter:
    """It keeps the one target and the counts. ``warning`` is the latest reason to place nobody."""

    def __init__(self, transforms: TransformTree) -> None:
        self._transforms, self._target_id = transforms, 0
        self.warning, self._logged = "", dict[str, tuple[str, str]]()
        self._zones, self._watching = ZoneCounter(), set[str]()
        self._sights = defaultdict[str, Sight](Sight)

    def estimate(
        self,
        accepted: Accepted,
        status: Status,
        people: Sequence[Person] | None,
        settings: Settings,
    ) -> Estimate:
        """Return the estimate for a scan. ``people`` is None if they were not looked for in it.

        Nobody is reported while the scanner is lost.
        """
        health, limits = status.health, settings.target
        targets: tuple[Target, ...] = ()
        shown = None
        frame_id = settings.lab.frame_id.lstrip("/") or status.frame_id
        placement = self._placement(accepted, status, settings.lab)
        if placement and people is not None and health.state != "lost":
            shown = in_area(relative_to(people, status.nominal), placement, limits)
            step, pose = accepted.scan.geometry.step, Gaussian(health.fault.mean, status.spread)
            if status.leads:  # Nobody is too far away for all of several scanners.
                step *= not status.scanner
                self._target_id = choose_target(shown, self._target_id, step, placement, limits)
            targets = place_people(shown, pose, health.ranges, placement, frame_id)
        elif placement and status.leads:
            self._target_id = 0
        zones = self._count(accepted.scan, status, placement, shown, settings)
        return make_estimate(accepted, status, placement, frame_id, targets, self._target_id, zones)

    def _count(
        self,
        scan: NormalisedScan,
        status: Status,
        placement: Pose | None,
        people: Sequence[Person] | None,
        settings: Settings,
    ) -> tuple[ZoneCount, ...]:
        """Count people, who are in the scanner's nominal frame, in the zones."""
        zones = self._zones
        zones.advance(scan.time + status.clock_offset if placement else None, settings)
        if not settings.zones:
            return ()
        self._watching -= {status.scanner, *status.silent}
        if placement and people is not None:
            self._watching.add(status.scanner)
            scanner, nearest = placement.then(status.health.pose), settings.scan.min_range
            clear = self._sights[status.scanner].clear_ranges(scan, status.problems.gone)
            zones.look(
                lambda places: is_clear(scan, clear, nearest, scanner.undo(places)),
                scanner.apply(scan.returns),
            )
            if status.leads:
                zones.count(relative_to(people, placement.inverse()))
        return zones.counts(is_blind=not self._watching)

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
