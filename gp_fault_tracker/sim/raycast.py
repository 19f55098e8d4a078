"""Where rays meet segments and discs. Points are complex numbers."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.arrays import Array, Points


def cast_segments(origin: complex | Points, rays: Points, segments: Points) -> Array:
    """Return the range along each unit ray to the nearest of ``segments``, shape (m, 2), or inf."""
    start, span = segments[:, :1] - origin, segments[:, 1:] - segments[:, :1]
    with np.errstate(divide="ignore", invalid="ignore"):
        across = (rays.conj() * span).imag
        distance, along = (start.conj() * span).imag / across, (start.conj() * rays).imag / across
    hit = (distance > 0) & (along >= -1e-9) & (along <= 1 + 1e-9)
    return np.asarray(np.where(hit, distance, np.inf).min(axis=0, initial=np.inf))


def cast_discs(origin: complex | Points, rays: Points, centres: Points, radii: Array) -> Array:
    """Return the range along each unit ray to the nearest disc, or inf."""
    local = (centres[:, None] - origin) * rays.conj()
    chord = radii[:, None] ** 2 - local.imag**2
    distance = local.real - np.sqrt(np.maximum(chord, 0.0))
    hit = (chord > 0) & (distance > 0)
    return np.asarray(np.where(hit, distance, np.inf).min(axis=0, initial=np.inf))
