import numpy as np

from gp_fault_tracker.series.readings import take_readings
from gp_fault_tracker.series.scales import learn_scales

RNG = np.random.default_rng(0)
TIMES = np.cumsum(RNG.uniform(0.5, 1.5, 2000))
VALUES = RNG.normal(size=2000) + 50 * (np.arange(2000) >= 1003)
SCALES = learn_scales(TIMES, VALUES)


def test_thinning_keeps_both_sides_of_a_jump():
    samples = take_readings(TIMES, VALUES, SCALES, 8).samples
    assert {1002, 1003, 1004} <= set(samples)
    assert len(samples) < 260


def test_what_is_read_up_to_a_timely_sample_does_not_depend_on_later_ones():
    whole = take_readings(TIMES, VALUES, SCALES, 8)
    assert whole.samples[~whole.timely].tolist() == [1002]
    for last in whole.samples[whole.timely][120:135]:
        part = take_readings(TIMES[: last + 1], VALUES[: last + 1], SCALES, 8)
        assert part.samples.tolist() == whole.samples[whole.samples <= last].tolist()


def test_intervals_repeat_and_their_errors_do_not_add_up():
    intervals = take_readings(TIMES, VALUES, SCALES, 1).intervals
    assert len(set(intervals)) < 64
    assert np.abs(np.cumsum(intervals) - (TIMES - TIMES[0]) / SCALES.interval).max() < 0.02
