"""The file of ``reference.path``: NumPy's zip of plain arrays, with a version and no pickle."""

from __future__ import annotations

import itertools
import logging
import shutil
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gp_fault_tracker.atomic import staged
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.laser.scans.geometry import BeamGeometry
from gp_fault_tracker.laser.scans.scan import MAX_BEAMS
from gp_fault_tracker.settings import MOST_SCANNERS

_log = logging.getLogger(__name__)
_Content = TypeVar("_Content")

FORMAT_VERSION = 1
_MAX_BYTES = 40 * MAX_BEAMS * MOST_SCANNERS
"""More than the largest site needs, so that a wrong file cannot fill the memory."""
_CONTENTS = {
    "rig": ("mounts", "several scanners on a robot"),
    "site": ("topics", "several fixed scanners"),
    "mount": ("mount", "base.moving on"),
    "room": ("version", "base.moving off"),
}
"""What a file can hold, with the first array that tells it, and the setting that it is for."""
_ANCHORS_PART = {"site": "room", "rig": "mount"}
"""What a single scanner saves, which several can read as their anchor's."""


class SavedFile:
    """It holds one of ``_CONTENTS``, and is backed up before it is replaced."""

    def __init__(self, path: str, content: str) -> None:
        self.path = Path(path).expanduser() if path else None
        self.warning = ""
        """Why what is in use is not what is in the file."""
        self._content, self._replace = content, False

    def allow_replacing(self) -> None:
        """Let what is learnt next take the place of what is saved."""
        self._replace = True

    def check_scanner(self, saved: BeamGeometry, heard: BeamGeometry) -> None:
        """Refuse a file that was made with another kind of scanner."""
        if not saved.resembles(heard):
            raise InputError(
                f"{self.path}: was learnt with {saved}, but the scanner "
                f"has {heard}. It was left as it is; choose another reference.path"
            )

    def _read(self, parse: Callable[[Mapping[str, Any]], _Content]) -> _Content | None:
        """Return the content, or None if there is none or it is to be replaced."""
        if self.path is None or self._replace:
            return None
        try:
            return parse(self._arrays(self.path)) if self.path.exists() else None
        except InputError:
            raise
        except Exception as error:  # Zip and NumPy raise a dozen kinds for damage.
            raise InputError(
                f"{self.path}: not a readable reference ({error}). It was left as it is; "
                f"move it away to learn the {self._content} again"
            ) from error

    def _arrays(self, path: Path) -> dict[str, Any]:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                raise ValueError("it is far too large")
        with np.load(path, allow_pickle=False) as arrays:
            if (version := int(arrays["version"])) != FORMAT_VERSION:
                raise InputError(
                    f"{path}: has format version {version}; this release reads {FORMAT_VERSION}"
                )
            held = next(name for name, (key, _) in _CONTENTS.items() if key in arrays)
            if held not in (self._content, _ANCHORS_PART.get(self._content)):
                raise InputError(
                    f"{path}: holds a {held}, which was learnt with {_CONTENTS[held][1]}. "
                    "It was left as it is; choose another reference.path"
                )
            return dict(arrays)

    def _write(
        self, arrays: Mapping[str, Any], refusal: str = "", *, is_ours: bool = False
    ) -> bool:
        """Write the file unless there is a ``refusal``, and say whether that was done.

        A file that ``is_ours`` is overwritten. Tracking goes on if nothing can be written.
        """
        if self.path is None:
            return False
        try:
            if not refusal and self.path.exists() and not (self._replace or is_ours):
                refusal = "something else has made that file"
            if refusal:
                raise InputError(f"{self.path}: not written, as {refusal}")
            with staged(self.path.resolve()) as draft:
                with draft.open("wb") as stream:
                    np.savez(stream, version=FORMAT_VERSION, **arrays)
                if self.path.exists() and not is_ours:
                    _back_up(self.path)
        except (InputError, OSError) as error:
            if str(error) != self.warning:
                _log.warning("%s", error)
            self.warning = str(error)
            return False
        self.warning, self._replace = "", False
        if not is_ours:
            _log.info("saved the %s to %s", self._content, self.path)
        return True


def _back_up(path: Path) -> None:
    names = (path.with_name(f"{path.name}.{n}.bak") for n in itertools.count(1))
    with staged(next(name for name in names if not name.exists())) as backup:
        shutil.copy2(path, backup)
