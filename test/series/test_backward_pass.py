import numpy as np
import pytest

from gp_fault_tracker import Matern
from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.model import HEALTHY, FaultModel
from gp_fault_tracker.faults.prior import FaultPrior, Jolt
from gp_fault_tracker.gp.state_space import state_space
from gp_fault_tracker.series.backward_pass import BackwardPass


def follow(values, rate, slots):
    model = FaultModel(
        state_space(Matern(0.1, 9.0, 0.5)), FaultPrior((), (Jolt((2.0,), rate),), rate)
    )
    bank, backward_pass = Bank(model, slots=slots), BackwardPass(model)
    for value in values:
        bank.predict(1.0)
        bank.update(np.ones((1, 2)), np.array([value]), np.array([0.05]))
        backward_pass.note(bank)
    return bank, backward_pass


def test_hindsight_equals_the_sum_over_every_history():
    bank, backward_pass = follow([0.0, 0.6, 0.9, 0.2, 0.1], 0.2, slots=None)

    def faulty(history, sample):
        before = [change for time, change in history if time <= sample]
        return bool(before) and before[-1].regime != HEALTHY

    expected = [bank.weights @ [faulty(each, k) for each in bank.histories] for k in range(5)]
    assert backward_pass.fault_probability() == pytest.approx(expected, abs=1e-6)


def test_a_bounded_bank_recalls_more_changes_than_its_own_memory():
    values = np.tile(np.repeat([0.0, 3.0], 10), 8)
    history = follow(values, 0.01, slots=2)[1].history()
    assert list(history) == list(range(10, 160, 10))
    assert [change.kind for change in history.values()] == ["jolt", "snap"] * 7 + ["jolt"]
