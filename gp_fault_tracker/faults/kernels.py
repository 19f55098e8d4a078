"""The paper's fault kernels (section VII), for dense regression with known change times."""

from __future__ import annotations

from gp_fault_tracker.gp.kernels import Constant, Kernel
from gp_fault_tracker.gp.mrl import Link, MarkovRegionLink


def bias_kernel(variance: float, *, start: float, end: float | None = None) -> Kernel:
    """Return a fault that jumps to a fixed offset at ``start`` and is zero again from ``end``."""
    return _episode([Constant(variance)], [Link(start, "none")], end)


def drift_kernel(kernel: Kernel, *, start: float, end: float | None = None) -> Kernel:
    """Return a fault that grows from zero at ``start`` and has snapped back from ``end``."""
    return _episode([kernel], [Link(start, variance=0.0)], end)


def drift_then_bias_kernel(
    kernel: Kernel,
    *,
    start: float,
    settle: float,
    end: float | None = None,
    boundary_variance: float | None = None,
) -> Kernel:
    """Return a knock: a drift from ``start`` that holds its value from ``settle`` on.

    ``boundary_variance`` is the paper's K_B, the variance of the value held. Left out, it is
    the variance that the drift has reached by itself.
    """
    links = [Link(start, variance=0.0), Link(settle, variance=boundary_variance)]
    return _episode([kernel, Constant()], links, end)


def _episode(kernels: list[Kernel], links: list[Link], end: float | None) -> Kernel:
    healthy = Constant(0.0)
    if end is None:
        return MarkovRegionLink([healthy, *kernels], links)
    return MarkovRegionLink([healthy, *kernels, healthy], [*links, Link(end, "none")])
