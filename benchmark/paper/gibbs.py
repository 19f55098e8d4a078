"""Gibbs against the Markov Region Link, where the length scale goes from 35 to 15 at x = 130."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from benchmark.paper.common import GREY, ORANGE, Claim, clearly_less, draw_estimate, panels, rms
from gp_fault_tracker import Gibbs, Link, MarkovRegionLink, SquaredExponential, regress, sample
from gp_fault_tracker.arrays import Array

_BOUNDARY, _LONG, _SHORT, _NOISE = 130.0, 35.0, 15.0, 0.001
_INPUTS = np.arange(7.5, 200.0, 15.0)
_SIDES = _BOUNDARY + np.array([-1e-6, 0.0])
_GRID = np.union1d(np.arange(0.0, 200.5), _SIDES)
_AT = np.searchsorted(_GRID, _SIDES)
_NEAR = np.abs(_GRID - _BOUNDARY) <= _SHORT
_PIECES = [SquaredExponential(1.0, _LONG), SquaredExponential(1.0, _SHORT)]
_KERNELS = {
    "Gibbs": Gibbs(1.0, lambda x: np.where(x < _BOUNDARY, _LONG, _SHORT)),
    "MRL, value": MarkovRegionLink(_PIECES, [Link(_BOUNDARY)]),
    "MRL, derivative": MarkovRegionLink(_PIECES, [Link(_BOUNDARY, "derivative")]),
}
_NO_JUMP = 1e-4
"""Across the two sides of the boundary, a continuous draw moves by rounding error only."""


def _chirp(phase: float) -> Array:
    """Return a smooth wave that quickens at the boundary. It is drawn from none of the kernels."""
    rate = np.interp(_GRID, [_BOUNDARY - 5, _BOUNDARY + 5], [1 / _LONG, 1 / _SHORT])
    return np.asarray(np.sqrt(2) * np.sin(phase + np.cumsum(rate * np.diff(_GRID, prepend=0.0))))


def run(trials: int = 100) -> tuple[Figure, list[Claim]]:
    """Fit the same noisy waves with each kernel."""
    rng = np.random.default_rng(0)
    truths = [_chirp(phase) for phase in rng.uniform(0, 2 * np.pi, trials)]
    noise = rng.normal(0, np.sqrt(_NOISE), (trials, len(_INPUTS)))
    data = [np.interp(_INPUTS, _GRID, truth) for truth in truths] + noise
    figure, grid = panels(2, 3)
    sds, jumps, errors = [], [], []
    for (name, kernel), (top, bottom) in zip(_KERNELS.items(), grid.T, strict=True):
        fits = [
            regress(_INPUTS, y, signal=kernel, noise_variance=_NOISE, at=_GRID).signal for y in data
        ]
        draws = sample(fits[0], 500, seed=1)
        sds.append(fits[0].sd[_AT].max())
        jumps.append(rms(np.diff(draws[:, _AT])))
        errors.append([rms((f.mean - truth)[_NEAR]) for f, truth in zip(fits, truths, strict=True)])
        draw_estimate(top, _GRID, fits[0].mean, fits[0].sd, truths[0])
        top.plot(_INPUTS, data[0], ".", color=ORANGE, label="observed")
        top.set(title=name, ylim=(-2.5, 2.5))
        bottom.plot(_GRID[_NEAR], (draws[:6] - truths[0])[:, _NEAR].T, color=GREY, linewidth=1)
        bottom.set(xlabel="x", ylim=(-0.4, 0.9))
    grid[0, 0].legend(frameon=False, fontsize="small")
    grid[1, 0].set_ylabel("posterior draws less truth")

    gibbs, value, derivative = range(3)
    error = [f"{rms(scores):.3f}" for scores in errors]
    return figure, [
        Claim(
            "Gibbs draws jump at the boundary, and MRL draws do not",
            f"RMS jump {jumps[gibbs]:.3f} against {max(jumps[value:]):.3f}",
            jumps[gibbs] > _NO_JUMP > max(jumps[value:]),
        ),
        Claim(
            "Gibbs is less certain at the boundary than MRL",
            f"SD {sds[gibbs]:.3f} against {sds[value]:.3f}",
            sds[value] < sds[gibbs],
        ),
        Claim(
            "Derivative continuity tightens the estimate there",
            f"SD {sds[derivative]:.3f} against {sds[value]:.3f}",
            sds[derivative] < sds[value],
        ),
        *(
            Claim(
                f"Implied: MRL with {name} continuity is more accurate near it than Gibbs",
                f"RMS error {error[index]} against {error[gibbs]}",
                clearly_less(errors[index], errors[gibbs]),
            )
            for name, index in (("value", value), ("derivative", derivative))
        ),
    ]
