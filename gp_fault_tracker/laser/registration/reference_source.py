"""Provide the reference: from its file if there is one, and otherwise by learning it."""

from __future__ import annotations

from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.mapping.reference_file import ReferenceFile
from gp_fault_tracker.laser.registration.learner import Learner
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.settings import Settings

_ATTEMPTS = 3
"""Failures to learn the room after which the scanner is taken to be on something that moves."""


class ReferenceSource:
    """The reference in use. ``path`` names its file, and may be empty."""

    def __init__(self, path: str) -> None:
        self._file = ReferenceFile(path)
        self._learner = Learner()
        self._reference = self._file.load()

    @property
    def keeps_failing(self) -> bool:
        """Whether the scans never hold still for long enough."""
        return self._learner.failures >= _ATTEMPTS or self._learner.has_travelled

    @property
    def is_moving(self) -> bool:
        """Whether the reference cannot be learnt because the scanner travels."""
        return self._learner.is_moving

    @property
    def warning(self) -> str:
        """Why the reference in use is not the one in the file, or nothing."""
        return self._file.warning

    def reference_for(self, scan: NormalisedScan, settings: Settings) -> Reference | None:
        """Return the reference for this scan's scanner, or None while it is being learnt."""
        if self._reference is None:
            duration, max_shift = settings.reference.learn_time, settings.match.max_shift
            self._reference = self._learner.add(scan, duration, max_shift)
            if self._reference is None:
                return None
            self._file.save(self._reference, disturbed=self._learner.failures > 0)
        self._file.check_scanner(self._reference.geometry, scan.geometry)
        return self._reference

    def rewind(self) -> None:
        """Drop what was half learnt."""
        self._learner = Learner()

    def relearn(self) -> None:
        """Learn a new reference, which will replace the saved one."""
        self._file.allow_replacing()
        self._reference, self._learner = None, Learner()
