import pytest

from gp_fault_tracker import Matern, Settings
from gp_fault_tracker.laser.estimation.changes import Changes
from gp_fault_tracker.laser.estimation.priors import alarm_threshold, knock_prior
from gp_fault_tracker.laser.estimation.room.layout import StateLayout
from gp_fault_tracker.people.motion import path_kernel


def test_the_priors_follow_the_settings():
    changes = {"shift_scale": 0.2, "yaw_scale": 0.05, "length_scale": 3, "rate": 0.06}
    changes |= {"boundary_ratio": 4, "recovery_rate": 0.1, "min_shift": 0.5, "min_yaw": 0.2}
    fault = Settings().updated({f"fault.{name}": value for name, value in changes.items()}).fault
    prior = knock_prior(fault)
    assert (prior.drifts[0].scale, prior.drifts[0].duration) == ((0.2, 0.2, 0.05, 0, 0), 3)
    knocks = [kind for kind in prior.drifts + prior.jolts if not any(kind.scale[3:])]
    assert sum(knock.rate for knock in knocks) == pytest.approx(0.06)
    assert (prior.boundary_ratios, prior.recovery_rate) == ((1, 4, 16), 0.1)
    assert alarm_threshold(fault).tolist() == [0.5, 0.5, 0.2]


def test_the_paths_scale_is_an_sd():
    changes = {"target.scale": 3, "target.length_scale": 2, "target.kernel": "matern52"}
    assert path_kernel(Settings().updated(changes).target) == Matern(9.0, 2.0, 2.5)


def test_changes_of_the_ranges_alone_are_left_out_of_the_poses_history():
    model = StateLayout(Settings()).model
    settle = next(change for change in model.changes if change.kind == "settle")
    for change in (change for change in model.changes if change.kind in ("drift", "jolt")):
        kinds = model.prior.drifts if change.kind == "drift" else model.prior.jolts
        history = ((1.0, change), (2.0, settle))[: 1 + (change.kind == "drift")]
        assert Changes(model).of_pose(history) == (
            history if any(kinds[change.variant].scale[:3]) else ()
        )
