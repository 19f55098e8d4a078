"""What is known about a series once its faults have been found."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.faults.episode import Episode


@dataclass(frozen=True, kw_only=True)
class Cleaned:
    """The ``fault`` that is taken out at each sample. Arrays have shape (n,); gaps are NaN.

    ``suspected`` is the estimate of the faults that are left in, for which ``fault_sd`` allows.
    """

    observed: Array
    fault: Array
    fault_sd: Array
    p_fault: Array
    episodes: tuple[Episode[float], ...] = ()
    suspected: Array = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not len(self.suspected):
            object.__setattr__(self, "suspected", np.zeros(len(self.observed)))

    @property
    def cleaned(self) -> Array:
        """What a healthy sensor would have read, noise and all."""
        return self.observed - self.fault

    @property
    def cleaned_sd(self) -> Array:
        """The uncertainty of ``cleaned``. The observation is known, so it is that of the fault."""
        return self.fault_sd

    @classmethod
    def healthy(cls, observed: Array) -> Cleaned:
        """Return the result for a series in which nothing is to be found."""
        fault, fault_sd, p_fault = np.zeros((3, len(observed)))
        return cls(observed=observed, fault=fault, fault_sd=fault_sd, p_fault=p_fault)
