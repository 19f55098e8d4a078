"""The two non-stationary kernels that the paper compares its own against (section III)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.gp.kernels import Kernel, require_positive

Function = Callable[[Array], ArrayLike]


@dataclass(frozen=True)
class Gibbs(Kernel):
    """A squared exponential whose ``length_scale`` is a function ``l`` of the input.

    With ``s = l(a)^2 + l(b)^2``, ``k = variance * sqrt(2 l(a) l(b) / s) * exp(-d^2 / s)``.
    Samples jump where ``l`` does. Only derivative covariances need ``slope``, which is ``l'``.
    """

    variance: float
    length_scale: Function
    slope: Function | None = None

    def __post_init__(self) -> None:
        require_positive("variance", self.variance, or_zero=True)

    def _covariance(self, a: Array, b: Array, order_a: int, order_b: int) -> Array:
        la, lb = self._length(a)[:, None], self._length(b)
        d, s = a[:, None] - b, la**2 + lb**2
        value: Array = self.variance * np.sqrt(2 * la * lb / s) * np.exp(-d * d / s)
        if not (order_a or order_b):
            return value
        # Derivatives of log k. Half of ds/da is pa, and likewise pb.
        pa, pb = (
            la * _evaluate("slope", self.slope, a)[:, None],
            lb * _evaluate("slope", self.slope, b),
        )
        stretch = 2 * d * d / s**2 - 1 / s
        by_a = pa * (stretch + 0.5 / la**2) - 2 * d / s
        by_b = pb * (stretch + 0.5 / lb**2) + 2 * d / s
        if order_a and order_b:
            by_both = 2 / s + (4 * d * (pb - pa) + pa * pb * (2 - 8 * d * d / s)) / s**2
            return np.asarray(value * (by_a * by_b + by_both))
        return np.asarray(value * (by_a if order_a else by_b))

    def _length(self, inputs: Array) -> Array:
        lengths = _evaluate("length_scale", self.length_scale, inputs)
        if (lengths <= 0).any():
            raise InputError(f"length_scale must be positive, not {lengths.min()}")
        return lengths


@dataclass(frozen=True)
class Warped(Kernel):
    """``k = kernel(warp(a), warp(b))``. Only derivative covariances need ``slope``, ``warp'``."""

    kernel: Kernel
    warp: Function
    slope: Function | None = None

    def _covariance(self, a: Array, b: Array, order_a: int, order_b: int) -> Array:
        warped = (_evaluate("warp", self.warp, inputs) for inputs in (a, b))
        covariance = self.kernel(*warped, derivatives=(order_a, order_b))
        if order_a:
            covariance = covariance * _evaluate("slope", self.slope, a)[:, None]
        if order_b:
            covariance = covariance * _evaluate("slope", self.slope, b)
        return covariance


def _evaluate(name: str, function: Function | None, inputs: Array) -> Array:
    if not callable(function):
        raise InputError(f"this needs {name} as a function of the input, not {function}")
    values = np.asarray(function(inputs), dtype=float)
    if values.shape not in ((), inputs.shape) or not np.isfinite(values).all():
        raise InputError(f"{name} must give one finite number for each input")
    return np.broadcast_to(values, inputs.shape)
