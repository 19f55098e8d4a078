import numpy as np
import pytest

from benchmark.scenes import HALL
from gp_fault_tracker import Matern, Settings, regress
from gp_fault_tracker.io.recordings.recording import open_recording
from gp_fault_tracker.people import tuning
from gp_fault_tracker.report.sightings import collect_sightings
from gp_fault_tracker.sim.world import Scanner, Scene, Walker


def test_known_hyperparameters_are_recovered_from_scans():
    rng, times = np.random.default_rng(0), np.arange(2400) / 10
    path = np.linalg.cholesky(Matern(0.7**2, 3.0)(times)) @ rng.normal(size=(len(times), 2))
    places = 3.5 + (path + rng.normal(0, 0.03, path.shape)) @ [1, 1j]
    scene = Scene(
        HALL, 240, [Walker(times, places, torso=True)], scanner=Scanner(720, rate=10, noise=0.003)
    )
    sightings = collect_sightings((scan for scan, _ in scene.play()), Settings())
    found = tuning.tune(sightings, Settings()).target
    assert (found.scale, found.length_scale, found.noise_variance) == pytest.approx(
        (0.7, 3.0, 0.03**2), rel=0.25
    )


def test_the_likelihood_is_that_of_the_dense_gp():
    times, positions = np.linspace(0, 3, 9), np.random.default_rng(0).normal(0, 0.05, (9, 2))
    target = Settings().target
    kernel = Matern(target.scale**2, target.length_scale)
    dense = sum(
        regress(times, axis, signal=kernel, noise_variance=target.noise_variance).log_likelihood
        for axis in positions.T
    )
    assert tuning.log_likelihood(
        [tuning.Sightings(times, positions, np.ones(9))], target
    ) == pytest.approx(dense / 9)


def test_tuning_raises_the_likelihood_of_the_unseen_half(data):
    scans, before = list(open_recording(data / "laser/tim561_walk.bag")), Settings()
    seen, unseen = (
        collect_sightings(half, before)
        for half in (scans[: len(scans) // 2], scans[len(scans) // 2 :])
    )
    after = tuning.tune(seen, before)
    assert tuning.log_likelihood(unseen, after.target) > tuning.log_likelihood(
        unseen, before.target
    )
