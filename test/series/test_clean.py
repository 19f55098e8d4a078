from datetime import date, datetime, timedelta

import numpy as np
import pytest

from benchmark.rivers import CALIBRATED, RIVERS, score_gain, score_river
from benchmark.series import PRIORS, healthy_series, lists_a_step, rms, score_prior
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
    result = clean(K, signal + fault, subtract_all=case == "knock")
    assert [each.subtracted for each in result.episodes] == [True] * len(expected)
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
    assert score.left_by_subtract_all < 1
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
        ([0, 900], [1, 2], "1d", "longer than the series"),
        ([0, 900], [1, 2], "1 fortnight", "is not a number"),
        (["a", "b"], [1, 2], None, "all numbers or all dates"),
        ([0, 1], ["a", "b"], None, "must be numbers"),
        ([0, 900], [1, 2], 1, "too short for samples 900 apart"),
    ],
)
def test_misuse_is_named(times, values, period, cause):
    with pytest.raises(InputError, match=cause):
        clean(times, values, period=period)


@pytest.mark.parametrize("peak", [600, 700])
def test_a_slow_drift_that_outgrows_the_signal_is_not_taken_for_a_bias_at_its_reset(peak):
    k, rng = np.arange(1000), np.random.default_rng(5)
    fault = np.interp(k, [400, peak], [0, 4]) * (k < 700)
    result = clean(k, np.sin(k / 6) + rng.normal(0, 0.05, len(k)) + fault, subtract_all=True)
    assert rms(result.fault - fault) < 0.3 * rms(fault)
    assert not result.fault[700:].any()


def test_a_drift_that_never_ends_is_left_in_and_widens_the_band():
    signal, fault, _ = CASES["knock"]
    result = clean(K, signal + fault)
    assert [each.subtracted for each in result.episodes] == [False]
    assert not result.fault.any()
    assert result.suspected[270:] == pytest.approx(2, abs=0.3)
    assert (fault <= 1.96 * result.fault_sd)[255:].all()


def test_dates_masks_and_periods_in_any_form_give_one_result():
    values = np.ma.array(np.where(K == 9, -9999, WAVE + BOX), mask=K == 9)
    plain = clean(3600.0 * K, values.filled(np.nan), period=86_400)
    for times, period in (
        (K.astype("datetime64[h]"), "1d"),
        (K.astype("datetime64[h]").astype("datetime64[ns]"), np.timedelta64(24, "h")),
        ([datetime(1970, 1, 1) + timedelta(hours=k) for k in K.tolist()], timedelta(days=1)),
    ):
        result = clean(times, values, period=period)
        np.testing.assert_array_equal(result.cleaned, plain.cleaned)
        assert [each.started for each in result.episodes] == [200 * 3600]


HOURS = np.arange(3000)
GUSTS = np.random.default_rng(3).normal(size=3000) * np.where(HOURS % 400 < 30, 0.08, 0.01)
WEATHER = np.sin(HOURS * np.pi / 12) + np.cumsum(GUSTS)
RAMP = HOURS / 1000 * (HOURS < 2000)


def test_in_weather_only_a_jump_that_another_undoes_is_subtracted():
    assert not clean(HOURS, WEATHER).episodes
    bias = 2.0 * ((HOURS >= 1100) & (HOURS < 1900))
    assert clean(HOURS, WEATHER + bias).fault == pytest.approx(bias, abs=0.15)
    out_of_water = np.where((HOURS >= 1100) & (HOURS < 1104), -50, WEATHER)
    assert not clean(HOURS, out_of_water).episodes
    assert not clean(HOURS, np.where(bias, -50, WEATHER)).fault.any()


@pytest.mark.parametrize("online", [False, True])
def test_a_lone_jump_may_be_a_reset_and_changes_nothing(online):
    result = clean(HOURS[900:], (WEATHER + RAMP)[900:], online=online)
    assert not result.fault[600:].any()
    assert not result.episodes[-1].subtracted


@pytest.mark.parametrize("logged", [1996, 2005])
def test_a_calibration_makes_the_drift_before_it_removable(logged):
    result = clean(
        HOURS.astype("datetime64[h]"), WEATHER + RAMP, calibrated=np.datetime64(logged, "h")
    )
    (drift,) = result.episodes
    assert (drift.kind, drift.ended, drift.subtracted) == ("drift", 2000 * 3600, True)
    assert rms(result.fault - RAMP) < 0.1 * rms(RAMP)
    assert (np.abs(result.fault - RAMP) <= 1.96 * result.fault_sd).all()
    assert not clean(HOURS, WEATHER, calibrated=[logged]).fault.any()


@pytest.mark.parametrize("name", RIVERS)
def test_no_river_is_harmed(data, name):
    score = score_river(data, name)
    assert not score.is_harm
    if name in ("ph_bias", "oxygen_faults"):
        assert score.after < 0.25 * score.before
    elif name == "ph_long":
        assert [e.size for e in score.result.episodes if e.subtracted] == [
            pytest.approx(-0.25, abs=0.03)
        ]
    else:
        assert not score.result.fault.any()


def test_online_takes_no_reset_of_a_river_for_a_bias(data):
    assert not score_river(data, "ph_two_resets", online=True).is_harm


@pytest.mark.parametrize("name", ["ph_two_resets", "ph_drift"])
def test_a_rivers_drift_is_removed_given_the_log(data, name):
    score = score_river(data, name, calibrated=np.array(CALIBRATED[name], "datetime64[m]"))
    assert score.after < 0.4 * score.before
    assert score.covered > 0.8


@pytest.mark.parametrize("hours_out", [4, 8])
def test_a_probe_that_is_out_of_the_water_during_a_visit_is_no_reset(hours_out):
    out = 12.0 * ((2000 - hours_out <= HOURS) & (HOURS < 2000))
    assert not clean(HOURS, WEATHER + out, calibrated=[2000]).episodes
    fault = clean(HOURS, WEATHER + RAMP + out, calibrated=[2000]).fault
    assert rms((fault - RAMP)[out == 0]) < 0.2 * rms(RAMP)


def test_what_a_probe_reads_out_of_the_water_is_left_in_and_not_called_healthy():
    out = (HOURS >= 1994) & (HOURS < 2000)
    result = clean(HOURS, WEATHER + 12 * out, calibrated=[2000])
    assert not result.fault.any()
    assert np.array_equal(result.p_fault, 0.5 * out)
    assert result.fault_sd[out] == pytest.approx(12, abs=2)


def test_a_sensor_that_fails_at_a_visit_does_not_rewrite_the_past():
    assert not clean(HOURS, WEATHER - 40 * (HOURS >= 2000), calibrated=[2000]).fault.any()


def test_a_step_that_the_signal_takes_every_day_is_no_reset():
    lamp = 4.0 * (HOURS % 60 < 30) * (HOURS < 2010)
    assert not clean(HOURS, 0.2 * WEATHER + lamp, calibrated=[2010]).fault.any()


def test_a_visit_that_changes_nothing_lists_nothing_and_refutes_a_bias_across_it():
    stepped = WEATHER + 2.0 * (HOURS >= 500)
    assert [episode.kind for episode in clean(HOURS, stepped).episodes] == ["bias"]
    result = clean(HOURS, stepped, calibrated=[2000])
    assert not result.episodes
    assert not result.p_fault.any()


def test_two_resets_that_undo_each_other_are_no_bias():
    drifts = 4 * np.where(HOURS < 1000, HOURS / 1000, (1 - HOURS / 1000) * (HOURS < 2000))
    assert not clean(HOURS, WEATHER + drifts).fault.any()


@pytest.mark.parametrize("day", [date(1970, 3, 25), np.datetime64("1970-03-25"), "1970-03-25"])
def test_a_day_in_the_log_means_its_noon(day):
    (drift,) = clean(HOURS.astype("datetime64[h]"), WEATHER + RAMP, calibrated=[day]).episodes
    assert drift.subtracted


def test_a_calibration_that_is_no_time_is_named():
    with pytest.raises(InputError, match=r"calibrated: .*soon"):
        clean(HOURS, WEATHER, calibrated=["soon"])


def test_a_drift_up_to_a_visit_that_was_not_logged_begins_at_the_logged_one():
    ramps = 3 * (HOURS % 1000) / 1000 * (HOURS < 2000)
    result = clean(HOURS, WEATHER + ramps, calibrated=[1000])
    assert [(e.started > 1000, e.subtracted) for e in result.episodes] == [(0, 1), (1, 0)]
    assert rms(result.fault + result.suspected - ramps) < 0.15 * rms(ramps)


def test_a_probe_whose_gain_changes_is_only_suspected_and_the_band_holds_the_river(data):
    result = score_river(data, "oxygen_gain").result
    path = data / "series" / "oxygen_gain.csv"
    river = read_table(path, time="1", column="corrected", missing=["-9999"]).values
    faulty = np.abs(result.observed - river) > 1
    assert np.nanmin(result.cleaned) > 6
    assert (np.abs(result.cleaned - river) <= 1.96 * result.fault_sd)[faulty].mean() > 0.8
    assert (result.episodes[-1].subtracted, result.episodes[-1].gain > 2) == (False, True)
    assert score_gain(data, "healthy_ph", 2.0, 2000) == (1, 0)


@pytest.mark.parametrize("gain", [0.3, 3.0])
def test_a_bias_with_a_gain_is_suspected_with_that_gain(gain):
    during = (HOURS >= 1100) & (HOURS < 1340)
    values = np.where(during, 20 + gain * (WEATHER - WEATHER[1100]), WEATHER)
    result = clean(HOURS, values)
    assert (result.fault.any(), result.episodes[0].gain) == (False, pytest.approx(gain, rel=0.1))
    assert rms((clean(HOURS, values, subtract_all=True).cleaned - WEATHER)[during]) < 1


def test_a_gain_is_found_in_a_fault_that_ends_at_time_zero():
    during = (HOURS >= 1100) & (HOURS < 1340)
    result = clean(HOURS - 1340, np.where(during, 20 + 3 * (WEATHER - WEATHER[1100]), WEATHER))
    assert (result.episodes[0].ended, result.fault.any()) == (0, False)
    assert result.episodes[0].gain == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_lasting_step_is_listed_from_its_own_time_in_a_rough_or_a_trending_series(sign):
    assert lists_a_step(np.random.default_rng(0).gamma(0.5, size=1500), 0.6, sign)
    assert lists_a_step(WEATHER + HOURS / 1000, 0.6, sign)
    (step,) = clean(HOURS, WEATHER + sign * 20 * (HOURS >= 2000)).episodes
    assert (step.started, step.either_side, step.subtracted) == (2000, True, False)


@pytest.mark.parametrize("seed", range(3))
def test_a_ramp_of_three_sd_on_white_noise_is_listed(seed):
    k = np.arange(600)
    values = np.random.default_rng(seed).normal(size=600) + np.interp(k, [300, 600], [0, 3])
    (ramp,) = clean(k, values).episodes
    assert (ramp.kind, ramp.size) == ("drift", pytest.approx(3, abs=0.6))


def test_readings_that_are_stuck_during_a_visit_do_not_add_to_its_step():
    values = WEATHER + RAMP
    values[1992:2000] = values[1992]
    (drift,) = clean(HOURS, values, calibrated=[2000]).episodes
    assert abs(WEATHER[2000] - WEATHER[1992]) > 0.7
    assert drift.size == pytest.approx(2, abs=0.4)


def test_a_real_visit_with_stuck_readings_does_no_harm(data):
    visit = np.array(CALIBRATED["oxygen_stuck"], "datetime64[m]")
    score = score_river(data, "oxygen_stuck", calibrated=visit)
    assert (score.is_harm, score.result.episodes[0].size) == (False, pytest.approx(0.4, abs=0.1))


def test_a_constant_series_may_be_visited():
    assert not clean(K, 7.0 + 2 * (np.abs(K - 101) < 3), calibrated=[102]).fault.any()


def test_a_sensor_that_reads_nothing_for_a_while_has_a_band_that_holds_the_signal():
    dead = (HOURS >= 1100) & (HOURS < 1340)
    result = clean(HOURS // 3, np.where(dead, -20.0, WEATHER), subtract_all=True)
    assert (np.abs(result.cleaned - WEATHER) <= 1.96 * result.fault_sd)[dead].mean() > 0.8
    assert not clean(HOURS // 3, np.where(dead, -20.0, WEATHER)).fault.any()
