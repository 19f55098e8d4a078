"""Find the files of a rosbag2 folder, with or without its metadata.yaml."""

from __future__ import annotations

import logging
import re
from pathlib import Path, PureWindowsPath

import yaml

from gp_fault_tracker.errors import InputError

METADATA = "metadata.yaml"
_STORAGE = re.compile(r"(?P<bag>.*?)(_(?P<part>\d+))?\.(mcap|db3)(\.zstd)?")
_log = logging.getLogger(__name__)


def storage_files(folder: Path) -> list[Path]:
    """Return the parts of the bag in the order in which they were recorded."""
    listed = _listed(folder)
    present = [path for path in listed if path.is_file()]
    if not present:
        return _found(folder)
    if missing := [path.name for path in listed if path not in present]:
        _log.warning("%s: parts of the bag are missing: %s", folder, ", ".join(missing))
    return present


def _listed(folder: Path) -> list[Path]:
    try:
        metadata = yaml.safe_load((folder / METADATA).read_bytes())
        names = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
        # Early versions put the folder's name in front, with the recorder's kind of slash.
        return [folder / PureWindowsPath(name).name for name in names]
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        return []


def _found(folder: Path) -> list[Path]:
    names = sorted(path.name for path in folder.iterdir() if path.is_file())
    # Where both forms of a part exist, the recorder died while compressing it.
    parts = [
        found
        for name in names
        if (found := _STORAGE.fullmatch(name))
        and not (name.endswith(".zstd") and name.removesuffix(".zstd") in names)
    ]
    if not parts:
        raise InputError(f"{folder}: this folder has no .mcap or .db3 file; name a bag or a log")
    if len({part["bag"] for part in parts}) > 1:
        listing = ", ".join(part.string for part in parts)
        raise InputError(f"{folder}: this folder holds several bags; name one of {listing}")
    _log.warning("%s: no usable %s, so reading the files that are there", folder, METADATA)
    return [folder / part.string for part in sorted(parts, key=lambda p: int(p["part"] or 0))]
