"""The scanner on one topic: which scans are its own, and which front end takes them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from gp_fault_tracker.frames.base import Base
from gp_fault_tracker.laser.estimation.mount.mount_file import MountFile
from gp_fault_tracker.laser.fixed import FixedFrontEnd
from gp_fault_tracker.laser.front_end import FrontEnd
from gp_fault_tracker.laser.mapping.reference_file import ReferenceFile
from gp_fault_tracker.laser.mobile import MobileFrontEnd
from gp_fault_tracker.laser.no_odometry import NoOdometryFrontEnd
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.laser.scans.validator import Accepted, ScanValidator
from gp_fault_tracker.settings import Settings

Starter = Callable[[], FrontEnd[Any]]
"""What makes one scanner's front ends."""


def starter(path: str, base: Base, settings: Settings) -> Starter:
    """Return what makes the front ends of a scanner by itself, which all share one file."""
    if settings.base.has_odometry:
        return partial(MobileFrontEnd, MountFile(path), base)
    if settings.base.moving:
        return NoOdometryFrontEnd
    return partial(FixedFrontEnd, ReferenceFile(path))


class Scanner:
    """The first scanner has the file of ``reference.path``. One that stands in for it has none."""

    def __init__(self, start_own: Starter, start_stand_in: Starter) -> None:
        self._start_own, self._start_stand_in = start_own, start_stand_in
        self._own, self._validator = start_own(), ScanValidator()
        self._stand_in: FrontEnd[Any] | None = None

    @property
    def front_end(self) -> FrontEnd[Any]:
        """That of the scanner which was heard last."""
        return self._stand_in or self._own

    def accept(self, scan: Scan, settings: Settings) -> Accepted | None:
        """Return the scan in normal form, or None if it is skipped.

        The fault holds through a restart, unless this is another scanner or a recording that loops.
        """
        accepted = self._validator.accept(scan, settings.scan)
        if accepted is None or not accepted.restart:
            return accepted
        if accepted.is_rewound:
            self.front_end.rewind()
        elif accepted.restart == "scanner":
            if not (accepted.is_replacement or self._stand_in):  # The first was hardly heard.
                self._own = self._start_own()
            self._stand_in = self._start_stand_in() if accepted.is_replacement else None
        self.front_end.interrupt()
        return accepted

    def recalibrate(self) -> None:
        """Accept the scanner that is heard now, and its present pose, as right."""
        self._validator.accept_scanner()
        self._own.recalibrate()
        self._stand_in = None

    def retune(self, settings: Settings) -> None:
        """Carry on with new scales and rates."""
        for front_end in filter(None, (self._own, self._stand_in)):
            front_end.retune(settings)

    @property
    def skipped(self) -> Mapping[str, int]:
        """How many scans have been skipped, by reason."""
        return dict(self._validator.skipped)

    @property
    def file_warning(self) -> str:
        """Why the room or the mount was not saved, or an empty string."""
        return self._own.file_warning
