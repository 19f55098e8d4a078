"""The bank of fault filters, for one signal with the heavy tails of real ones."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gp_fault_tracker.faults.bank import Bank
from gp_fault_tracker.faults.model import FaultModel
from gp_fault_tracker.series.model import SPIKE, TRANSIENT
from gp_fault_tracker.series.readings import Readings
from gp_fault_tracker.series.scales import Scales
from gp_fault_tracker.series.steps import LONGEST_GAP

_EXTRA_VARIANCES = np.array([0.0, 3.0, 10.0, 1e2, 1e3, 1e5]) ** 2
"""Variances that a reading may have beyond that of its prediction, which is about 1."""
_PRIOR_COUNTS = np.array([200.0, 0.5, 0.1, 0.03, 0.01, 0.01])
"""How often each is expected, until the series has shown its own share of them."""
_BURST = 0.3
"""Outliers come in bursts, so this share of their chance follows the latest readings."""
_CALMING = 0.2
"""The weight of the newest reading among those latest ones."""


class RobustBank(Bank):
    """Before each update, every hypothesis widens its prediction as far as the reading demands.

    Without that, each outlier would be a jolt. ``row`` reads signal plus fault from a state.
    """

    def __init__(self, model: FaultModel, scales: Scales) -> None:
        super().__init__(model)
        self.scales = scales
        self.row = model.fault_rows[0].copy()
        self.row[: model.signal.size] = model.signal.value
        self._noise = np.array([scales.noise_variance])
        self._counts = _PRIOR_COUNTS.copy()
        self._lately = self._counts / self._counts.sum()

    def read(self, readings: Readings) -> Iterator[int]:
        """Filter the readings, and yield the number of each sample once it is taken in."""
        for sample, interval, value in zip(
            readings.samples.tolist(), readings.intervals, readings.values, strict=True
        ):
            self.predict(interval, since_branching=min(interval, LONGEST_GAP))
            self.widen(value)
            self.observe(value)
            yield sample

    def widen(self, value: float) -> None:
        """Make ``observe`` weigh each hypothesis by a scale mixture's likelihood of the value.

        The mixture is collapsed to the one variance that gives its mean gain. What that adds is
        part spike and part transient, and the next readings tell which it was.
        """
        squared = (value - self.means @ self.row) ** 2
        variance = self.covariances @ self.row @ self.row + self._noise
        chances = self._counts * ((1 - _BURST) / self._counts.sum()) + _BURST * self._lately
        precisions = 1 / (variance[:, None] + _EXTRA_VARIANCES)
        densities = chances * np.sqrt(precisions) * np.exp(-0.5 * squared[:, None] * precisions)
        density = densities.sum(axis=1)
        precision = (densities * precisions).sum(axis=1) / density

        added = np.maximum(1 / precision - variance, 0.0)
        # An innovation far beyond the swings of the signal is all spike.
        lasting = added / 2 / (1 + (added / self.scales.swing**2) ** 2)
        self.covariances[:, TRANSIENT, TRANSIENT] += lasting
        self.covariances[:, SPIKE, SPIKE] += added - lasting
        blame = self.weights @ densities
        blame /= blame.sum()
        self._counts += blame
        self._lately += _CALMING * (blame - self._lately)
        gaussian = np.sqrt(precision) * np.exp(-0.5 * squared * precision)
        self.weights = self.weights * (density / gaussian)

    def observe(self, value: float) -> None:
        """Condition on one reading."""
        self.update(self.row[None], np.array([value]), self._noise)
