import numpy as np

from benchmark.scenes import HALL
from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.report.hindsight import Hindsight
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.world import Scanner, Scene, Walker, box


def test_a_path_is_filled_in_behind_a_pillar_and_ends_at_its_last_sighting_in_the_labs_frame():
    walls, lab = np.vstack([HALL, box(2.5 + 0j, 0.3 + 0.8j)]), Pose(10, 20, 1.0)
    knocks = [Knock(3, 0, Pose(0.05, 0, 0.1))]
    scene = Scene(walls, 10, [Walker([0, 9], [4 - 4j, 4 + 4j])], knocks, Scanner(rate=15))
    settings = Settings().updated({"lab.frame_id": "lab", "lab.pose": list(lab[:3])})
    tracker, hindsight, truth, seen = Tracker(settings), Hindsight(settings), {}, []
    for scan, row in scene.play():
        hindsight.add(estimate := tracker.update(scan))
        truth[scan.stamp_ns] = row.people[0]
        seen += [scan.stamp_ns for person in estimate.people if person.observed is not None]

    path = {stamp: people[0] for stamp, people in hindsight.people() if people}
    assert list(path) == [stamp for stamp in truth if seen[0] <= stamp <= seen[-1]]
    assert [stamp for stamp, person in path.items() if person.observed is not None] == seen
    assert len(path) - len(seen) > 10
    for stamp, person in path.items():
        error = abs(complex(*person.state.mean[:2]) - lab.apply(truth[stamp]))
        assert error < max(0.05, 3 * person.state.sd[0]) < 0.4
    sds = {stamp: person.state.sd[0] for stamp, person in path.items()}
    assert max(sds, key=sds.get) not in seen


def test_no_path_is_made_up_for_the_time_that_somebody_spent_outside_the_area():
    scene = Scene(HALL, 11, [Walker([0, 5, 10], [1.5 - 2j, 5, 1.5 + 2j])], [], Scanner(rate=10))
    settings = Settings().updated({"target.area": [0, -9, 4, -9, 4, 9, 0, 9]})
    tracker, hindsight, reported = Tracker(settings), Hindsight(settings), []
    for scan, _ in scene.play():
        hindsight.add(estimate := tracker.update(scan))
        reported += [scan.stamp_ns] * len(estimate.people)
    path = {stamp: people[0] for stamp, people in hindsight.people() if people}
    assert next(iter(path)) == reported[0], "the first report is a sighting too"
    assert set(path) <= set(reported)
    assert len(path) > 0.8 * len(reported)
    assert max(person.state.mean[0] for person in path.values()) < 4
