"""Stationary kernels, and the sums and products of any kernels."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError


def as_inputs(values: ArrayLike, name: str = "inputs") -> Array:
    """Return finite one-dimensional inputs, shape (n,)."""
    inputs = np.atleast_1d(np.asarray(values, dtype=float))
    if inputs.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, not of shape {inputs.shape}")
    if not np.isfinite(inputs).all():
        raise InputError(f"{name} must be finite")
    return inputs


def require_positive(name: str, value: float, *, or_zero: bool = False) -> None:
    """Refuse a hyperparameter that would not give a covariance."""
    if not (math.isfinite(value) and (value > 0 or (or_zero and value == 0))):
        raise InputError(f"{name} must be positive{' or zero' if or_zero else ''}, not {value}")


class Kernel(ABC):
    """An immutable covariance function of one input. Kernels combine with ``+`` and ``*``."""

    def __call__(
        self, a: ArrayLike, b: ArrayLike | None = None, *, derivatives: tuple[int, int] = (0, 0)
    ) -> Array:
        """Return the covariance of f(a) with f(b), shape (len(a), len(b)).

        ``derivatives=(1, 0)`` gives Cov(f'(a), f(b)), and likewise (0, 1) and (1, 1).
        """
        if len(derivatives) != 2 or not set(derivatives) <= {0, 1}:
            raise InputError(f"derivatives must be two orders, each 0 or 1, not {derivatives}")
        return self._covariance(as_inputs(a), as_inputs(a if b is None else b), *derivatives)

    def __add__(self, other: Kernel) -> Kernel:
        return Sum(self, other) if isinstance(other, Kernel) else NotImplemented

    def __mul__(self, other: Kernel) -> Kernel:
        return Product(self, other) if isinstance(other, Kernel) else NotImplemented

    @abstractmethod
    def _covariance(self, a: Array, b: Array, order_a: int, order_b: int) -> Array: ...


class Stationary(Kernel):
    """A kernel that depends only on the lag ``d = a - b``."""

    def _covariance(self, a: Array, b: Array, order_a: int, order_b: int) -> Array:
        profile = self._profile(a[:, None] - b, order_a + order_b)
        return -profile if order_b else profile

    @abstractmethod
    def _profile(self, lag: Array, order: int) -> Array:
        """Return the kernel's derivative of this order with respect to the lag."""


@dataclass(frozen=True)
class Constant(Stationary):
    """``k = variance``: a fixed offset of unknown size. ``Constant(0)`` is the zero function."""

    variance: float = 1.0

    def __post_init__(self) -> None:
        require_positive("variance", self.variance, or_zero=True)

    def _profile(self, lag: Array, order: int) -> Array:
        return np.full(lag.shape, 0.0 if order else float(self.variance))


@dataclass(frozen=True)
class SquaredExponential(Stationary):
    """``k = variance * exp(-d^2 / (2 length_scale^2))``.

    The paper leaves out the 2, so its ``L`` is ``sqrt(2) * length_scale``.
    """

    variance: float = 1.0
    length_scale: float = 1.0

    def __post_init__(self) -> None:
        require_positive("variance", self.variance, or_zero=True)
        require_positive("length_scale", self.length_scale)

    def _profile(self, lag: Array, order: int) -> Array:
        u = lag / self.length_scale
        hermite = (1.0, -u, u * u - 1)[order]
        return np.asarray(self.variance * hermite * np.exp(-u * u / 2) / self.length_scale**order)


@dataclass(frozen=True)
class Matern(Stationary):
    """The Matern kernel of ``smoothness`` 0.5, 1.5 or 2.5 (Rasmussen and Williams, eq. 4.17)."""

    variance: float = 1.0
    length_scale: float = 1.0
    smoothness: float = 1.5

    def __post_init__(self) -> None:
        require_positive("variance", self.variance, or_zero=True)
        require_positive("length_scale", self.length_scale)
        if self.smoothness not in (0.5, 1.5, 2.5):
            raise InputError(f"smoothness must be 0.5, 1.5 or 2.5, not {self.smoothness}")

    @property
    def decay(self) -> float:
        """The rate of the exponential factor, per unit of input."""
        return math.sqrt(2 * self.smoothness) / self.length_scale

    def _profile(self, lag: Array, order: int) -> Array:
        signed = self.decay * lag
        u = np.abs(signed)
        if self.smoothness == 0.5:
            if order:
                raise InputError("a Matern kernel of smoothness 0.5 has no derivative")
            factor = np.ones_like(u)
        elif self.smoothness == 1.5:
            factor = (1 + u, -signed, u - 1)[order]
        else:
            factor = (1 + u + u * u / 3, -signed * (1 + u) / 3, (u * u - u - 1) / 3)[order]
        return np.asarray(self.variance * self.decay**order * factor * np.exp(-u))


@dataclass(frozen=True)
class Sum(Kernel):
    """The sum of two independent processes."""

    left: Kernel
    right: Kernel

    def _covariance(self, a: Array, b: Array, order_a: int, order_b: int) -> Array:
        orders = (order_a, order_b)
        return self.left(a, b, derivatives=orders) + self.right(a, b, derivatives=orders)


@dataclass(frozen=True)
class Product(Kernel):
    """One process modulated by another, such as a cycle whose shape slowly changes."""

    left: Kernel
    right: Kernel

    def _covariance(self, a: Array, b: Array, order_a: int, order_b: int) -> Array:
        # The product rule, in each input: every way of dealing the derivatives to the factors.
        terms = (
            self.left(a, b, derivatives=(i, j))
            * self.right(a, b, derivatives=(order_a - i, order_b - j))
            for i in range(order_a + 1)
            for j in range(order_b + 1)
        )
        return np.asarray(sum(terms))
