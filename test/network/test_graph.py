import numpy as np
import pytest
from scipy.optimize import least_squares

from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.network.graph import Pair, Seat, solve

TRUE = {"a": Seat(), "b": Seat(Pose(5, 8, -1.4), 0.1), "c": Seat(Pose(11, 0, 2.0, True), -0.05)}
SD = np.array([0.3, 0.3, 0.1, 0.2])


def edge(first, second, rng):
    pairs = []
    for _ in range(60):
        at, velocity = complex(*rng.uniform(2, 9, 2)), complex(*rng.normal(0, 1, 2))
        one, two, apart = TRUE[first], TRUE[second], rng.uniform(0, 0.1)
        before = at - velocity * (apart + one.offset - two.offset)
        noise = complex(*rng.normal(0, 0.003, 2))
        pairs.append(Pair(one.pose.undo(at + noise), two.pose.undo(before), velocity, apart, 0.001))
    return pairs


def test_a_chain_is_solved_as_scipy_solves_it():
    rng = np.random.default_rng(0)
    edges = {names: edge(*names, rng) for names in (("a", "b"), ("b", "c"))}
    priors = {
        name: Seat(
            seat.pose._replace(x=seat.pose.x + 0.1, yaw=seat.pose.yaw - 0.03), 0.0, np.diag(SD**2)
        )
        for name, seat in TRUE.items()
        if name != "a"
    }
    start = np.array([[*seat.pose[:3], 0.0] for seat in priors.values()])

    def misfits(flat):
        values = {"a": np.zeros(4), "b": flat[:4], "c": flat[4:]}

        def placed(name, z):
            x, y, yaw, _ = values[name]
            return complex(x, y) + np.exp(1j * yaw) * (np.conj(z) if name == "c" else z)

        off = [
            placed(i, a) - placed(j, b) - v * (apart + values[i][3] - values[j][3])
            for (i, j), pairs in edges.items()
            for a, b, v, apart, _ in pairs
        ]
        return np.r_[
            np.array(off).view(float) / np.sqrt(3 * 0.001), (flat - start.ravel()) / np.tile(SD, 2)
        ]

    expected, seats = least_squares(misfits, start.ravel()), {"a": Seat(), **priors}
    for _ in range(3):
        seats = solve(seats, priors, edges)
    found = [[*seats[name].pose[:3], seats[name].offset] for name in "bc"]
    assert np.ravel(found) == pytest.approx(expected.x, abs=1e-4)
    assert found[1] == pytest.approx([11, 0, 2.0, -0.05], abs=0.005)
    variances = np.linalg.inv(expected.jac.T @ expected.jac).diagonal()[4:]
    floor = np.square([0.005, 0.005, 0.0005, 0])
    assert seats["c"].covariance.diagonal() == pytest.approx(variances + floor, rel=0.02)
    assert seats["a"].pose == Pose()
