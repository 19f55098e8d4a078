import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from benchmark.eeg import simulate_eeg
from gp_fault_tracker import InputError
from gp_fault_tracker.eeg.removal import remove_blinks
from gp_fault_tracker.io.tables.edf import read_edf

PEAKS = (4.0, 8.0, 9.0)
TIMES, EEG, BLINKS = simulate_eeg(PEAKS, seconds=13, rate=200)
OBSERVED = EEG + BLINKS
both_forms = pytest.mark.parametrize("online", [False, True])


def left(result, artifact=BLINKS):
    """Return the share of the artifact's RMS that remains."""
    seen = ~np.isnan(result.observed)
    return np.linalg.norm((result.fault - artifact)[seen]) / np.linalg.norm(artifact[seen])


@pytest.fixture(scope="module")
def results():
    return {online: remove_blinks(TIMES, OBSERVED, online=online) for online in (False, True)}


@both_forms
def test_blinks_are_found_and_removed_though_they_overlap(results, online):
    result = results[online]
    assert left(result) < (0.4 if online else 0.25)
    assert len(result.episodes) == len(PEAKS)
    for peak, blink in zip(PEAKS, result.episodes, strict=True):
        assert peak - 0.5 < blink.started < peak < blink.ended
        assert blink.detected == pytest.approx(peak + 0.1 * online, abs=0.1)
        assert blink.size == pytest.approx(np.interp(peak, TIMES, BLINKS), rel=0.25)


def test_the_eeg_is_untouched_exactly_outside_the_listed_windows(results):
    result = results[False]
    inside = np.any([(b.started <= TIMES) & (b.ended > TIMES) for b in result.episodes], axis=0)
    assert ((result.fault != 0) == inside).all()
    assert np.median(result.fault_sd[~inside]) < 0.5 * result.fault_sd[inside].mean()
    assert ((result.p_fault > 0) == inside).all()


@both_forms
def test_polarity_unit_offset_and_clock_make_no_difference(results, online):
    other = remove_blinks(1e3 * TIMES + 1e9, 0.02 - 1e-6 * OBSERVED, online=online, time_unit=1e-3)
    assert -1e6 * other.fault == pytest.approx(results[online].fault, abs=0.5)


@pytest.mark.parametrize("rows", [801, 830])
def test_online_uses_only_the_past(results, rows):
    early = remove_blinks(TIMES[:rows], OBSERVED[:rows], online=True)
    assert early.fault[-1] != 0
    assert early.episodes[-1].ended is None
    for name in ("fault", "fault_sd", "p_fault"):
        assert (getattr(early, name) == getattr(results[True], name)[:rows]).all()


@both_forms
def test_eeg_without_blinks_is_left_alone_even_in_a_muscle_burst(online):
    burst = np.random.default_rng(0).normal(0, 60, len(TIMES)) * np.exp(-((TIMES - 7) ** 2))
    result = remove_blinks(TIMES, EEG + burst, online=online)
    assert not result.episodes
    assert np.std(result.fault) < 0.05 * np.std(EEG)


@both_forms
def test_hum_and_gaps_do_not_hide_blinks(online):
    observed = OBSERVED + 150 * np.sin(2 * np.pi * 59.9 * TIMES)
    observed[(np.abs(TIMES - 4.5) < 0.1) | (np.abs(TIMES - 6.8) < 0.3)] = np.nan
    kept = np.abs(TIMES - 11.5) > 0.5
    result = remove_blinks(TIMES[kept], observed[kept], online=online)
    assert left(result, BLINKS[kept]) < (0.45 if online else 0.3)
    assert np.isfinite(result.fault + result.fault_sd + result.p_fault).all()


@pytest.mark.parametrize(
    ("times", "values", "cause"),
    [
        (1000 * TIMES, EEG, "5 s apart.*--time-unit"),
        (TIMES[:200], EEG[:200], "needs 3 s"),
        (TIMES, 0 * EEG, "samples that vary"),
        (0 * TIMES, EEG, "more than one time"),
        (TIMES[:1], EEG[:1], "more than one time"),
    ],
)
def test_what_cannot_be_eeg_is_refused(times, values, cause):
    with pytest.raises(InputError, match=cause):
        remove_blinks(times, values)


@pytest.mark.parametrize(("online", "most"), [(False, 0.27), (True, 0.36)])
def test_real_blinks_are_removed_better_than_by_the_tuned_wavelet(data, online, most):
    errors, covered = [], []
    for subject in ("S001", "S003"):
        table = np.loadtxt(data / "eeg" / f"blinks_{subject}.csv", delimiter=",", skiprows=1)
        times, observed, clean, artifact = table.T
        result = remove_blinks(times, observed, online=online)
        error, outside = result.cleaned - clean, artifact == 0
        covered += (np.abs(error) < 1.96 * result.fault_sd)[~outside].tolist()
        errors.append(np.linalg.norm(error) / np.linalg.norm(clean))
        assert (
            np.linalg.norm(error[outside]) / np.linalg.norm(clean[outside]) <= 0.10 + 0.05 * online
        )
        assert not remove_blinks(times, clean).episodes
    assert np.mean(errors) < most
    assert np.mean(covered) > 0.85


@pytest.mark.parametrize(("online", "settling"), [(False, 1e-4), (True, 0.5), (False, np.inf)])
def test_an_electrode_pop_or_step_is_left_in_and_hides_no_blink(online, settling):
    pop = 5000 * (TIMES >= 1.5) * np.exp(-np.abs(TIMES - 1.5) / settling)
    late = TIMES > 7
    result = remove_blinks(TIMES, EEG + BLINKS * late + pop, online=online)
    assert left(result, BLINKS * late) < (0.4 if online else 0.3)
    assert not result.fault[TIMES < 3.5].any()


def test_blinks_are_found_when_there_is_no_eeg_without_them():
    peaks = np.cumsum(np.random.default_rng(0).uniform(0.8, 1.8, 8))
    times, eeg, blinks = simulate_eeg(peaks, seconds=12)
    assert left(remove_blinks(times, eeg + blinks), blinks) < 0.35


def test_a_test_signal_with_no_noise_is_left_alone():
    assert not remove_blinks(TIMES, TIMES).fault.any()


def test_a_first_row_of_zeros_is_no_blink():
    result = remove_blinks(TIMES, np.r_[0.0, 7000 + EEG[1:]])
    assert not result.fault.any()


@pytest.mark.parametrize("kind", ["closure", "flat stretch", "clipped start"])
def test_what_is_no_blink_is_left_alone_and_listed(kind):
    times, eeg, blinks = simulate_eeg((4.0, 11.0, 14.0), seconds=17)
    during = np.abs(times - (0 if kind == "clipped start" else 7.5)) < 0.6
    observed = {
        "closure": eeg + blinks + 250 * gaussian_filter1d(1.0 * during, 8),
        "flat stretch": np.where(during, 0.0, eeg + blinks),
        "clipped start": np.minimum(eeg + blinks + 2000 * np.exp(2 - times / 0.3), 2000),
    }[kind]
    result = remove_blinks(times, observed)
    assert np.abs(result.fault[np.abs(times - times[during].mean()) < 1.5]).max() < eeg.std() / 4
    assert left(result, blinks) < 0.3
    stretches = [each for each in result.episodes if not each.subtracted]
    assert {each.kind for each in stretches} == {"unexplained"}
    assert stretches[0].started <= times[during].mean() < stretches[0].ended
    assert (np.abs(result.cleaned - eeg) < 2 * result.fault_sd)[during].mean() > 0.9


def test_a_correction_fades_before_an_unexplained_stretch_and_leaves_no_step(data):
    pytest.importorskip("edfio")
    series = read_edf(data / "eeg" / "S003R01.edf", "Fp1")
    result = remove_blinks(series.times, series.values)
    starts = np.searchsorted(series.times, [e.started for e in result.episodes if not e.subtracted])
    assert np.abs(result.fault[starts - 40]).max() > 200
    assert np.abs(result.fault[starts - 1]).max() < 30


def test_online_writes_nothing_into_a_flat_stretch_that_a_blink_runs_into():
    flat = np.abs(TIMES - 4.8) < 0.6
    result = remove_blinks(TIMES, np.where(flat, OBSERVED[flat.argmax()], OBSERVED), online=True)
    assert result.fault[flat][:10].any()
    assert not result.fault[flat][40:].any()


def test_a_slow_closure_that_no_blink_is_fitted_to_is_listed_too():
    closure = 200 * (np.tanh(4 * (TIMES - 6)) - np.tanh(4 * (TIMES - 8)))
    (stretch,) = remove_blinks(TIMES, EEG + closure).episodes
    assert (stretch.kind, stretch.started < 6.5, stretch.ended > 7.5) == ("unexplained", True, True)
