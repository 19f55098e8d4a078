"""A wedge at low and high signal-to-noise ratio: warped inputs against the Markov Region Link."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from benchmark.paper.common import BLUE, ORANGE, Claim, clearly_less, draw_estimate, panels, rms
from gp_fault_tracker import (
    Kernel,
    Link,
    Marginal,
    MarkovRegionLink,
    Posterior,
    SquaredExponential,
    Uniform,
    Warped,
    marginalise,
    regress,
)
from gp_fault_tracker.arrays import Array

_APEX = 100.0
_INPUTS, _GRID = np.arange(5.0, 200.0, 10.0), np.arange(0.0, 201.0, 2.5)
_AT_APEX = int(np.searchsorted(_GRID, _APEX))
_NOISE_SD = {"low": 0.1, "high": 0.005}
"""For each signal-to-noise ratio. The wedge's height is 1."""
_LENGTH = Uniform(3.0, 1000.0, log=True)


def _wedge(x: Array) -> Array:
    return 1 - np.abs(x - _APEX) / _APEX


def _warped(left: float, right: float) -> Kernel:
    """Stretch each side by its own length scale."""
    return Warped(SquaredExponential(), lambda x: (x - _APEX) / np.where(x < _APEX, left, right))


def _linked(left: float, right: float) -> Kernel:
    pieces = [SquaredExponential(1.0, length) for length in (left, right)]
    return MarkovRegionLink(pieces, [Link(_APEX)])


def _fit(kernel: Callable[[float, float], Kernel], y: Array, sd: float, draws: int) -> Marginal:
    def model(left: float, right: float) -> Posterior:
        return regress(_INPUTS, y, signal=kernel(left, right), noise_variance=sd**2, at=_GRID)

    return marginalise(model, {"left": _LENGTH, "right": _LENGTH}, seed=0, draws=draws)


def _median_length(fits: list[Marginal]) -> float:
    """Return the median over trials and sides of the posterior's geometric mean."""
    logs = [fit.weights @ np.log(lengths) for fit in fits for lengths in fit.draws.values()]
    return float(np.exp(np.median(logs)))


def _draw(pair: np.ndarray, title: str, fit: Marginal, observed: Array) -> None:
    left, right = pair
    draw_estimate(left, _GRID, fit.signal.mean, fit.signal.sd, _wedge(_GRID))
    left.plot(_INPUTS, observed, ".", color=ORANGE, label="observed")
    left.set(title=title, xlabel="x")
    bins = np.geomspace(_LENGTH.low, _LENGTH.high, 40)
    for (side, lengths), colour in zip(fit.draws.items(), (BLUE, ORANGE), strict=True):
        right.hist(lengths, bins, weights=fit.weights, color=colour, alpha=0.6, label=side)
    right.set(xscale="log", xlabel="length scale", ylabel="posterior")


def run(trials: int = 6, draws: int = 800) -> tuple[Figure, list[Claim]]:
    """Marginalise both length scales under each kernel, for several draws of the noise."""
    rng, (figure, grid), claims = np.random.default_rng(0), panels(2, 4), []
    for (ratio, sd), row in zip(_NOISE_SD.items(), grid, strict=True):
        data = _wedge(_INPUTS) + rng.normal(0, sd, (trials, len(_INPUTS)))
        warped, linked = (
            [_fit(kernel, y, sd, draws) for y in data] for kernel in (_warped, _linked)
        )
        _draw(row[:2], f"warped, {ratio} SNR", warped[0], data[0])
        _draw(row[2:], f"MRL, {ratio} SNR", linked[0], data[0])
        if ratio == "high":  # The difference is too small to see on the whole wedge.
            for axes in row[::2]:
                axes.set(xlim=(70, 130), ylim=(0.68, 1.04))
        theirs, ours = ([1 - f.signal.mean[_AT_APEX] for f in fits] for fits in (warped, linked))
        odds = [a.log_likelihood - b.log_likelihood for a, b in zip(linked, warped, strict=True)]
        least = min(fit.effective_sample_size for fit in warped + linked)
        claims += [
            Claim(
                f"At {ratio} SNR, warping rounds off the apex more than MRL does",
                f"RMS error at the apex: warped {rms(theirs):.3f}, MRL {rms(ours):.3f}",
                clearly_less(np.abs(ours), np.abs(theirs)),
            ),
            Claim(
                f"Implied: at {ratio} SNR, the data favour MRL",
                f"log evidence {np.mean(odds):+.1f}; "
                f"length scales: MRL {_median_length(linked):.0f}, "
                f"warped {_median_length(warped):.0f}; least effective sample size {least:.0f}",
                clearly_less(0.0, odds),
            ),
        ]
    for axes in grid[0, :2]:
        axes.legend(frameon=False, fontsize="small")
    return figure, claims
