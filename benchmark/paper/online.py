"""Online removal of bias and drift, with change times unknown, at noise variance 0.001.

Data are drawn from the dense kernels. The estimate is the node's bank of state-space filters,
which is told neither the kind of fault nor its times.
"""

from __future__ import annotations

import math

import numpy as np
from matplotlib.figure import Figure

from benchmark.paper.common import (
    BAND,
    COVERAGE,
    ORANGE,
    Claim,
    clearly_less,
    draw_estimate,
    panels,
    rms,
)
from gp_fault_tracker import (
    Kernel,
    SquaredExponential,
    bias_kernel,
    drift_kernel,
    drift_then_bias_kernel,
    sample,
)
from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.model import FaultModel
from gp_fault_tracker.faults.prior import Drift, FaultPrior, Jolt
from gp_fault_tracker.gp.state_space import state_space

_KINDS = ("bias", "drift", "drift then bias")
_NOISE, _TIMES = 0.001, np.arange(150.0)
_SIGNAL, _DRIFT = SquaredExponential(1.0, 30.0), SquaredExponential(1.0, 10.0)
_DURATION = 25.0
_PRIOR = FaultPrior(
    drifts=(Drift(_DRIFT, (1.0,), rate=0.5 / len(_TIMES), duration=2 * _DURATION),),
    jolts=(Jolt((1.0,), rate=0.5 / len(_TIMES)),),
    recovery_rate=0.5 / _DURATION,
)
"""One fault in a run, of either kind, that lasts about as long as those drawn."""
_MODELLED = FaultModel(state_space(_SIGNAL), _PRIOR)
_IGNORED = FaultModel(state_space(_SIGNAL), FaultPrior((), (Jolt((1.0,), rate=0.0),), 0.0))


def _fault(kind: str, rng: np.random.Generator) -> Kernel:
    start = rng.uniform(30.0, 60.0)
    settle, end = start + np.cumsum(rng.uniform(0.6, 1.4, 2) * _DURATION)
    if kind == "bias":
        return bias_kernel(1.0, start=start, end=end)
    if kind == "drift":
        return drift_kernel(_DRIFT, start=start, end=end)
    return drift_then_bias_kernel(_DRIFT, start=start, settle=settle, end=end)


def _track(model: FaultModel, observed: Array) -> Array:
    """Return the signal's mean and standard deviation after each observation, shape (2, n)."""
    bank, signal, estimates = Bank(model), np.zeros((1, model.size)), []
    signal[0, : model.signal.size] = model.signal.value
    for value in observed:
        bank.predict(1.0)
        bank.update(signal + model.fault_rows, np.array([value]), np.array([_NOISE]))
        estimate = bank.moments(signal)
        estimates.append((estimate.mean.item(), estimate.sd.item()))
    return np.transpose(estimates)


def _simulate(kind: str, trials: int) -> tuple[Array, Array, Array, Array, Array]:
    """Return signals and faults, (trials, n), their noisy sums, and both estimates, (2, ...)."""
    rng = np.random.default_rng(_KINDS.index(kind))
    truths = sample(_SIGNAL(_TIMES), trials, seed=rng)
    faults = np.vstack([sample(_fault(kind, rng)(_TIMES), seed=rng) for _ in range(trials)])
    data = truths + faults + rng.normal(0, math.sqrt(_NOISE), truths.shape)
    modelled, ignored = (np.stack([_track(m, y) for y in data], 1) for m in (_MODELLED, _IGNORED))
    return truths, faults, data, modelled, ignored


def run(trials: int = 100) -> tuple[Figure, list[Claim]]:
    """Score every draw of each kind, and draw a typical one of those with a large fault."""
    (figure, grid), claims = panels(2, len(_KINDS), 2.4), []
    for kind, axes, fault_axes in zip(_KINDS, *grid, strict=True):
        truths, faults, data, (mean, sd), (naive, naive_sd) = _simulate(kind, trials)
        ours, theirs = (np.array([*map(rms, estimate - truths)]) for estimate in (mean, naive))
        inside = np.abs(mean - truths) < BAND * sd
        covered, during = inside.mean(), inside[faults != 0].mean()
        naive_covered = np.mean(np.abs(naive - truths) < BAND * naive_sd)
        claims += [
            Claim(
                f"Modelling a {kind} beats ignoring it",
                f"RMS error {rms(ours):.3f} against {rms(theirs):.3f}; "
                f"better in {np.sum(ours < theirs)} of {trials} draws",
                clearly_less(ours, theirs),
            ),
            Claim(
                f"Implied: under a {kind}, the 95% band is honest",
                f"holds the truth {covered:.1%} of the time ({during:.1%} during the fault), "
                f"against {naive_covered:.1%}",
                all(COVERAGE[0] <= share <= COVERAGE[1] for share in (covered, during)),
            ),
        ]
        # A fault that happens to end near zero is a fair trial, but shows nothing in a picture.
        last_size = np.array([abs(fault[np.flatnonzero(fault)[-1]]) for fault in faults])
        visible = np.flatnonzero(last_size >= np.median(last_size))
        shown = visible[np.argsort((ours / theirs)[visible])[len(visible) // 2]]
        axes.plot(_TIMES, data[shown], ".", color=ORANGE, markersize=3, label="observed")
        draw_estimate(axes, _TIMES, mean[shown], sd[shown], truths[shown])
        draw_estimate(fault_axes, _TIMES, data[shown] - mean[shown], sd[shown], faults[shown])
        axes.set(title=kind, ylabel="signal")
        fault_axes.set(xlabel="time", ylabel="fault")
    grid[0, 0].legend(frameon=False, fontsize="small")
    return figure, claims
