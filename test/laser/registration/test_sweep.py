import math
from dataclasses import replace

import numpy as np
import pytest

from benchmark.drives import drive
from gp_fault_tracker import Settings
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.laser.registration.sweep import Look, SweepLearner
from gp_fault_tracker.laser.scans.validator import ScanValidator
from gp_fault_tracker.sim.world import Scanner

CIRCLE = Scanner(360, math.tau, 7.0)


def learnt(scanner, seconds=22.0, roll=0):
    """Return each sweep that is believed, given the true motion. ``roll`` renumbers the beams."""
    scene = replace(drive(2, seconds, scanner=scanner), off=Pose(), stated=Pose(), lag=0.0)
    learner, validator, sweeps = SweepLearner(), ScanValidator(), []
    middle, turn = scanner.field_of_view / math.tau / scanner.rate / 2, -roll * math.tau / 360
    for scan, truth in (sample for sample in scene.play() if isinstance(sample, tuple)):
        step = round((truth.time + middle) / 0.02)
        before, at, after = (
            Pose.of(scene.true[max(step + k, 0)]).then(Pose(yaw=turn)) for k in (-2, 0, 2)
        )
        normal = validator.accept(replace(scan, ranges=np.roll(scan.ranges, roll)), Settings().scan)
        learner.add(Look(normal.scan, at, before.twist_to(after).times(1 / 0.08)))
        sweeps.append(learner.sweep)
    return sweeps


@pytest.mark.parametrize(
    ("scanner", "roll", "duration"),
    [
        (CIRCLE, 0, 1 / 7),
        (replace(CIRCLE, clockwise=True), 0, -1 / 7),
        (replace(CIRCLE, clockwise=True), 180, -1 / 7),
        (Scanner(180, math.pi, 10.0), 0, 0.05),
    ],
)
def test_the_direction_duration_and_seam_are_learnt_and_never_reversed(scanner, roll, duration):
    sweeps = learnt(scanner, roll=roll)
    assert sweeps[0].duration == 0
    assert min(sweep.duration * duration for sweep in sweeps) == 0
    assert sweeps[-1] == (pytest.approx(duration, rel=0.15), roll / 360)
