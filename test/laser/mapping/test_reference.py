from dataclasses import replace

import numpy as np
import pytest
from rooms import FIELD, OFFICE, scans_of

from gp_fault_tracker.laser.mapping.reference import summarise
from gp_fault_tracker.sim.world import Walker

TRUE_RANGES = scans_of(OFFICE, noise=0)[0].ranges


def test_the_reference_is_the_room_behind_somebody_who_passes():
    walker = Walker([0, 2], [2 - 1j, 2 + 1j], torso=True)
    reference = summarise(scans_of(OFFICE, seconds=2, walkers=[walker], noise=0.02))
    assert np.abs(reference.points) == pytest.approx(TRUE_RANGES, abs=0.02)
    assert np.median(reference.noise) == pytest.approx(0.02, rel=0.1)
    assert not reference.flickers.any()


def test_a_surface_that_drops_out_is_still_room():
    reference = summarise(scans_of(OFFICE, seconds=2, dropout=0.3))
    assert np.abs(reference.points) == pytest.approx(TRUE_RANGES, abs=0.02)
    assert reference.flickers.all()


def test_scans_that_never_agree_give_no_reference():
    scans = scans_of(OFFICE, seconds=1)
    assert summarise([replace(s, ranges=s.ranges + 0.2 * k) for k, s in enumerate(scans)]) is None


def test_only_a_field_is_empty():
    assert summarise(scans_of(FIELD, seconds=1)).is_empty
    assert not summarise(scans_of(OFFICE, seconds=1)).is_empty
