import numpy as np
import pytest

from gp_fault_tracker.laser.scans.twins import Twins

VIEWS = {name: np.full(100, 2.0 + number) for number, name in enumerate("abc")}


def skipped(order):
    twins = Twins()
    return "".join(name.upper() if twins.is_twin(VIEWS[name]) else name for name in order)


@pytest.mark.parametrize(
    "expected",
    [
        "ababaBaB",
        "aaabaaabaaaBa",
        "abbbabbbaBBBa",
        "ababaB" + "B" * 200 + "aB",  # Ours pauses.
        "ababaBcBcB",  # Ours is knocked.
        "ababaB" + "a" * 200 + "b",  # The other has gone.
        "a" + "b" * 200 + "aaa" + "bbb",  # Jolts.
        "a" + "b" * 200 + "ababAb",  # The second scanner comes after a jolt.
    ],
)
def test_the_second_view_is_skipped_once_it_keeps_coming_back(expected):
    assert skipped(expected.lower()) == expected
