"""Counting, from people whose places are given."""

import math
from itertools import pairwise

import numpy as np
import pytest

from gp_fault_tracker import InputError, Settings
from gp_fault_tracker.io.settings_file import format_settings, load_settings
from gp_fault_tracker.people.person import Person
from gp_fault_tracker.people.zones.counter import ZoneCounter

DOOR, SQUARE = [0, -1, 0, 1], [0, -1, 2, -1, 2, 1, 0, 1]


def counts(shape, *scans, sees=lambda places: np.ones(len(places), bool)):
    """Each scan, at 10 Hz, is a dict of places by id, or None if the scanner is lost."""
    counter, settings, found = ZoneCounter(), Settings().updated({"zones.z": shape}), []
    for k, scan in enumerate(scans):
        counter.advance(k / 10, settings)
        if scan is not None:
            counter.look(sees, np.zeros(0))
            counter.count(
                [Person(n, at, 0j, (0, 0, 0), None, True, False, 0) for n, at in scan.items()]
            )
        found += counter.counts(is_blind=scan is None)
    return found


def walk(*places, track=1):
    legs = [np.linspace(a, b, round(10 * abs(b - a)), endpoint=False) for a, b in pairwise(places)]
    return [{track: complex(at) + 0.013} for at in np.concatenate(legs)]


def crossings(found):
    return [crossing for count in found for crossing in count.crossings]


def test_from_right_to_left_is_one_and_round_the_end_is_nothing():
    assert crossings(counts(DOOR, *walk(1, -1, 1))) == [(1, 1), (1, -1)]
    assert crossings(counts(DOOR, *walk(1, 1 + 2j, -1 + 2j, -1, 1))) == [(1, -1)]
    assert counts(DOOR, *walk(1, -1))[-1].occupancy is None


@pytest.mark.parametrize("shape", [DOOR, SQUARE])
def test_standing_on_an_edge_or_walking_along_it_is_counted_once(shape):
    rng = np.random.default_rng(0)
    sway = [{1: complex(*rng.uniform(-0.12, 0.12, 2))} for _ in range(300)]
    assert len(crossings(counts(shape, *walk(-1, 0), *sway, *walk(0, 1)))) == 1
    along = [{1: complex(rng.uniform(-0.02, 0.02), y)} for y in np.linspace(-0.9, 0.9, 40)]
    assert len(crossings(counts(shape, *along))) == 1


def test_a_change_of_id_is_no_new_visit_even_across_the_edge():
    found = counts(SQUARE, *walk(-1, 1), *[{}] * 5, *walk(1.3, 3, track=7))
    assert crossings(found) == [(1, 1), (7, -1)]
    assert {count.occupancy for count in found[12:30]} == {1}
    assert found[-1].mean_stay == pytest.approx(2.2, abs=0.11)
    assert crossings(counts(DOOR, *walk(1, 0.2), {}, *walk(-0.2, -1, track=2))) == [(2, 1)]


def test_two_people_are_two_visits_and_whoever_vanishes_has_left():
    found = counts(SQUARE, *[{1: 1 + 0j}] * 10, *[{1: 1 + 0j, 2: 1.4 + 0j}] * 11, *[{}] * 30)
    assert (found[15].occupancy, found[-1].occupancy) == (2, 0)
    assert (found[-1].entered, found[-1].left, found[-1].mean_stay) == (2, 2, pytest.approx(1.5))


def test_while_the_scanner_is_lost_nobody_leaves_and_nothing_is_claimed():
    found = counts(SQUARE, *walk(-1, 1), *[None] * 100, *[{5: 1 + 0j}] * 5)
    assert (found[60].occupancy, found[60].view, found[-1].occupancy) == (None, 0, 1)
    assert crossings(found) == [(1, 1)]


@pytest.mark.parametrize(("edge", "empty"), [(0.5, None), (1.5, 0)])
def test_a_zone_that_is_mostly_unseen_is_never_called_empty(edge, empty):
    found = counts(SQUARE, {}, {1: 0.2 + 0j}, sees=lambda places: places.real < edge)
    assert [count.occupancy for count in found] == [empty, 1]
    assert found[0].view == pytest.approx(edge / 2)


@pytest.mark.parametrize(
    ("name", "shape", "cause"),
    [
        ("front door", DOOR, "cannot name a topic"),
        ("1st", DOOR, "start with a letter"),
        ("=cmd", DOOR, "start with a letter"),
        ("a.b", DOOR, "cannot name a topic"),
        ("a", [0, 1, 2], "not 3 numbers"),
        ("a", [0, 1], "two for a line"),
        ("a", [1, 1, 1, 1], "in one place"),
        ("a", [0, 0, 1, 1, 2, 2], "encloses nothing"),
        ("a", [0, 0, 1, 1, 1, 0, 0, 1], "edges that cross"),
        ("a", [[0, 0], [1, 1]], "flat list"),
        ("a", [0, 0, 1, math.nan], "not nan"),
        ("a", "0, 0, 1, 1", "square brackets"),
    ],
)
def test_a_bad_zone_is_refused_with_the_cause(name, shape, cause):
    with pytest.raises(InputError, match=cause):
        Settings().updated({f"zones.{name}": shape})


def test_zones_are_written_read_back_and_removed(tmp_path):
    settings = Settings().updated({"zones.on": DOOR, "zones.hall": [*SQUARE, *SQUARE[:2]]})
    (path := tmp_path / "zones.yaml").write_text(format_settings(settings))
    assert load_settings(path) == settings
    assert load_settings(path, ["zones.on=[]"]).differences(settings) == {"zones.on": ()}


def test_somebody_across_a_line_after_a_pause_has_not_crossed_it():
    assert not crossings(counts(DOOR, *walk(1, 0.2), *[None] * 30, *walk(-0.2, -1, track=2)))
