from dataclasses import replace

import numpy as np

from gp_fault_tracker import Episode, Estimate, Gaussian
from gp_fault_tracker.report.record import RunRecord

SIZE = np.array([0.1, 0.0, 0.0])
JOLT = Episode(kind="bias", detected=2.0, started=1.9, settled=1.9, size=SIZE, size_sd=SIZE / 10)
ESTIMATE = Estimate(
    stamp_ns=10**9, frame_id="laser", state="bias", p_fault=1.0, fault=Gaussian(SIZE, np.eye(3))
)


def test_each_fault_is_listed_once_as_last_known_and_again_when_a_bag_loops():
    record, ended = RunRecord(), replace(JOLT, ended=3.0)
    for episode, restart in ((None, None), (JOLT, None), (ended, None), (JOLT, "time")):
        record.add(replace(ESTIMATE, episode=episode, restart=restart))
    assert [episode.ended for episode in record.episodes] == [3.0, None]
    assert record.summary({})[1].startswith("jolted at 0.9 s, back in place at 2.0 s")


def test_a_long_run_is_thinned_evenly_and_keeps_its_ends():
    record = RunRecord()
    for stamp in range(10_000):
        record.add(replace(ESTIMATE, stamp_ns=stamp))
    stamps = [estimate.stamp_ns for estimate in record.estimates]
    assert (stamps[0], stamps[-1], set(np.diff(stamps[:-1]))) == (0, 9999, {4})


def test_being_lost_is_put_down_to_its_commonest_cause():
    record = RunRecord()
    for problems in [("odometry",)] * 3 + [()]:
        record.add(replace(ESTIMATE, state="lost", problems=problems))
    assert "lost in 100% of scans" in record.summary({})
