"""What can happen to a sensor, and how often. Rates are per unit of time."""

from __future__ import annotations

from dataclasses import dataclass

from gp_fault_tracker.gp.kernels import Kernel


@dataclass(frozen=True)
class Drift:
    """A gradual fault that starts from zero, or from the bias then held.

    Component ``c`` of the fault is ``scale[c]`` times a draw from ``kernel``. ``duration`` is the
    mean time until it comes to rest.
    """

    kernel: Kernel
    scale: tuple[float, ...]
    rate: float
    duration: float


@dataclass(frozen=True)
class Jolt:
    """A jump between two samples, with standard deviation ``scale`` in each component."""

    scale: tuple[float, ...]
    rate: float


@dataclass(frozen=True)
class FaultPrior:
    """The kinds and scales of fault to marginalise over.

    ``recovery_rate`` is how often a fault snaps back to zero. ``return_share`` is the share of
    drifts that end at zero (K_B = 0) and not in a bias. ``boundary_ratios`` are the equally
    likely values of K_B where a drift becomes a bias, as multiples of its natural value.
    ``reset_transients`` is the share of a drift's snaps that disturb the signal as well, and
    ``jolt_transients`` is that share of jolts and of a bias's snaps.
    """

    drifts: tuple[Drift, ...]
    jolts: tuple[Jolt, ...]
    recovery_rate: float
    return_share: float = 0.1
    boundary_ratios: tuple[float, ...] = (1.0,)
    jolt_transients: float = 0.0
    reset_transients: float = 0.0

    @property
    def dimension(self) -> int:
        """The number of components of the fault."""
        return len(self.drifts[0].scale if self.drifts else self.jolts[0].scale)
