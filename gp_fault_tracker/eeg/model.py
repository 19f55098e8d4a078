"""What is learnt from a recording: the EEG's kernel, and the shapes that a blink may take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gp_fault_tracker.arrays import Array, Indices
from gp_fault_tracker.eeg.kernel import FLANK, MEMORY, PRIORS, TOP, blink_kernel
from gp_fault_tracker.eeg.paper_kernel import paper_kernel
from gp_fault_tracker.gp.autoregression import Autoregression
from gp_fault_tracker.gp.hyperparameters import Uniform
from gp_fault_tracker.gp.low_rank import columns_of
from gp_fault_tracker.gp.regression import Gaussian

EEG_KERNELS = ("learnt", "paper")
_DRAWS = 48
"""Monte Carlo draws of a blink's window and hyperparameters."""
_RANK = 14
"""Eigenfunctions kept of each draw. What they leave out is the artifact's white residual."""
_HEIGHT = Uniform(5.0, 150.0, log=True)
"""A peak's standard deviation, in standard errors of a peak under this EEG: free of any unit."""
_RATE_WEIGHT = 10.0
"""Seconds in which one blink is expected, before any is seen."""
_SPREAD = 0.3
"""One person's blinks differ by at least this share, so that a few of them do not fix the rest."""
WEAK = 0.6
"""The size of somebody's weak blinks, as a share of their usual ones."""
_WEAK_SHARE = 0.3
"""The share of their blinks that are expected to be weak."""
_FAINT = 0.01
"""The learnt shape's window ends where it has fallen to this share of its peak."""


@dataclass(frozen=True)
class Shapes:
    """k priors for a blink on n cells, each with its peak in cell ``peak``.

    ``columns`` has shape (k, n, r), ``residual_variance`` (k, n), and ``log_rates`` (k,): the log
    of how many such blinks are expected in a cell.
    """

    columns: Array
    residual_variance: Array
    log_rates: Array
    peak: int

    @property
    def length(self) -> int:
        """The number of cells, n."""
        return int(self.columns.shape[1])

    @property
    def has_own(self) -> bool:
        """Whether a prior has been learnt from the person's own blinks."""
        return len(self.columns) > _DRAWS

    @property
    def usual(self) -> Array:
        """The columns of the likeliest prior, which is the person's own once there is one."""
        return np.asarray(self.columns[int(self.log_rates.argmax())])

    @property
    def starts(self) -> Indices:
        """The first cell of each window."""
        return np.asarray(self.columns.any(axis=2).argmax(axis=1))


@dataclass(frozen=True)
class Model:
    """The two priors. ``pulse`` is a typical spike after whitening, scaled to unit length."""

    eeg: Autoregression
    shapes: Shapes
    pulse: Array


def learn_model(
    cleaned: Array,
    step: float,
    blinks: Sequence[Array],
    eeg_kernel: str,
    error: Array | None = None,
) -> Model | None:
    """Learn from cells less the known ``blinks``, which are given as columns. None if flat.

    A draw of the cells' ``error`` is both added and taken away, so that only its spectrum counts.
    """
    samples = cleaned if error is None else np.r_[cleaned + error, np.nan, cleaned - error]
    eeg = Autoregression.learn(samples, round(MEMORY / step))
    if eeg is None:
        return None
    eeg = paper_kernel(eeg) if eeg_kernel == "paper" else eeg
    lags = _lags(step)
    peak = int(np.abs(lags).argmin())
    # A wider bell is taken from the spike's, or an undershoot would match better than its spike.
    bell, wide = np.exp(-((lags[: 2 * peak + 1] / [[TOP / 2], [FLANK]]) ** 2) / 2)
    standard_error = 1 / np.linalg.norm(np.convolve(bell, eeg.steady_row[::-1]))
    pulse = np.convolve(bell - wide * bell.sum() / wide.sum(), eeg.steady_row[::-1])

    columns, residual = _drawn_shapes(step)
    columns, residual = columns * standard_error, residual * standard_error**2
    shares = np.full(_DRAWS, 1 / _DRAWS)  # After n blinks, the odds are n to 1 for another such.
    if blinks:
        own, own_residual = _truncated(_own_shape(blinks, peak, step))
        for size, share in ((1.0, 1 - _WEAK_SHARE), (WEAK, _WEAK_SHARE)):
            columns = np.concatenate([columns, [size * own]])
            residual = np.vstack([residual, size**2 * own_residual])
            shares = np.append(shares, share * len(blinks))
    seconds = step * np.count_nonzero(~np.isnan(cleaned))
    rate = (len(blinks) + 1) / (seconds + _RATE_WEIGHT)
    shapes = Shapes(columns, residual, np.log(rate * step * shares / shares.sum()), peak)
    return Model(eeg, shapes, pulse / np.linalg.norm(pulse))


def _lags(step: float) -> Array:
    """Return the cells' times from the peak, with a zero cell beyond the widest window's ends."""
    before, after = (math.ceil(PRIORS[name].high / step) for name in ("rise", "end"))
    return np.arange(-before, after + 1.0) * step


@lru_cache(maxsize=4)
def _drawn_shapes(step: float) -> tuple[Array, Array]:
    """Draw the hyperparameters as a Latin hypercube, so that few draws cover each prior."""
    rng, lags = np.random.default_rng(0), _lags(step)
    shares = (rng.random((_DRAWS, len(PRIORS) + 1)).argsort(axis=0) + 0.5) / _DRAWS
    shapes = []
    for height, *others in shares:
        pairs = zip(PRIORS.items(), others, strict=True)
        kernel = blink_kernel(**{name: prior.quantile(share) for (name, prior), share in pairs})
        shapes.append(_truncated(Gaussian(0 * lags, _HEIGHT.quantile(height) ** 2 * kernel(lags))))
    columns, residual = zip(*shapes, strict=True)
    return np.array(columns), np.array(residual)


@lru_cache(maxsize=4)
def _typical(step: float) -> Array:
    """Return the covariance of a blink of unit height, averaged over the draws."""
    columns = _drawn_shapes(step)[0]
    unit = np.hstack(list(columns / np.linalg.norm(columns, axis=2).max(axis=1)[:, None, None]))
    return np.asarray(unit @ unit.T / _DRAWS)


def _own_shape(blinks: Sequence[Array], peak: int, step: float) -> Gaussian:
    """Return the mean and covariance of this person's blinks: a step of empirical Bayes."""
    polarity = np.sign(sum(blink[peak, 0] for blink in blinks))
    alike = [blink for blink in blinks if blink[peak, 0] * polarity >= 0]
    mean, columns = np.mean([blink[:, 0] for blink in alike], axis=0), np.hstack(alike)
    covariance = columns @ columns.T / len(alike) + (_SPREAD**2 - 1) * np.outer(mean, mean)
    covariance += (_SPREAD * mean[peak]) ** 2 * _typical(step)
    size = np.sqrt(mean**2 + np.diag(covariance))
    visible = size > _FAINT * size.max()
    window = np.maximum.accumulate(visible) & np.maximum.accumulate(visible[::-1])[::-1]
    return Gaussian(mean * window, covariance * np.outer(window, window))


def _truncated(prior: Gaussian) -> tuple[Array, Array]:
    columns = columns_of(prior, _RANK)
    return columns, np.maximum(prior.sd**2 - (columns[:, 1:] ** 2).sum(axis=1), 0.0)
