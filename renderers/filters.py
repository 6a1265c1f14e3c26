"""Filters that delay nothing."""

from typing import TypeVar

import numpy as np
from scipy import fft

from renderers.compiled import compiled
from renderers.units import Complexes, Floats

Values = TypeVar("Values", Floats, Complexes)

RINGING_S = 0.1


def zero_phase(
    samples: Floats, rate: int, *, high_pass_hz: float = 0, low_pass_hz: float = np.inf, tilt_hz: float = np.inf
) -> Floats:
    """Each edge is 6 dB down at its frequency, and falls 48 dB an octave. Above `tilt_hz` the fall is 6 dB."""
    size = fft.next_fast_len(samples.shape[-1] + round(RINGING_S * rate), real=True)
    hz = fft.rfftfreq(size, 1 / rate) + 1e-6
    edges = (1 + np.square(np.square(np.square(edge))) for edge in (high_pass_hz / hz, hz / low_pass_hz))
    response = 1 / (next(edges) * next(edges) * np.sqrt(1 + (hz / tilt_hz) ** 2))
    return fft.irfft(fft.rfft(samples, size) * response.astype(np.float32), size)[..., : samples.shape[-1]].copy()


@compiled
def cycle_mean(values: Values, periods: Floats) -> Values:
    """The mean over one period around each sample, which holds nothing of any harmonic."""
    below = np.zeros(len(values) + 1, values.dtype)
    for n in range(len(values)):
        below[n + 1] = below[n] + values[n]
    means = np.empty_like(values)
    for n in range(len(values)):
        low, high = max(n + 0.5 - periods[n] / 2, 0.0), min(n + 0.5 + periods[n] / 2, len(values) - 1e-6)
        first, last = int(low), int(high)
        means[n] = (
            below[last] + values[last] * (high - last) - below[first] - values[first] * (low - first)
        ) / periods[n]
    return means
