import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gp_fault_tracker.eeg.kernel import PRIORS, blink_kernel

blinks = st.fixed_dictionaries({name: st.floats(p.low, p.high) for name, p in PRIORS.items()})


def jump(kernel, at, order):
    """Return the variance of the step in the value or the slope."""
    step = np.array([1.0, -1.0])
    return step @ kernel([at - 1e-8, at + 1e-8], derivatives=(order, order)) @ step


@given(blinks)
def test_a_blink_is_zero_outside_its_window_and_at_both_ends(blink):
    kernel, start, end = blink_kernel(**blink), -blink["rise"], blink["end"]
    assert not kernel([start - 1e-9, start - 1, end, end + 1], np.linspace(-1, 3, 30)).any()
    assert kernel([start, end - 1e-8]) == pytest.approx(0, abs=1e-10)
    assert kernel(0.0).item() == pytest.approx(1.0)


@given(blinks)
def test_a_blink_is_two_smooth_pieces_joined_at_a_spike(blink):
    kernel = blink_kernel(**blink)
    joins = (0.0, blink["fall"], blink["trough"])
    assert [jump(kernel, at, 0) < 1e-8 for at in joins] == [True, True, True]
    assert [jump(kernel, at, 1) < 1e-6 for at in joins] == [False, True, True]
