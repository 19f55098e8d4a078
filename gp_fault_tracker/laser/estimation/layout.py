"""Where each quantity lies in the filter's state."""

from __future__ import annotations

import numpy as np

from gp_fault_tracker.faults.model import FaultModel
from gp_fault_tracker.gp.kernels import Matern
from gp_fault_tracker.gp.state_space import stack, state_space
from gp_fault_tracker.laser.estimation.priors import knock_prior, path_kernel
from gp_fault_tracker.settings import Settings

_SLOW_ERROR = Matern(1.0, 60.0, 0.5)
"""The match's slow error, in its SDs: the reference's own error, and the scanner warming up."""


class StateLayout:
    """The state is ``[path in x, path in y, slow match error, fault]``.

    ``position``, ``velocity``, ``slow_error`` and ``pose`` are the rows that read those from a
    state, of shape (2 or 3, states). ``path`` is the slice of the target's states.
    """

    def __init__(self, settings: Settings) -> None:
        path, error = state_space(path_kernel(settings.target)), state_space(_SLOW_ERROR)
        self.model = FaultModel(stack(path, path, error, error, error), knock_prior(settings.fault))
        self.path = slice(2 * path.size)
        identity = np.eye(self.model.size)
        self.position = np.kron(np.eye(2), path.value) @ identity[self.path]
        self.velocity = np.kron(np.eye(2), path.slope) @ identity[self.path]
        self.slow_error = identity[self.path.stop : self.model.signal.size]
        self.pose = self.model.fault_rows
        self.outputs = np.vstack([self.position, self.velocity, self.pose])
