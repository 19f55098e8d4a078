"""Where each quantity lies in the filter's state."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.faults.model import FaultModel
from gp_fault_tracker.frames.pose import DEGREES_OF_FREEDOM
from gp_fault_tracker.gp.kernels import Matern
from gp_fault_tracker.gp.state_space import stack, state_space
from gp_fault_tracker.laser.estimation.priors import knock_prior
from gp_fault_tracker.people.motion import path_kernel
from gp_fault_tracker.settings import Settings

_SLOW_ERROR = Matern(1.0, 60.0, 0.5)
"""The match's slow error, in its SDs: the reference's own error, and that of the model."""


class StateLayout:
    """The state is ``[slow match error, the paths of some people, fault]``.

    ``pose`` and ``ranges`` are the rows that read the two parts of the fault from a state, shapes
    (3, states) and (2, states). ``slow_error`` reads the match's, shape (3, states).
    ``paths[k]`` are the states of person ``k``, and ``positions[k]`` reads their x and y.
    """

    def __init__(self, settings: Settings, people: int = 0) -> None:
        path, error = state_space(path_kernel(settings.target)), state_space(_SLOW_ERROR)
        signal = stack(*[error] * DEGREES_OF_FREEDOM, *[path] * (2 * people))
        self.model = FaultModel(signal, knock_prior(settings.fault))
        identity = np.eye(self.model.size)
        self.slow_error = identity[:DEGREES_OF_FREEDOM]
        self.pose, self.ranges = np.split(self.model.fault_rows, [DEGREES_OF_FREEDOM])
        self.paths = np.arange(DEGREES_OF_FREEDOM, signal.size).reshape(people, 2 * path.size)
        self.positions = np.kron(np.eye(2), path.value) @ identity[self.paths]
