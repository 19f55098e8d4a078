import pytest

from gp_fault_tracker.ros.pace import Pace


def waits(costs, rate=25.0):
    """Draw each picture as soon as it is due, and return the seconds from each to the next."""
    pace = Pace()
    for cost in costs:
        pace.note(began := pace.due, cost, rate)
        yield pace.due - began


def test_one_slow_picture_leaves_no_gap():
    assert list(waits([0.002, 0.002, 0.3, 0.002])) == pytest.approx([0.04] * 4)


def test_slow_pictures_take_a_fifth_of_the_time_until_they_are_quick_again():
    assert list(waits([0.1, 0.1, 0.1, 0.002])) == pytest.approx([0.04, 0.5, 0.5, 0.04])
