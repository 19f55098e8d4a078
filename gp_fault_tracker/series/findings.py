"""The faults that have been found in a series, some of them sure and the rest suspected."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gp_fault_tracker.arrays import Array, Mask
from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.faults.episode import Episode

EVEN = 0.5
"""The probability of a fault that is only suspected. It is no alarm."""
LISTED_SDS = 2.0
"""SDs by which a size must differ from zero, or from another, to count."""


@dataclass
class Findings:
    """The sum of the faults so far at each sample. Each array has shape (n,).

    ``variance`` is about the whole estimate, which is ``sure + suspected``.
    """

    sure: Array
    suspected: Array
    variance: Array
    probability: Array
    episodes: list[Episode[float]]

    @classmethod
    def none(cls, count: int) -> Findings:
        """Return the findings of a series without a fault."""
        sure, suspected, variance, probability = np.zeros((4, count))
        return cls(sure, suspected, variance, probability, [])

    def __add__(self, other: Findings) -> Findings:
        return Findings(
            self.sure + other.sure,
            self.suspected + other.suspected,
            self.variance + other.variance,
            np.maximum(self.probability, other.probability),
            sorted(self.episodes + other.episodes, key=lambda episode: episode.started),
        )

    def as_doubt(self) -> Findings:
        """Return the same as no fault, with a band that would hold it."""
        variance = self.variance + (self.sure + self.suspected) ** 2
        return replace(Findings.none(len(variance)), variance=variance)

    def spread_over(self, judged: Mask) -> Findings:
        """Return the findings of a series, of which these are the ``judged`` samples."""
        parts = np.zeros((4, len(judged)))
        parts[:, judged] = self.sure, self.suspected, self.variance, self.probability
        sure, suspected, variance, probability = parts
        return Findings(sure, suspected, variance, probability, self.episodes)

    def result(self, observed: Array, *, subtract_all: bool) -> Cleaned:
        """Subtract what is sure, or all. What is left in widens the band. A gap holds its value."""
        sure, suspected, episodes = self.sure, self.suspected, tuple(self.episodes)
        if subtract_all:
            sure, suspected = sure + suspected, np.zeros(len(sure))
            episodes = tuple(replace(episode, subtracted=True) for episode in episodes)
        latest = np.maximum(np.cumsum(~np.isnan(observed)) - 1, 0)
        return Cleaned(
            observed=observed,
            fault=sure[latest],
            fault_sd=np.sqrt(self.variance + suspected**2)[latest],
            p_fault=self.probability[latest],
            episodes=episodes,
            suspected=suspected[latest],
        )
