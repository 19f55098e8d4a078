"""The batched filter against dense regression and a plain IMM, written independently."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from gp_fault_tracker import Settings, regress
from gp_fault_tracker.gp.state_space import stack, state_space
from gp_fault_tracker.people import motion
from gp_fault_tracker.people.motion import CENTRE, LEGS, VELOCITY, MotionModel, path_kernel
from gp_fault_tracker.people.paths import Paths

TARGET = Settings().target
TIMES = np.arange(25) * 0.1
WALK = 3 - 1j + (0.6 - 0.8j) * TIMES + 0.3 * np.sin(2 * TIMES)


def filtered(measured):
    # The second person is never seen, and must change nothing.
    paths = Paths.none(MotionModel(TARGET)).with_more([WALK[0], 9j])
    for k, parts in enumerate(measured):
        columns = zip(
            *(m for part in parts for m in (part, (paths.model.blank, 0j, 1e12))), strict=True
        )
        paths = paths.predicted(0.1 if k else 0.0).updated(
            *(np.reshape(c, (-1, 2, 1)) for c in columns)
        )
    assert paths.moments().mean[1, CENTRE] == 9j
    return paths.moments()


def test_with_one_mode_two_legs_give_the_dense_gp_of_their_mean(monkeypatch):
    monkeypatch.setattr(motion, "_SCALES", np.ones((1, 3)))
    gait = 0.1j + 0.2 * np.sin(5 * TIMES)
    ours = filtered(
        [(LEGS[0], at + swing, 0.002), (LEGS[1], at - swing, 0.002)]
        for at, swing in zip(WALK, gait, strict=True)
    )
    model = {
        "signal": path_kernel(TARGET),
        "noise_variance": 0.001,
        "at": TIMES[-1] + np.r_[0, 1e-5],
    }
    x, y = (regress(TIMES, part(WALK - WALK[0]), **model).signal for part in (np.real, np.imag))
    dense = WALK[0] + x.mean + 1j * y.mean
    assert ours.mean[0, CENTRE] == pytest.approx(dense[0], abs=1e-8)
    assert ours.mean[0, VELOCITY] == pytest.approx((dense[1] - dense[0]) / 1e-5, abs=1e-3)
    assert ours.variance[0, CENTRE] == pytest.approx(x.covariance[0, 0], abs=1e-9)


def test_the_modes_are_mixed_as_a_plain_imm_mixes_them():
    model, scales = MotionModel(TARGET), motion._SCALES
    forms = state_space(path_kernel(TARGET)), stack(motion._swing(), state_space(motion._STANCE))
    (path, path_noise), (gait, gait_noise) = (form.step(0.1) for form in forms)
    transition = block_diag(path, gait)
    readouts = [LEGS[k % 2] if k % 3 else CENTRE for k in range(len(TIMES))]

    def mixture(shares):
        mean = sum(share * m for share, m in zip(shares, means, strict=True))
        parts = zip(shares, means, covariances, strict=True)
        return mean, sum(s * (c + (m - mean) @ (m - mean).T / 2) for s, m, c in parts)

    weights, means = np.full(len(scales), 1 / len(scales)), [np.zeros((5, 2))] * len(scales)
    covariances = [block_diag(*(form.covariance for form in forms))] * len(scales)
    for k, (readout, at) in enumerate(zip(readouts, WALK - WALK[0], strict=True)):
        if k:
            flows = model.step(0.1)[0] * weights
            weights, mixed = flows.sum(axis=1), [mixture(row / row.sum()) for row in flows]
            means = [transition @ mean for mean, _ in mixed]
            covariances = [
                transition @ covariance @ transition.T + block_diag(a * path_noise, b * gait_noise)
                for (_, covariance), (a, b, _) in zip(mixed, scales, strict=True)
            ]
        row = model.readout[readout]
        for m, factor in enumerate(scales[:, 2]):
            innovation, cross = (at.real, at.imag) - row @ means[m], covariances[m] @ row
            variance = row @ cross + 0.002 * factor
            weights[m] *= multivariate_normal.pdf(innovation, [0, 0], variance)
            means[m] = means[m] + np.outer(cross, innovation) / variance
            covariances[m] = covariances[m] - np.outer(cross, cross) / variance
        weights /= weights.sum()

    ours = filtered([(r, at, 0.002)] for r, at in zip(readouts, WALK, strict=True))
    (mean, covariance), rows = mixture(weights), model.readout[:6]
    assert ours.mean[0] == pytest.approx(rows @ mean @ [1, 1j] + WALK[0] * rows[:, 0])
    assert ours.variance[0] == pytest.approx(np.diag(rows @ covariance @ rows.T))
    assert ours.covariance_of(0)[1] == pytest.approx(rows[CENTRE] @ covariance @ rows[VELOCITY])
    assert ours.noise_factor[0] == pytest.approx(weights @ scales[:, 2])
