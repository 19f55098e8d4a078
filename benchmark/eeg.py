"""Simulated EEG with blinks. Neither is drawn from the model that removes them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from gp_fault_tracker.arrays import Array

_EEG_SD, _PEAK = 20.0, 250.0
"""In microvolts, as on a frontal channel."""
_HIGH_PASS = 0.6
"""The amplifier's time constant in seconds, which makes the undershoot."""


def simulate_eeg(
    peaks: Sequence[float], *, seconds: float, rate: float = 160.0, seed: int = 0
) -> tuple[Array, Array, Array]:
    """Return times, EEG (pink noise and alpha) and the blinks that peak at ``peaks``."""
    rng = np.random.default_rng(seed)
    times = np.arange(round(seconds * rate)) / rate
    hertz = np.fft.rfftfreq(len(times), 1 / rate)
    power = (1 / (hertz + 0.5) + 0.5 * np.exp(-((hertz - 10) ** 2))) / (1 + (hertz / 45) ** 4)
    eeg = np.fft.irfft(np.fft.rfft(rng.normal(size=len(times))) * np.sqrt(power), len(times))
    lid = np.zeros(len(times))
    for peak in peaks:
        height, pace = rng.uniform(0.75, 1.25, 2)
        width = pace * np.where(times < peak, 0.04, 0.07)
        lid += _PEAK * height * np.exp(-(((times - peak) / width) ** 2) / 2)
    kept = np.exp(-1 / (rate * _HIGH_PASS))
    return times, _EEG_SD * eeg / eeg.std(), lfilter([kept, -kept], [1, -kept], lid)
