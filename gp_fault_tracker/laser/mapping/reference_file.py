"""Keep the reference in a file: NumPy's zip of plain arrays, with a version and no pickle."""

from __future__ import annotations

import itertools
import logging
import shutil
import zipfile
from pathlib import Path

import numpy as np

from gp_fault_tracker.atomic import staged
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.laser.mapping.reference import Reference
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.normalised import FAR
from gp_fault_tracker.laser.scans.pose import as_xy
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS

_log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_MAX_BYTES = 100 * MAX_BEAMS
"""Several times what the longest scan needs, so that a wrong file cannot fill the memory."""
_FURTHEST = 1.01 * FAR
"""Metres. No point is beyond ``FAR``, but for rounding."""


class ReferenceFile:
    """The file of ``reference.path``. It is replaced only on request, and then backed up."""

    def __init__(self, path: str) -> None:
        self.path = Path(path).expanduser() if path else None
        self.warning = ""
        """Why the room in use is not the one in the file."""
        self._replace = False

    def load(self) -> Reference | None:
        """Return the saved reference, or None if there is none or it is to be replaced."""
        if self.path is None or self._replace:
            return None
        try:
            return _read(self.path) if self.path.exists() else None
        except InputError:
            raise
        except Exception as error:  # Zip and NumPy raise a dozen kinds for damage.
            raise InputError(
                f"{self.path}: not a readable reference ({error}). It was left as it is; "
                "move it away to learn the room again"
            ) from error

    def allow_replacing(self) -> None:
        """Let the next reference take the place of the saved one."""
        self._replace = True

    def save(self, reference: Reference, *, disturbed: bool) -> None:
        """Write a newly learnt reference. Tracking goes on if it cannot or must not be written."""
        if self.path is None:
            return
        try:
            if disturbed:
                raise InputError(
                    f"{self.path}: not written, as the scanner moved while the room was being "
                    "learnt; recalibrate if it is now where it should be"
                )
            if reference.is_empty:
                raise InputError(f"{self.path}: not written, as there is no room in view")
            if self.path.exists() and not self._replace:
                raise InputError(f"{self.path}: not written, as something else has made that file")
            _write(self.path, reference)
        except (InputError, OSError) as error:
            self.warning = str(error)
            _log.warning("%s", error)
        else:
            self.warning, self._replace = "", False
            _log.info("saved the room to %s", self.path)


def _write(path: Path, reference: Reference) -> None:
    with staged(path.resolve()) as draft:
        with draft.open("wb") as stream:
            np.savez(
                stream,
                version=FORMAT_VERSION,
                angles=[reference.geometry.start, reference.geometry.step],
                points=as_xy(reference.points),
                noise=reference.noise,
                flickers=reference.flickers,
            )
        if path.exists():
            names = (path.with_name(f"{path.name}.{n}.bak") for n in itertools.count(1))
            with staged(next(name for name in names if not name.exists())) as backup:
                shutil.copy2(path, backup)


def _read(path: Path) -> Reference:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
            raise ValueError("it is far too large")
    with np.load(path, allow_pickle=False) as arrays:
        if (version := int(arrays["version"])) != FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {version}; this release reads {FORMAT_VERSION}"
            )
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
