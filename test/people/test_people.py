from dataclasses import replace

import numpy as np
import pytest

from benchmark import scenes
from benchmark.scenes import HALL, OPEN_FIELD
from benchmark.scores import track
from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.sim.world import Scanner, Scene, Walker, box


def follow(*walkers, duration, walls=HALL, rate=15, **settings):
    scene = Scene(walls, duration, walkers, scanner=Scanner(rate=rate))
    return track(scene.play(), Tracker(Settings().updated(settings)))


def assert_stays_with(run, walker, since=3.0, until=np.inf, share=0.98):
    rows = (run.time >= since) & (run.time < until)
    assert np.mean(np.abs(run.position - run.people[:, walker])[rows] < 0.35) >= share
    assert len(set(run.track_id[rows]) - {0}) == 1


@pytest.mark.parametrize("torso", [False, True])
@pytest.mark.parametrize("to", [5 + 0j, 2 + 3j, 0.6 + 0j], ids=["away", "across", "nearer"])
def test_somebody_who_stood_from_the_first_scan(to, torso):
    run = follow(Walker([0, 4, 8, 12], [2, 2, to, 2], torso=torso), duration=12)
    # Whoever came straight at the scanner hid their old place, and merges with it on their return.
    assert_stays_with(run, 0, since=6, until=11.5 if to == 0.6 else 12)
    assert run.states == ["learning", "healthy"]


def test_somebody_who_stands_for_a_minute_keeps_their_id_and_lends_the_target_to_a_walker():
    stander = Walker([0, 5, 65, 70], [2 - 3j, 3, 3, 5 + 3j])
    run = follow(stander, Walker([30, 40], [1.5 - 4j, 1.5 + 4j]), duration=70, rate=10)
    assert_stays_with(run, 0, until=30)
    assert_stays_with(run, 1, since=31.5, until=40)
    assert_stays_with(run, 0, since=41)
    assert (run.track_id[-1], run.people_count) == (1, 2)


def test_what_never_moves_again_becomes_furniture():
    pushed = Walker([0, 5, 30], [2 - 3j, 3, 3], torso=True)
    run = follow(pushed, duration=30, **{"target.max_still_time": 10})
    assert run.track_id[run.time < 12].any()
    assert not run.track_id[run.time > 17].any()


@pytest.mark.parametrize("walls", [HALL, OPEN_FIELD], ids=["room", "no returns"])
def test_one_or_two_beams_wide_at_nine_metres(walls):
    run = follow(Walker([0, 12], [8.5 - 4j, 8.5 + 4j]), duration=12, walls=walls)
    assert_stays_with(run, 0, share=0.9)


def test_briefly_hidden():
    walls = np.vstack([HALL, box(2.5 + 0j, 0.3 + 0.8j)])
    run = follow(Walker([0, 9], [4 - 4j, 4 + 4j]), duration=9, walls=walls)
    assert run.track_id[(run.time > 3) & (run.time < 6)].min() == 0  # Coasting is bounded.
    assert run.track_id[-1] == 1


@pytest.mark.parametrize("torso", [False, True])
@pytest.mark.parametrize("other", [[3.6 + 3j, 3.6 - 3j], [2.4 + 3j, 2.4 - 3j], [5.7, 1.2]])
def test_crossing_somebody(other, torso):
    first = Walker([0, 12], [3 - 4j, 3 + 4j], torso=torso)
    run = follow(first, Walker([3, 9 if other[0].imag else 11], other, torso=torso), duration=12)
    assert_stays_with(run, 0, share=0.95)


def test_the_id_changes_with_the_person():
    run = follow(Walker([0, 6], [4, -0.5 + 3j]), Walker([7, 13], [-0.5 - 3j, 4]), duration=13)
    assert_stays_with(run, 0, until=5)
    assert_stays_with(run, 1, since=9)
    assert (run.track_id[run.time < 5].max(), run.track_id[-1]) == (1, 2)


def test_the_target_gives_way_when_it_leaves_the_region():
    leaving, staying = Walker([0, 10], [6 + 1j, 1 + 3j]), Walker([4, 10], [7 - 3j, 5 - 1j])
    run = follow(leaving, staying, duration=10, **{"target.region": [3, 8, -5, 5]})
    assert_stays_with(run, 0, until=5.5)
    assert_stays_with(run, 1, since=6.5)
    assert len(run.reports[-1]) == 2


def test_nobody_is_reported_outside_the_area_and_an_id_survives_a_trip_through_it():
    notched = [0, -5, 8, -5, 8, 5, 0, 5, 0, 1, 6, 1, 6, -1, 0, -1]
    run = follow(Walker([0, 10], [3 - 4.5j, 3 + 4.5j]), duration=10, **{"target.area": notched})
    sideways = np.abs(run.people[:, 0].imag)
    assert not run.track_id[sideways < 0.9].any()
    assert set(run.track_id[(sideways > 1.1) & run.scored]) == {1}


def everybody(*walkers, duration, walls=HALL, beams=360):
    """Return each walker's ids and the worst share of scans in which one of them is found."""
    tracker, ids, found = Tracker(), [set() for _ in walkers], [[] for _ in walkers]
    for scan, truth in Scene(walls, duration, walkers, scanner=Scanner(beams, rate=15)).play():
        people = tracker.update(scan).people
        assert len(people) <= len(walkers)
        for k, (place, hits) in enumerate(zip(truth.people, truth.beams, strict=True)):
            if truth.time > 3 and hits > 1:
                near = {
                    p.track_id for p in people if abs(complex(*p.state.mean[:2]) - place) < 0.25
                }
                ids[k] |= near
                found[k].append(bool(near))
    return ids, min(map(np.mean, found))


MEETINGS = {
    "side by side, across": [([0, 9], [x - 4j, x + 4j]) for x in (3, 3.6)],
    "side by side, away": [([0, 9], [1 + y, 8 + y]) for y in (0.3j, -0.3j)],
    "one behind the other": [([0, 9], [3 + y - 4j, 3 + y + 3j]) for y in (0j, 0.9j)],
    "standing and talking": [
        ([0, 4, 9, 12], [4 + y * 9, 3 + y, 3 + y, 6 + y * 5]) for y in (0.35j, -0.35j)
    ],
    "behind somebody who stands": [([0, 3, 10], [3 + 2j, 0.8, 0.8]), ([0, 10], [4 - 4j, 4 + 4j])],
    "right up to the scanner": [([0, 5, 7, 10], [4 - 2j, 0.4, 0.4, 3 + 2j])],
}


@pytest.mark.parametrize("torso", [False, True])
@pytest.mark.parametrize("name", MEETINGS)
def test_everybody_keeps_an_id_of_their_own(name, torso):
    ways = enumerate(MEETINGS[name])
    walkers = [Walker(*way, torso=torso, cadence=1.7 + k / 4) for k, way in ways]
    ids, found = everybody(*walkers, duration=MEETINGS[name][0][0][-1])
    assert sorted(map(sorted, ids)) == [[k + 1] for k in range(len(walkers))]
    assert found > 0.9


def test_a_track_that_coasts_into_a_wall_is_not_reported_there():
    vanishing = Walker([0, 5], [5.2 + 0j, 10.3 + 0j])  # The wall is at 10.5 m.
    run = follow(vanishing, duration=8, **{"target.coast_time": 3.0})
    assert run.track_id[run.time < 5].any()
    assert not run.track_id[run.time > 5.4].any()


def test_beyond_the_limit_the_nearest_people_are_kept(monkeypatch):
    monkeypatch.setattr("gp_fault_tracker.people.people.MOST_PEOPLE", 2)
    walkers = [Walker([0, 6], [at, at + 2]) for at in (2 - 2j, 6 + 0j, 2 + 2j)]
    assert np.abs(follow(*walkers, duration=6).reports[-1]) == pytest.approx([4.47] * 2, abs=0.1)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize(
    "name", ["intermittent surfaces", "uncovered wall", "sun and rain", "door"]
)
def test_nobody_is_reported_who_is_not_there(name, seed):
    run = track(replace(scenes.NOT_PEOPLE[name](seed), duration=12).play())
    strays = [
        any(not abs(place - truth) < 0.5 for place in report)
        for report, truth in zip(run.reports, run.people[:, 0], strict=True)
    ]
    assert np.mean(strays) <= 0.02
    assert name == "door" or run.track_id[-10:].all()
