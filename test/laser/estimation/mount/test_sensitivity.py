import math

import numpy as np
import pytest

from gp_fault_tracker.laser.estimation.mount.ground import Ground
from gp_fault_tracker.laser.estimation.mount.model import FLOOR, SIDE_SLIP
from gp_fault_tracker.laser.estimation.mount.sensitivity import Sensitivity


def test_the_findable_turn_scales_as_the_error_of_a_mean_over_five_metres():
    sensitivity, covariance = Sensitivity(), np.zeros((FLOOR.stop, FLOOR.stop))
    assert sensitivity.findable_turn(covariance) == math.inf
    for _ in range(7):
        sensitivity = sensitivity.after(0.5, 0.005**2)
    assert sensitivity.findable_turn(covariance) == pytest.approx(5.5 * 0.01 / math.sqrt(10))

    # Only the difference of mount and side-slip shows in the direction of travel.
    both = np.ix_([2, SIDE_SLIP.start], [2, SIDE_SLIP.start])
    covariance[both] = 0.1
    assert sensitivity.findable_turn(covariance) == pytest.approx(5.5 * 0.01 / math.sqrt(10))
    covariance[2, 2] += 0.03**2
    assert sensitivity.findable_turn(covariance) == pytest.approx(5.5 * 0.03, rel=0.01)


def test_one_rough_spot_is_not_the_outdoors():
    def after(*shares):
        ground = Ground()
        for share in shares:
            ground = ground.after(1.0, 0.01, share)
        return ground

    spot, park = after(*[0.1] * 30, 0.6, 0.6), after(*[0.4] * 30)
    assert (spot.outdoors, spot.exposure, spot.unevenness < 1) == (0, 1, True)
    assert (park.outdoors, park.exposure < 0.1, park.unevenness > 1) == (1, True, True)
