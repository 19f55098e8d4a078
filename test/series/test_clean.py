import numpy as np
import pytest

from benchmark.series import PRIORS, healthy_series, rms, score_prior
from gp_fault_tracker import InputError, clean
from gp_fault_tracker.io.tables.table import read_table

K = np.arange(400)
NOISE = np.random.default_rng(7).normal(size=len(K))
WAVE = np.sin(K / 30) + 0.02 * NOISE
BOX = 1.0 * ((K >= 200) & (K < 300))
CASES = {
    "bias": (WAVE, 0.5 * BOX, [("bias", 200, 300)]),
    "bias among outliers": (WAVE + 40 * (K % 47 == 20), -0.5 * BOX, [("bias", 200, 300)]),
    "bias behind an outlier": (WAVE + 30 * (K == 200) + 1.0 * (K == 0), BOX, [("bias", 200, 300)]),
    "bias in whole numbers": (np.round(4 * WAVE), 20 * BOX, [("bias", 200, 300)]),
    "bias of three noise levels": (NOISE, 3 * BOX, [("bias", 200, 300)]),
    "huge bias": (NOISE, 1e4 * BOX, [("bias", 200, 300)]),
    "step in a constant": (0 * NOISE, 1.0 * (K >= 200), [("bias", 200, None)]),
    "two jolts": (
        NOISE,
        15 * BOX + 15 * BOX * (K >= 250),
        [("bias", 200, 300), ("bias", 250, 300)],
    ),
    "knock": (WAVE, np.clip((K - 250) / 8, 0, 2), [("drift_then_bias", 250, None)]),
    "drift and reset": (NOISE, BOX * (K - 200) / 5, [("drift", 200, 300)]),
}


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize("case", ["bias", "two jolts", "knock"])
def test_each_fault_is_listed_with_its_times(case, online):
    signal, fault, expected = CASES[case]
    episodes = clean(K, signal + fault, online=online).episodes
    assert [each.kind for each in episodes] == [kind for kind, _, _ in expected]
    for episode, (_, start, end) in zip(episodes, expected, strict=True):
        assert episode.started == pytest.approx(start, abs=3)
        assert episode.started <= episode.detected < start + 10
        assert episode.ended == (end and pytest.approx(end, abs=3))
    assert episodes[-1].size == pytest.approx(fault[299], rel=0.2)


@pytest.mark.parametrize("case", CASES)
def test_a_fault_is_removed_and_the_rest_is_untouched(case):
    signal, fault, expected = CASES[case]
    result = clean(K, signal + fault)
    assert len(result.episodes) == len(expected)
    assert rms(result.cleaned - signal) < 0.2 * rms(fault)
    assert np.array_equal(result.cleaned[:180], signal[:180])


@pytest.mark.parametrize("kind", healthy_series(0))
def test_a_healthy_series_comes_back_as_it_was(kind):
    values = healthy_series(100, 300)[kind]
    result = clean(np.arange(len(values)), values)
    assert np.array_equal(result.cleaned, values)
    assert result.p_fault.max() < 0.5


@pytest.mark.parametrize("prior", PRIORS)
def test_online_beats_ignoring_the_papers_faults(prior):
    """Five of the benchmark's hundred draws, too few to bound the coverage from above."""
    score = score_prior(prior, range(5), online=True)
    assert score.error_left < 1
    assert score.covered >= 0.9


@pytest.mark.parametrize("online", [False, True])
def test_units_do_not_matter(online):
    plain = clean(K, WAVE + BOX, online=online)
    other = clean(1.7e9 + 900 * K, 5e-3 - 1e-9 * (WAVE + BOX), online=online)
    assert other.fault / -1e-9 == pytest.approx(plain.fault, abs=1e-3)


def test_online_rows_do_not_depend_on_later_ones():
    whole = clean(K, WAVE + BOX, online=True)
    for count in (65, 128, 201, 270):
        part = clean(K[:count], (WAVE + BOX)[:count], online=True)
        for name in ("fault", "fault_sd", "p_fault"):
            assert np.array_equal(getattr(part, name), getattr(whole, name)[:count])


def test_gaps_uneven_and_repeated_times_are_taken_as_they_are():
    rng = np.random.default_rng(1)
    times = np.sort(rng.uniform(0, 400, 500).round(1))
    fault = 1.0 * ((times > 200) & (times < 300))
    values = np.sin(times / 30) + rng.normal(0, 0.02, 500) + fault
    gaps = (rng.random(500) < 0.1) | (np.abs(times - 250) < 10)
    result = clean(times, np.where(gaps, np.nan, values))
    assert np.array_equal(np.isnan(result.cleaned), gaps)
    assert np.abs(result.fault - fault)[~gaps].max() < 0.1
    assert result.fault[np.abs(times - 250) < 10] == pytest.approx(1, abs=0.1)


def test_a_known_period_reveals_a_bias_that_the_cycle_hides():
    signal = np.sin(K * np.pi / 3) + 0.7 * np.cos(K * np.pi / 1.5) + 0.03 * NOISE
    assert not clean(K, signal + 0.2 * BOX).episodes
    assert rms(clean(K, signal + 0.2 * BOX, period=6).cleaned - signal) < 0.02


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize(
    "values", [[], [1.0], [1.0, 9.0], [np.nan] * 99, [2.5] * 99, np.arange(99.0), [0, 1] * 50]
)
def test_degenerate_series_come_back_as_they_were(values, online):
    result = clean(np.arange(len(values)), values, online=online)
    np.testing.assert_allclose(result.cleaned, values, atol=0.02)
    assert not result.episodes


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize("wild", ["value", "first value", "time"])
def test_one_wild_entry_does_not_hide_a_fault(wild, online):
    times, values = K.astype(float), WAVE + BOX
    (times if wild == "time" else values)[{"value": 100, "first value": 0, "time": -1}[wild]] = 3e38
    result = clean(times, values, online=online)
    assert np.isfinite([result.fault, result.fault_sd, result.p_fault]).all()
    assert result.fault[220:290] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("times", "values", "period", "cause"),
    [
        ([0, 1], [1], None, "2 times"),
        ([1, 0], [1, 2], None, "must not fall"),
        ([1, 1], [1, 2], None, "same time"),
        ([0, 1], [1, np.inf], None, "within"),
        ([0, 1], [1, 2], -1, "positive"),
        ([0, 900], [1, 2], 1, "too short for samples 900 apart"),
    ],
)
def test_misuse_is_named(times, values, period, cause):
    with pytest.raises(InputError, match=cause):
        clean(times, values, period=period)


def clean_real(path):
    raw, right = (read_table(path, time="datetime", column=name) for name in ("raw", "corrected"))
    return raw.times, raw.values - right.values, clean(raw.times, raw.values)


@pytest.mark.parametrize("peak", [600, 700])
def test_a_slow_drift_that_outgrows_the_signal_is_not_taken_for_a_bias_at_its_reset(peak):
    k, rng = np.arange(1000), np.random.default_rng(5)
    fault = np.interp(k, [400, peak], [0, 4]) * (k < 700)
    result = clean(k, np.sin(k / 6) + rng.normal(0, 0.05, len(k)) + fault)
    assert rms(result.fault - fault) < 0.3 * rms(fault)
    assert not result.fault[700:].any()


def test_a_real_bias_is_removed_with_no_alarm_before_it(data):
    _, fault, result = clean_real(data / "series/ph_bias.csv")
    assert rms(result.fault - fault) <= 0.25 * rms(fault)
    assert result.p_fault[: np.flatnonzero(fault)[0]].max() <= 0.5


def test_a_real_drift_is_lessened_and_its_reset_found(data):
    times, fault, result = clean_real(data / "series/ph_drift.csv")
    assert rms(result.fault - fault) < rms(fault)
    assert (result.fault_sd[fault > 0.05] > 0.005).all()
    assert [each.ended for each in result.episodes] == [times[np.diff(fault).argmin() + 1]]
