import numpy as np
import pytest

from gp_fault_tracker.people.clutter import LEAST_CLUTTER, ClutterMap, Stray
from gp_fault_tracker.people.existence import Existence
from gp_fault_tracker.people.observation import Detection, Space

LEG = Detection(2j, 0.002, False, False, 0.12, 2j, Space.FREE, 0.0)


def seconds_to_convince(rate, detection=LEG, log_ratio=3.0, *, clear=True, standing=False):
    existence = Existence(LEAST_CLUTTER)
    for scan in range(1, 5 * rate):
        existence.hit(
            1 / rate, [detection], [log_ratio], known=False, clear=clear, standing=standing
        )
        if existence.is_convincing:
            return scan / rate
    return np.inf


def test_evidence_adds_up_by_time_and_not_by_scan_and_slower_where_clutter_is_likely():
    assert seconds_to_convince(75) == pytest.approx(seconds_to_convince(20), abs=0.05)
    unsure = seconds_to_convince(75, clear=False)
    assert unsure == pytest.approx(3 * seconds_to_convince(75), abs=0.03)
    assert seconds_to_convince(20, LEG._replace(doubt=3.0)) == np.inf
    assert seconds_to_convince(20, standing=True) == np.inf


@pytest.mark.parametrize(("visible", "still_there"), [(1.0, False), (0.0, True)])
def test_a_miss_counts_only_as_far_as_the_person_was_visible(visible, still_there):
    existence = Existence(LEAST_CLUTTER)
    existence.hit(0.1, [LEG], [50.0], known=True, clear=True, standing=False)
    for _ in range(5):
        existence.miss(visible, known=True)
    assert (existence.log_odds > 0, existence.is_hopeless) == (still_there, False)


def rain_for(seconds, owner=0):
    clutter, rng = ClutterMap(), np.random.default_rng(0)
    for _ in range(10 * seconds):
        clutter.add(0.1, [Stray(*rng.uniform(-2, 2, 2), 0.03, owner) for _ in range(16)])
    return clutter


def test_the_density_is_that_of_the_rain_cautiously_and_less_for_a_leg_or_elsewhere():
    queries = [Stray(0, 0, 0.03), Stray(0, 0, 0.12), Stray(9, 0, 0.03)]
    drop, leg, elsewhere = rain_for(10).density(queries, [False] * 3)
    assert 1 < drop < 4  # The truth is one drop for each square metre.
    assert leg < drop / 5
    assert elsewhere < 2 * LEAST_CLUTTER


def test_clutter_fades_and_a_tracks_own_detections_are_none():
    query, clutter = [Stray(0, 0, 0.03)], rain_for(5)
    clutter.add(60.0, [])
    assert clutter.density(query, [False])[0] < 2 * LEAST_CLUTTER
    clutter = rain_for(5, owner=7)
    assert clutter.density([query[0]._replace(owner=7)], [False])[0] < 2 * LEAST_CLUTTER
    assert clutter.density(query, [False])[0] > 1
    clutter.acquit(7)
    assert clutter.density(query, [False])[0] < 2 * LEAST_CLUTTER
