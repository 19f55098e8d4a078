"""The filter against the dense GP, which shares none of its arithmetic."""

import itertools
import math

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from gp_fault_tracker import (
    Constant,
    Link,
    MarkovRegionLink,
    Matern,
    bias_kernel,
    drift_kernel,
    drift_then_bias_kernel,
    regress,
)
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.model import BIAS, FIRST_DRIFT, HEALTHY, Change, FaultModel
from gp_fault_tracker.faults.prior import Drift, FaultPrior, Jolt
from gp_fault_tracker.gp.state_space import StateSpace, state_space

NOISE = 0.001
JOLT = 0.8
DRIFT, KNOCK, SETTLE = Change("drift", FIRST_DRIFT), Change("jolt", BIAS), Change("settle", BIAS)
SNAP, RETURN = Change("snap", HEALTHY), Change("return", HEALTHY)
ZERO = Constant(0.0)


def make_bank(signal, drift, slots=None, **options):
    prior = FaultPrior((Drift(drift, (1.0,), 0.3, 2.0),), (Jolt((JOLT,), 0.2),), 0.4, **options)
    return Bank(FaultModel(state_space(signal), prior), slots=slots)


def readers(bank):
    signal = np.zeros(bank.model.size)
    signal[: bank.model.signal.size] = bank.model.signal.value
    return np.array([signal, bank.model.fault_rows[0]])


def observe(bank, value):
    bank.update(readers(bank).sum(axis=0)[None], np.array([value]), np.array([NOISE]))


@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5])
@pytest.mark.parametrize(
    ("story", "ratio"),
    [
        ("bias", 1.0),
        ("drift", 1.0),
        ("return", 1.0),
        ("second knock", 1.0),
        *(("splice", ratio) for ratio in (0.2, 1.0, 4.0)),
    ],
)
def test_a_fixed_hypothesis_equals_the_dense_gp(smoothness, story, ratio):
    rng = np.random.default_rng(1)
    t = np.cumsum(rng.uniform(0.05, 0.3, 40))
    y = np.sin(t) + 0.4 * (t > t[12]) + rng.normal(0, 0.03, 40)
    signal, drift = Matern(1.3, 2.0, smoothness) + Constant(0.5), Matern(0.6, 1.5, smoothness)
    natural = drift_kernel(drift, start=t[9])(t[19]).item()
    splice = {"start": t[9], "settle": t[19], "boundary_variance": ratio * natural}
    changes, fault = {
        "bias": ({10: KNOCK, 30: SNAP}, bias_kernel(JOLT**2, start=t[10], end=t[30])),
        "drift": ({10: DRIFT, 30: SNAP}, drift_kernel(drift, start=t[9], end=t[30])),
        "splice": (
            {10: DRIFT, 20: SETTLE, 30: SNAP},
            drift_then_bias_kernel(drift, **splice, end=t[30]),
        ),
        "return": (
            {10: DRIFT, 20: RETURN},
            MarkovRegionLink([ZERO, drift, ZERO], [Link(t[9]), Link(t[19], variance=0.0)]),
        ),
        "second knock": (
            {10: KNOCK, 20: DRIFT},
            bias_kernel(JOLT**2, start=t[10]) + drift_kernel(drift, start=t[19]),
        ),
    }[story]
    bank = make_bank(signal, drift, boundary_ratios=(ratio,))
    for k, interval in enumerate(np.diff(t, prepend=0.0)):
        bank.follow(interval, changes.get(k))
        observe(bank, y[k])
        if 10 <= k < 20 and (ratio != 1 or story == "return"):
            continue  # The dense kernel already knows K_B; the filter meets it at the boundary.
        dense = regress(
            t[: k + 1], y[: k + 1], signal=signal, fault=fault, noise_variance=NOISE, at=t[k]
        )
        ours = bank.moments(readers(bank))
        parts = (dense.signal, dense.fault)
        assert ours.mean == pytest.approx([part.mean.item() for part in parts], abs=1e-8)
        variances = [part.covariance.item() for part in parts]
        assert np.diag(ours.covariance) == pytest.approx(variances, abs=1e-8)
        assert bank.log_likelihood == pytest.approx(dense.log_likelihood, abs=1e-8)


RATES = {
    "healthy": {"drift": 0.3, "jolt": 0.2},
    "bias": {"drift": 0.3, "jolt": 0.2, "snap": 0.4},
    "drift": {"jolt": 0.2, "settle": 0.5, "snap": 0.4},
}
LEADS_TO = {"drift": "drift", "jolt": "bias", "settle": "bias", "snap": "healthy"}


def story_probability(story, interval):
    regime, probability = "healthy", 1.0
    for change in story:
        total = sum(RATES[regime].values())
        stay = math.exp(-total * interval)
        probability *= (1 - stay) * RATES[regime].get(change, 0) / total if change else stay
        regime = LEADS_TO.get(change, regime)
    return probability, regime


def story_kernel(story, t, drift):
    """Every knock adds its own episode, which lasts until the next snap."""
    kernel = ZERO
    for k, change in enumerate(story, start=1):
        later = [(j, c) for j, c in enumerate(story, start=1) if j > k and c]
        end = next((t[j] for j, c in later if c == "snap"), None)
        if change == "jolt":
            kernel += bias_kernel(JOLT**2, start=t[k], end=end)
        elif change == "drift" and later and later[0][1] != "snap":
            settle = t[later[0][0] - 1]
            kernel += drift_then_bias_kernel(drift, start=t[k - 1], settle=settle, end=end)
        elif change == "drift":
            kernel += drift_kernel(drift, start=t[k - 1], end=end)
    return kernel


def test_the_unpruned_bank_equals_enumeration_of_change_times():
    t, y = np.arange(6) * 0.5, np.array([0.1, 0.12, 0.5, 0.8, 0.83, 0.2])
    signal, drift = Matern(0.5, 6.0, 2.5), Matern(0.6, 1.5, 1.5)
    logs, means, squares, faulty = [], [], [], []
    for story in itertools.product([None, *LEADS_TO], repeat=5):
        probability, regime = story_probability(story, 0.5)
        if probability:
            fault = story_kernel(story, t, drift)
            dense = regress(t, y, signal=signal, fault=fault, noise_variance=NOISE, at=t[-1])
            logs.append(math.log(probability) + dense.log_likelihood)
            means.append(dense.fault.mean.item())
            squares.append(dense.fault.covariance.item() + means[-1] ** 2)
            faulty.append(regime != "healthy")
    weights = np.exp(logs - logsumexp(logs))

    exact, bounded = (make_bank(signal, drift, slots, return_share=0.0) for slots in (None, 2))
    for bank in (exact, bounded):
        observe(bank, y[0])
        for value in y[1:]:
            bank.predict(0.5)
            observe(bank, value)
    ours = exact.moments(exact.model.fault_rows)
    assert len(exact.weights) == len(weights)
    assert exact.log_likelihood == pytest.approx(logsumexp(logs), abs=1e-8)
    assert exact.fault_probability() == pytest.approx(weights @ faulty, abs=1e-8)
    assert ours.mean.item() == pytest.approx(weights @ means, abs=1e-8)
    variance = weights @ squares - (weights @ means) ** 2
    assert ours.covariance.item() == pytest.approx(variance, abs=1e-8)
    assert len(bounded.weights) <= 11
    assert bounded.fault_probability() == pytest.approx(weights @ faulty, abs=0.05)
    assert bounded.log_likelihood == pytest.approx(logsumexp(logs), abs=0.2)


def test_merging_keeps_the_mean_and_the_covariance_of_the_mixture():
    signal, drift = Matern(0.5, 6.0, 2.5), Matern(0.6, 1.5, 1.5)
    exact, merged = (make_bank(signal, drift, return_share=0.0) for _ in range(2))
    for bank in (exact, merged):
        for value in (0.1, 0.3, 0.45):
            bank.predict(0.5)
            observe(bank, value)
    merged.retune(merged.model, slots=1)
    for bank in (exact, merged):
        bank.predict(0.5, since_branching=0.0)
    assert len(merged.weights) == 3 < len(exact.weights)
    ours, whole = (bank.moments(readers(bank)) for bank in (merged, exact))
    assert ours.mean == pytest.approx(whole.mean, abs=1e-10)
    assert ours.covariance == pytest.approx(whole.covariance, abs=1e-10)


def test_a_drift_whose_variance_has_underflowed_can_still_return():
    bank = make_bank(Matern(), Matern(1e-318, 1.0))
    bank.follow(1.0, DRIFT)
    bank.follow(1.0, RETURN)
    assert bank.moments(readers(bank)).mean.tolist() == [0, 0]


def test_the_probability_beyond_a_tolerance_is_the_gaussians_tails():
    bank = make_bank(Matern(1e-6, 1.0), Matern())
    bank.follow(1.0, KNOCK)
    assert bank.fault_probability(np.array([JOLT])) == pytest.approx(0.31731, abs=1e-5)


@pytest.mark.parametrize("slots", [1, 3])
def test_each_regime_keeps_as_many_hypotheses_as_it_has_slots(slots):
    bank = make_bank(Matern(0.5, 6.0), Matern(0.6, 1.5), slots)
    for _ in range(8):
        bank.predict(0.5)
    bank.predict(0.5, since_branching=0.0)
    assert np.bincount(bank.regimes).tolist() == [slots] * 3


def test_states_can_be_dropped_and_added_while_the_rest_is_kept():
    first, second, third = (Matern(variance, 2.0, 0.5) for variance in (1.0, 2.0, 3.0))
    bank = make_bank(first + second, Matern())
    bank.follow(1.0, KNOCK)
    observe(bank, 0.7)
    before = bank.moments(np.eye(bank.model.size)[[1, 2]])
    bank.retune(make_bank(second + third, Matern()).model, 2, dropped=np.r_[0], added=np.r_[1])
    after = bank.moments(np.eye(bank.model.size)[[0, 2, 1]])
    assert after.mean == pytest.approx([*before.mean, 0])
    assert after.covariance == pytest.approx(block_diag(before.covariance, 3.0))


def test_an_update_despite_mishaps_is_the_mixture_of_the_kalman_updates():
    signal = StateSpace(np.zeros((2, 2)), np.array([[2.0, 0.5], [0.5, 1.0]]), np.zeros(2))
    bank = Bank(FaultModel(signal, FaultPrior((), (Jolt((1.0,), 0.1),), 0.1)))
    chances, added, row = np.array([0.9, 0.1]), np.array([[0, 0, 0], [0, 9.0, 0]]), np.ones(2)
    bank.update_despite(chances, added, np.array([[1.0, 1.0, 0.0]]), np.array([6.0]), np.ones(1))
    weights, means, seconds = [], [], []
    for chance, variances in zip(chances, added, strict=True):
        prior = signal.covariance + np.diag(variances[:2])
        total, cross = row @ prior @ row + 1, prior @ row
        weights.append(chance * np.exp(-18 / total) / np.sqrt(2 * np.pi * total))
        means.append(cross * 6 / total)
        seconds.append(prior - np.outer(cross, cross) / total + np.outer(means[-1], means[-1]))
    mean, second = (np.average(each, axis=0, weights=weights) for each in (means, seconds))
    assert bank.means[0, :2] == pytest.approx(mean)
    assert bank.covariances[0, :2, :2] == pytest.approx(second - np.outer(mean, mean))
    assert bank.log_likelihood == pytest.approx(np.log(sum(weights)))


def test_an_update_despite_mishaps_is_the_moment_matched_mixture_of_plain_updates():
    rng, prior = np.random.default_rng(0), FaultPrior((), (Jolt((1.0,), 0.5),), 0.1)
    bank = Bank(FaultModel(state_space(Matern(1.0, 2.0)), prior))
    bank.predict(1.0)
    size, chances = bank.model.size, np.array([0.7, 0.2, 0.1])
    variances, rows = rng.uniform(size=(3, size)) * [[0], [1], [9]], rng.normal(size=(2, size))
    observed, noise = np.array([2.0, -3.0]), np.array([0.1, 0.2])
    totals, moments = [], []
    for weight, mean, covariance in zip(bank.weights, bank.means, bank.covariances, strict=True):
        parts = []
        for chance, added in zip(chances, variances, strict=True):
            wide = covariance + np.diag(added)
            spread = rows @ wide @ rows.T + np.diag(noise)
            gain = wide @ rows.T @ np.linalg.inv(spread)
            after = mean + gain @ (observed - rows @ mean)
            mass = weight * chance * multivariate_normal.pdf(observed, rows @ mean, spread)
            parts.append(
                (mass, mass * after, mass * (wide - gain @ rows @ wide + np.outer(after, after)))
            )
        total, first, second = map(sum, zip(*parts, strict=True))
        totals.append(total)
        moments.append(second / total - np.outer(first, first) / total**2)
    bank.update_despite(chances, variances, rows, observed, noise)
    assert bank.weights == pytest.approx(np.array(totals) / sum(totals))
    assert bank.covariances == pytest.approx(np.array(moments))
