"""People take observations from any scanner, in one frame."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rooms import room_of

from gp_fault_tracker import Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.detection.detector import Detector
from gp_fault_tracker.laser.registration.match import Match
from gp_fault_tracker.laser.scans.validator import ScanValidator
from gp_fault_tracker.people.observation import Detection, Looks, Space
from gp_fault_tracker.people.people import People
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.world import Scanner, Scene, Walker, box

SETTINGS = Settings()
HALL = box(0j, 14 + 10j)
FRONT, BACK, FAR_END = Pose(0.2), Pose(-0.2, 0.0, math.pi), Pose(6.5, 0.0, math.pi)
CROSSING = [Walker([0, 10], [5 + 2j, -5 + 2j]), Walker([0, 10], [-5 - 3j, 5 - 3j], cadence=1.6)]
IN_FRONT = [Walker([0, 10], [2 - 4j, 3 + 4j])]


def observations(name, pose, walkers, rate=15, alter=lambda raw, time: raw):
    """Yield what a scanner with half a circle of view sees from a pose, with the truth."""
    background, validator = room_of(pose.undo(HALL), beams=360).background, ScanValidator()
    scene = Scene(HALL, 10, walkers, [Knock(0, 0, pose)], Scanner(360, rate=rate))
    detector = Detector()
    for raw, truth in scene.play():
        scan = validator.accept(replace(alter(raw, truth.time), frame_id=name), SETTINGS.scan).scan
        foreground = background.foreground(scan, Pose(), SETTINGS.target.clearance)
        yield detector.in_foreground(scan, foreground, Match.exact(pose), SETTINGS.target), truth


def tracked(*scanners):
    """Yield the people who are reported after each observation, with the truth."""
    people, stream = People(SETTINGS.target), [pair for each in scanners for pair in each]
    for seen, truth in sorted(stream, key=lambda pair: pair[0].stamp_ns):
        found = people.update(people.associate(seen, SETTINGS), seen.pose, SETTINGS.target)
        yield [person for person in found if person.present], truth


def assert_one_id_each(results, count):
    ids, found = [set() for _ in range(count)], []
    for people, truth in results:
        assert len(people) <= count
        for own, place in zip(ids, truth.people, strict=True):
            near = {person.track_id for person in people if abs(person.position - place) < 0.3}
            own |= near
            found += [bool(near)] * (truth.time > 1.5)
    assert sorted(map(sorted, ids)) == [[k + 1] for k in range(count)]
    return np.mean(found)


@pytest.mark.parametrize("rate", [15, 7, 40])
def test_each_person_keeps_one_id_from_one_view_into_the_other(rate):
    front, back = Pose(-0.3), Pose(0.3, 0.0, math.pi)
    results = tracked(observations("a", front, CROSSING), observations("b", back, CROSSING, rate))
    assert assert_one_id_each(results, 2) > 0.99


def test_two_scanners_that_both_see_somebody_make_one_track():
    results = tracked(observations("a", FRONT, CROSSING), observations("b", FAR_END, CROSSING, 10))
    assert assert_one_id_each(results, 2) > 0.99


@pytest.mark.parametrize("pose", [BACK, FAR_END], ids=["faces away", "is blind to them"])
def test_a_scanner_that_sees_nobody_takes_nobody_away(pose):
    alone = assert_one_id_each(tracked(observations("a", FRONT, IN_FRONT)), 1)
    empty = (
        (seen, replace(truth, people=(complex(np.interp(truth.time, [0, 10], [2 - 4j, 3 + 4j])),)))
        for seen, truth in observations("b", pose, [], 25)
    )
    assert assert_one_id_each(tracked(observations("a", FRONT, IN_FRONT), empty), 1) == alone == 1


def test_somebody_whom_no_scanner_sees_any_more_is_dropped():
    leaving = [Walker([0, 4], [2 - 4j, 3 + 0j])]
    results = list(tracked(observations("a", FRONT, leaving), observations("b", FAR_END, leaving)))
    assert {len(people) for people, truth in results if 2 < truth.time < 4} == {1}
    assert not any(people for people, truth in results if truth.time > 4.5)


def test_evidence_may_be_gathered_and_thrown_away():
    people, plain = People(SETTINGS.target), People(SETTINGS.target)
    for seen, _ in observations("a", FRONT, IN_FRONT):
        people.associate(seen, SETTINGS)
        ours, theirs = (
            p.update(p.associate(seen, SETTINGS), FRONT, SETTINGS.target) for p in (people, plain)
        )
        assert ours == theirs
    assert ours


def test_no_track_lives_on_into_a_new_frame():
    stream = list(observations("a", FRONT, IN_FRONT))
    stream[75] = replace(stream[75][0], is_new_frame=True), stream[75][1]
    ids = [[person.track_id for person in people] for people, _ in tracked(stream)]
    assert (ids[74], ids[75], ids[-1]) == ([1], [], [2])


def test_beyond_the_limit_those_nearest_to_the_scanner_are_kept(monkeypatch):
    monkeypatch.setattr("gp_fault_tracker.people.people.MOST_PEOPLE", 1)
    walkers = [Walker([0, 10], [x - 2j, x + 2j]) for x in (0.5, 4.5)]
    people, _ = list(tracked(observations("b", FAR_END, walkers)))[-1]
    assert [person.position.real for person in people] == pytest.approx([4.5], abs=0.1)


def test_two_people_who_turn_out_to_be_the_legs_of_one_become_one():
    people, (seen, _) = People(SETTINGS.target), next(observations("a", Pose(), []))
    counts = []
    for step in range(90):
        at, half = 1 + step / 15, np.interp(step, [30, 60], [0.6, 0.1])
        legs = [
            Detection(p, 0.002, False, False, 0.12, p, Space.FREE)
            for p in (at + half * 1j, at - half * 1j)
        ]
        now = replace(seen, stamp_ns=seen.stamp_ns + step * 10**9 // 15, detections=legs)
        now.recognise = lambda: [Looks(4.0, 4.0)] * 2
        found = people.update(people.associate(now, SETTINGS), Pose(), SETTINGS.target)
        counts.append([person.track_id for person in found])
    assert (counts[30], counts[-1]) == ([1, 2], [1])


@pytest.mark.parametrize(("beams", "ids"), [("are lost", {1}), ("reach the wall", {1, 2})])
def test_whoever_two_scanners_miss_has_left_only_if_beams_go_through_their_place(beams, ids):
    def with_a_gap(name, pose):
        empty, _ = next(Scene(HALL, 1, [], [Knock(0, 0, pose)], Scanner(360)).play())

        def alter(raw, time):
            is_missing = (4 < time < 4.6) & (raw.ranges < empty.ranges - 0.3)
            instead = np.inf if beams == "are lost" else empty.ranges
            return replace(raw, ranges=np.where(is_missing, instead, raw.ranges))

        return observations(name, pose, IN_FRONT, alter=alter)

    results = tracked(with_a_gap("front", FRONT), with_a_gap("far_end", FAR_END))
    assert {person.track_id for people, _ in results for person in people} == ids
