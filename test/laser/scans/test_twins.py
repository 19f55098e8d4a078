import numpy as np
import pytest

from gp_fault_tracker.laser.scans.twins import Twins

VIEWS = {name: np.full(100, 2.0 + number) for number, name in enumerate("abc")}


def skipped(order):
    twins = Twins()
    return "".join(
        name.upper() if twins.is_twin(VIEWS[name], index / 20) else name
        for index, name in enumerate(order)
    )


@pytest.mark.parametrize(
    "expected",
    [
        "abaBaB",
        "aaabaaaBaaaBa",
        "abbbaBBBa",
        "abaB" + "B" * 200 + "aB",  # Ours pauses.
        "abaBcBcB",  # Ours is knocked.
        "abaB" + "a" * 200 + "b",  # The other has gone.
        ("a" * 20 + "b" * 20) * 5,  # Jolts, or a cover, to and fro.
        "a" + "b" * 200 + "abAb",  # The second scanner comes after a jolt.
    ],
)
def test_the_second_view_is_skipped_once_it_keeps_coming_back(expected):
    assert skipped(expected.lower()) == expected
