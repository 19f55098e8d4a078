import numpy as np
import pytest

from gp_fault_tracker.eeg.grid import Grid


@pytest.mark.parametrize("rate", [25, 100, 160, 256, 1000])
def test_a_slow_wave_comes_back_from_the_cells_even_with_rounded_times(rate):
    times = np.arange(5 * rate) / rate
    grid = Grid(times.round(3), np.sin(6 * times))
    inner = slice(rate // 10, -rate // 10)
    assert grid.at_rows(grid.values)[inner] == pytest.approx(np.sin(6 * times)[inner], abs=0.02)


def test_a_pause_of_a_year_costs_no_memory():
    times = np.r_[np.arange(400) / 80, 3e7 + np.arange(400) / 80]
    wave = np.sin(np.arange(800) / 9)
    values = Grid(times, wave).values
    assert values[~np.isnan(values)] == pytest.approx(wave)
    assert len(values) < 3000


def test_a_stuck_channel_is_a_gap():
    times = np.arange(400) / 80
    grid = Grid(times, np.sin(np.minimum(times, 3.0)))
    assert np.count_nonzero(~np.isnan(grid.values)) == 242
