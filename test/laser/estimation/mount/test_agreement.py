import numpy as np
import pytest

from gp_fault_tracker.frames.pose import Twist
from gp_fault_tracker.laser.estimation.mount.agreement import Agreement
from gp_fault_tracker.laser.estimation.mount.increments import Increment

BENDS = np.tile([0.0] * 4 + [0.4] * 3, 4)


def complaints(scanner_turns, wheel_turns):
    agreement, said = Agreement(), []
    for seen, reported in zip(scanner_turns, wheel_turns, strict=True):
        agreement.add(Increment(0.0, 1.0, Twist(0.4, 0.0, seen), Twist(0.4, 0.0, reported)))
        said.append(agreement.complaint(np.zeros(3)))
    return said


@pytest.mark.parametrize("wheels", [np.roll(BENDS, 1), 2 * BENDS, BENDS + 2.0])
def test_a_small_lag_or_wheels_that_skid_or_spin_are_no_complaint(wheels):
    assert not any(complaints(BENDS, wheels))


def test_turns_that_come_at_other_times_are_put_down_to_the_clocks_until_they_agree():
    said = complaints([*BENDS, *BENDS], [*np.roll(BENDS, 3), *BENDS])
    assert all("clocks apart" in text for text in said[10 : len(BENDS) + 7])
    assert not said[-1]
