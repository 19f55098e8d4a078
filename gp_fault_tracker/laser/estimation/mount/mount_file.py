"""Keep the learnt mount, in memory and in a file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gp_fault_tracker.gp.regression import Gaussian
from gp_fault_tracker.laser.mapping.saved import SavedFile
from gp_fault_tracker.laser.scans.geometry import BeamGeometry

_MIRROR = np.array([1.0, -1.0, -1.0])
_FURTHER = 1.5
"""The file is written again whenever the robot has driven this many times as far."""


def mirrored(pose: Gaussian) -> Gaussian:
    """Return an ``(x, y, yaw)`` as it looks from below."""
    return Gaussian(_MIRROR * pose.mean, np.outer(_MIRROR, _MIRROR) * pose.covariance)


class SavedMount(NamedTuple):
    """A ``mount`` on the base, and the ``geometry`` of its scanner."""

    mount: Gaussian
    geometry: BeamGeometry


class MountFile(SavedFile):
    """The run that learns a mount keeps refining its file. Later runs only read it."""

    def __init__(self, path: str) -> None:
        super().__init__(path, "mount")
        self._saved = self._load()
        self._due, self._is_ours = 0.0 if self._saved is None else np.inf, False

    def _load(self) -> SavedMount | None:
        return self._read(mount_of)

    def _store(self, mount: SavedMount) -> None:
        self._is_ours |= self._write(arrays_of(mount), is_ours=self._is_ours)

    def known(self, geometry: BeamGeometry) -> Gaussian | None:
        """Return the mount on the base, if one has been learnt. It is settled from now on."""
        if self._saved is None:
            return None
        self.check_scanner(self._saved.geometry, geometry)
        self._due = np.inf
        return self._saved.mount

    def relearn(self) -> None:
        """Forget the mount, and let the next one replace the saved one."""
        self.allow_replacing()
        self._saved, self._due, self._is_ours = None, 0.0, False

    def keep(self, mount: Gaussian, geometry: BeamGeometry, driven: float) -> None:
        """Take the mount that ``driven`` metres have shown, and write it now and then."""
        if driven < self._due:
            return
        self._saved, self._due = SavedMount(mount, geometry), _FURTHER * driven
        self._store(self._saved)


def arrays_of(saved: SavedMount) -> dict[str, Any]:
    """Return what is written of a mount."""
    mount, geometry = saved
    return {
        "mount": mount.mean,
        "covariance": mount.covariance,
        "angles": [geometry.start, geometry.step],
        "beams": geometry.count,
    }


def mount_of(arrays: Mapping[str, Any]) -> SavedMount:
    """Return the mount in those arrays, or raise ValueError."""
    mean, covariance = arrays["mount"].astype(float), arrays["covariance"].astype(float)
    start, step = arrays["angles"].tolist()
    if not (
        (mean.shape, covariance.shape) == ((3,), (3, 3))
        and np.isfinite(np.r_[start, step, mean, covariance.ravel()]).all()
        and step > 0
        and np.linalg.eigvalsh(covariance).min() >= 0
    ):
        raise ValueError("its arrays do not describe a mount")
    return SavedMount(Gaussian(mean, covariance), BeamGeometry(start, step, int(arrays["beams"])))
