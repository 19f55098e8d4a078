import numpy as np
import pytest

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
    assert_stays_with(run, 0, since=6)
    assert run.states == ["learning", "healthy"]


def test_standing_for_a_minute_while_somebody_passes():
    stander = Walker([0, 5, 65, 70], [2 - 3j, 3, 3, 5 + 3j])
    run = follow(stander, Walker([30, 40], [1.5 - 4j, 1.5 + 4j]), duration=70, rate=10)
    assert_stays_with(run, 0)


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


def test_targets_are_picked_up_only_in_the_region():
    near, far = Walker([0, 10], [2 - 3j, 2 - 1j]), Walker([0, 10], [6 + 1j, 3 + 3j])
    run = follow(near, far, duration=10, **{"target.region": [4, 8, -5, 5]})
    assert_stays_with(run, 1)
