"""Provide the reference: from its file if there is one, and otherwise by learning it."""

from __future__ import annotations

from gp_fault_tracker.errors import InputError
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.mapping.reference_file import ReferenceFile
from gp_fault_tracker.laser.registration.learner import Learner
from gp_fault_tracker.laser.scans.normalised import NormalisedScan
from gp_fault_tracker.laser.scans.validator import Restart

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
        return self._learner.failures >= _ATTEMPTS

    @property
    def warning(self) -> str:
        """Why the reference in use is not the one in the file, or nothing."""
        return self._file.warning

    def reference_for(self, scan: NormalisedScan, learn_time: float) -> Reference | None:
        """Return the reference on this scan's bearings, or None while it is being learnt."""
        if self._reference is None:
            self._reference = self._learner.add(scan, learn_time)
            if self._reference is None:
                return None
            self._file.save(self._reference, disturbed=self._learner.failures > 0)
        if not self._reference.geometry.resembles(scan.geometry):
            raise InputError(
                f"{self._file.path}: was learnt with {self._reference.geometry}, but the scanner "
                f"has {scan.geometry}. It was left as it is; choose another reference.path"
            )
        return self._reference.on(scan.geometry)

    def restart(self, cause: Restart) -> None:
        """Drop what was half learnt. For another scanner, go back to the file as well."""
        self._learner = Learner()
        if cause == "scanner":
            self._reference = None  # Also if the file turns out to be unreadable.
            self._reference = self._file.load()

    def relearn(self) -> None:
        """Learn a new reference, which will replace the saved one."""
        self._file.allow_replacing()
        self._reference, self._learner = None, Learner()
