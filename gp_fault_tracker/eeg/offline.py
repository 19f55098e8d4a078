"""Find the blinks with the whole recording in hand."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import ndtri

from gp_fault_tracker.arrays import Array, Mask
from gp_fault_tracker.eeg.blink import Artifact, Blink, Progress, marginal_blink
from gp_fault_tracker.eeg.faint import faint_variance
from gp_fault_tracker.eeg.glitches import slow_excursions, without_spikes
from gp_fault_tracker.eeg.grid import Grid
from gp_fault_tracker.eeg.kernel import FLANK, TOP
from gp_fault_tracker.eeg.model import Model, learn_model
from gp_fault_tracker.eeg.residual import share_residual
from gp_fault_tracker.eeg.unexplained import approach, dead, unexplained_by
from gp_fault_tracker.gp.autoregression import Autoregression
from gp_fault_tracker.gp.low_rank import Weights

_ROUNDS = 8
"""The first EEG kernel has the undershoots in it. Each round learns a cleaner one."""
_WORTH_A_LOOK = 3.0
"""A spike of fewer standard errors never outweighs the prior odds against a blink."""
_WIGGLE = 0.045
"""The SD, as a share of the peak, of what an eye does after a blink and no smooth shape has."""


def smooth_blinks(grid: Grid, eeg_kernel: str, progress: Progress = iter) -> Artifact:
    """Infer each blink with the others taken out, so that their windows may overlap."""
    cleaned = grid.values.copy()
    blinks: list[Blink] = []
    lesson, error = without_spikes(cleaned, grid.step), None
    unexplained = dead(grid, online=False)
    for number in progress(range(_ROUNDS)):
        model = learn_model(lesson, grid.step, [blink.shape for blink in blinks], eeg_kernel, error)
        blinks = sweep(cleaned, blinks, model, grid, range(len(cleaned))) if model else []
        if blinks:
            unexplained |= unexplained_by(blinks, cleaned, grid, min(2 * number / _ROUNDS, 1.0))
            blinks = _set_aside(blinks, cleaned, unexplained)
        if not (model and blinks):
            nothing = np.zeros(len(grid.position))
            return Artifact(
                nothing, nothing, nothing, [], unexplained | slow_excursions(grid.values, grid.step)
            )
        lesson, error, last = cleaned, _drawn_error(len(cleaned), blinks, model), model

    mean, probability = np.zeros((2, len(cleaned)))
    variance = faint_variance(cleaned, last, grid.step)
    for blink in blinks:
        own, own_variance = _with_residual(blink, cleaned, last.eeg)
        mean[blink.cells] += own
        variance[blink.cells] += own_variance
        probability[blink.cells] += (1 - probability[blink.cells]) * blink.probability
    unexplained |= slow_excursions(cleaned, grid.step) & (probability == 0)
    left_in = mean * approach(unexplained, grid)  # A correction that was cut off would be a step.
    mean, variance = mean - left_in, variance + left_in**2
    return Artifact(
        grid.at_rows(mean), grid.at_rows(variance), grid.at_rows(probability), blinks, unexplained
    )


def _set_aside(blinks: list[Blink], cleaned: Array, unexplained: Mask) -> list[Blink]:
    """Make gaps of the ``unexplained`` cells, and return the blinks outside them."""
    for blink in (blink for blink in blinks if unexplained[blink.peak]):
        cleaned[blink.cells] += blink.mean
    cleaned[unexplained] = np.nan
    return [blink for blink in blinks if not unexplained[blink.peak]]


def _drawn_error(count: int, blinks: list[Blink], model: Model) -> Array:
    """Return a seeded draw of the error of the blinks' means, for a step of stochastic EM.

    What is left under a blink is smoother than EEG is. A kernel that is learnt from that alone
    would give the blinks more of the slow waves with every round.
    """
    error, rng = np.zeros(count), np.random.default_rng(0)
    for blink in sorted(blinks, key=lambda blink: blink.peak):
        first, spread = blink.peak - model.shapes.peak, blink.shape[:, 1:]
        # The symmetric square root, as the signs of the eigenvectors are arbitrary.
        lengths, along = np.linalg.norm(spread, axis=0), rng.normal(size=len(spread)) @ spread
        error[first : first + len(spread)] += spread @ (along / np.where(lengths, lengths, 1.0))
    return error


def sweep(
    cleaned: Array,
    known: list[Blink],
    model: Model,
    grid: Grid,
    cells: range,
    least: float = _WORTH_A_LOOK,
) -> list[Blink]:
    """Infer the known blinks in some cells again and look for more, keeping ``cleaned`` free.

    A new one must stand out by at ``least`` so many standard errors.
    """
    blinks = [blink for blink in known if blink.peak not in cells]
    for blink in (blink for blink in known if blink.peak in cells):
        loudness = _loudness(cleaned, blink.peak, model.eeg, grid)  # Without the blink's own.
        cleaned[blink.cells] += blink.mean
        blinks += _take_out(cleaned, blink.peak, loudness, model, grid)
    apart = grid.cells(FLANK)
    for peak in _spikes(cleaned, model, grid, least):
        if peak in cells and all(abs(peak - blink.peak) > apart for blink in blinks):
            loudness = _loudness(cleaned, peak, model.eeg, grid)
            blinks += _take_out(cleaned, peak, loudness, model, grid)
    return blinks


def _spikes(cleaned: Array, model: Model, grid: Grid, least: float) -> list[int]:
    """Propose cells for a peak with a matched filter, strongest first."""
    score = np.abs(np.correlate(model.eeg.innovations(cleaned), model.pulse))
    offset = model.eeg.order + model.shapes.peak
    highest = score == maximum_filter1d(score, 2 * grid.cells(FLANK) + 1)
    found = np.flatnonzero(highest & (score > least))
    return [int(cell) + offset for cell in found[np.argsort(-score[found])]]


def _take_out(cleaned: Array, peak: int, loudness: float, model: Model, grid: Grid) -> list[Blink]:
    """Subtract the blink near a cell and return it, if there is one."""
    shapes, slack = model.shapes, grid.cells(TOP / 2)
    first, (count, length, size) = peak - shapes.peak - slack, shapes.columns.shape
    precision, pull = _evidence(cleaned, slice(first, first + length + 2 * slack), model.eeg)
    precision, pull = precision / loudness, pull / loudness
    side_by_side = shapes.columns.transpose(1, 0, 2).reshape(length, -1)
    grams, projections = [], []
    for shift in range(2 * slack + 1):
        span = slice(shift, shift + length)
        weighted = (side_by_side.T @ precision[span, span]).reshape(count, size, length)
        grams.append(weighted @ shapes.columns)
        projections.append(pull[span] @ shapes.columns)
    shifts, kinds = np.divmod(np.arange(len(grams) * count), count)
    weights = Weights.given(shapes.log_rates[kinds], np.vstack(grams), np.vstack(projections))
    blink = marginal_blink(shapes, kinds, first + shifts, weights)
    if blink is None:
        return []
    cleaned[blink.cells] -= blink.mean
    return [blink]


def _loudness(cleaned: Array, peak: int, eeg: Autoregression, grid: Grid) -> float:
    """Return the EEG's variance near a cell over its usual one, or 1 if that is more.

    So a muscle burst is no blink. A spike fills under half of the cells, and spares their median.
    """
    reach = grid.cells(2 * FLANK)
    near = eeg.innovations(cleaned[peak - reach - eeg.order : peak + reach])
    seen = np.abs(near[near != 0])
    return max(float(np.median(seen)) / float(ndtri(0.75)), 1.0) ** 2 if len(seen) else 1.0


def _evidence(cleaned: Array, cells: slice, eeg: Autoregression) -> tuple[Array, Array]:
    """Return ``K^-1`` and ``K^-1 y`` on some cells, where ``K`` is the EEG's covariance."""
    around = cleaned[cells.start - eeg.order : cells.stop + eeg.order] - eeg.mean
    whitener = eeg.whitener(~np.isnan(around))
    own = whitener[:, eeg.order : len(around) - eeg.order]
    return own.T @ own, own.T @ (whitener @ np.nan_to_num(around))


def _with_residual(blink: Blink, cleaned: Array, eeg: Autoregression) -> tuple[Array, Array]:
    """Give a blink its share of what the EEG on both sides of each cell does not predict."""
    precision, pull = _evidence(cleaned, blink.cells, eeg)
    seen = ~np.isnan(cleaned[blink.cells])
    own, eeg_variance = cleaned[blink.cells][seen], 1 / precision.diagonal()[seen]
    mean, variance = blink.mean.copy(), blink.residual_variance.copy()
    mean[seen], variance[seen] = share_residual(
        own + mean[seen], own - pull[seen] * eeg_variance, eeg_variance, mean[seen], variance[seen]
    )
    wiggle = _WIGGLE**2 * blink.probability * np.abs(blink.mean).max() ** 2
    return mean, variance + blink.variance + wiggle
