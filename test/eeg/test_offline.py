import pytest
from scipy.signal import butter, sosfilt

from benchmark.eeg import simulate_eeg
from gp_fault_tracker.eeg.grid import Grid
from gp_fault_tracker.eeg.model import learn_model
from gp_fault_tracker.eeg.offline import sweep


def test_a_blink_is_found_at_its_spike_though_its_undershoot_is_less_like_the_eeg():
    times, eeg, blink = simulate_eeg([10.0], seconds=20)
    eeg = sosfilt(butter(2, 1.5, "highpass", fs=160, output="sos"), eeg)
    grid = Grid(times, eeg + blink.clip(0) + 3 * blink.clip(None, 0))
    model = learn_model(Grid(times, eeg).values, grid.step, [], "learnt")
    strongest, *_ = sweep(grid.values.copy(), [], model, grid, range(len(grid.values)))
    assert strongest.peak == pytest.approx(grid.position[1600], abs=3)
