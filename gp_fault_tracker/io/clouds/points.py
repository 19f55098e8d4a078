"""The coordinates in a PointCloud2, whatever else it has and however it is laid out."""

from __future__ import annotations

from typing import Any

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError

MAX_POINTS = 1_000_000
"""Twice what a lidar with 128 rings sends with two echoes. More are refused unread."""
_FLOATS = {7: "f4", 8: "f8"}
"""PointField's FLOAT32 and FLOAT64. Whole numbers could be in any unit."""


def coordinates(cloud: Any) -> tuple[Array, Array, Array]:
    """Return x, y and z, each of shape (height, width), or raise InputError with the cause."""
    height, width, point_step = int(cloud.height), int(cloud.width), int(cloud.point_step)
    if height * width > MAX_POINTS:
        raise InputError(f"a cloud may have at most {MAX_POINTS} points; crop or thin it first")
    if not height * width:
        return np.zeros((1, 0)), np.zeros((1, 0)), np.zeros((1, 0))
    fields, size, packed = (
        {each.name: each for each in cloud.fields},
        len(cloud.data),
        width * point_step,
    )
    if not {*"xyz"} <= {*fields}:
        has = ", ".join(fields)[:200] or "none"
        raise InputError(f"a cloud needs the fields x, y and z, and this one has {has}")
    if size < height * packed:
        raise InputError("the cloud has fewer bytes than its height, width and point_step need")
    row_step = int(cloud.row_step)
    if row_step < packed or (height - 1) * row_step + packed > size:  # Some drivers leave it wrong.
        row_step = packed

    def column(field: Any) -> Array:
        if field.datatype not in _FLOATS:
            raise InputError(f"the cloud's {field.name} must be FLOAT32 or FLOAT64, in metres")
        kind = np.dtype((">" if cloud.is_bigendian else "<") + _FLOATS[field.datatype])
        if field.offset + kind.itemsize > point_step:
            raise InputError(f"the cloud's {field.name} lies beyond its point_step")
        view: Array = np.ndarray(
            (height, width), kind, cloud.data, field.offset, (row_step, point_step)
        )
        with np.errstate(invalid="ignore"):  # Converting a signalling NaN warns.
            return view.astype(float)

    return column(fields["x"]), column(fields["y"]), column(fields["z"])
