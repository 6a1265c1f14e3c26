"""Loudness (ITU-R BS.1770, EBU Tech 3341 and 3342) and true peak of audio that arrives in blocks.

pyloudnorm needs the whole stem in memory, has no true peak, and takes a second to import. The tests compare with it.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dawbridge.host.peaks import REACH, true_peaks
from renderers.compiled import compiled
from renderers.units import Floats, power_to_db

STEP_S, MOMENTARY_STEPS, SHORT_TERM_STEPS = 0.1, 4, 30
OFFSET_DB, ABSOLUTE_GATE_LUFS, RELATIVE_GATE_LU, RANGE_GATE_LU = -0.691, -70.0, -10.0, -20.0


class Loudness(NamedTuple):
    """Each is None for silence, or for a stem that is shorter than its window."""

    integrated_lufs: float | None = None
    range_lu: float | None = None
    true_peak_db: float | None = None
    momentary_lufs: float | None = None  # the highest
    short_term_lufs: float | None = None  # the highest


class LoudnessMeter:
    def __init__(self, rate: int, channels: int) -> None:
        self._weighting = _k_weighting(rate)
        self._state = np.zeros((channels, 4))
        self._step = round(STEP_S * rate)
        self._unfinished: Floats = np.zeros(0)
        self._powers: list[float] = []
        self._recent = np.zeros((channels, 2 * REACH), np.float32)
        self._true_peak = 0.0
        self.peak = 0.0

    def add(self, block: Floats) -> None:
        if block.size:
            self.peak = max(self.peak, float(block.max()), -float(block.min()))
            recent = np.ascontiguousarray(np.hstack([self._recent, block], dtype=np.float32))
            self._true_peak = float(
                true_peaks(recent, above=max(self._true_peak, self.peak)).max(initial=self._true_peak)
            )
            self._recent = recent[:, -2 * REACH :]
            squares = np.r_[self._unfinished, _weighted_squares(recent, 2 * REACH, self._weighting, self._state)]
            finished, self._unfinished = np.split(squares, [len(squares) // self._step * self._step])
            self._powers += finished.reshape(-1, self._step).mean(axis=1).tolist()

    @property
    def loudness(self) -> Loudness:
        true_peak = float(true_peaks(np.pad(self._recent, ((0, 0), (0, REACH))), above=0).max(initial=self._true_peak))
        momentary, short_term = (self._windows(steps) for steps in (MOMENTARY_STEPS, SHORT_TERM_STEPS))
        gated, ranged = _gated(momentary, RELATIVE_GATE_LU), _gated(short_term, RANGE_GATE_LU)
        return Loudness(
            _lufs(gated.mean()) if len(gated) else None,
            float(np.ptp(np.percentile(power_to_db(ranged), (10, 95)))) if len(ranged) else None,
            float(power_to_db(true_peak**2)) if true_peak else None,
            _lufs(momentary.max()) if len(gated) else None,
            _lufs(short_term.max()) if len(ranged) else None,
        )

    def _windows(self, steps: int) -> Floats:
        """As in pyloudnorm, a last step counts if it is half full. That matters only in stems of a few seconds."""
        powers = self._powers + [self._unfinished.sum() / self._step] * (2 * len(self._unfinished) > self._step)
        return np.convolve(powers, np.ones(steps) / steps, "valid") if len(powers) >= steps else np.zeros(0)


def measure(blocks: Iterable[Floats], rate: int, channels: int) -> Loudness:
    meter = LoudnessMeter(rate, channels)
    for block in blocks:
        meter.add(block)
    return meter.loudness


def _lufs(power: float) -> float:
    return float(power_to_db(power)) + OFFSET_DB


def _gated(powers: Floats, relative_lu: float) -> Floats:
    powers = powers[power_to_db(powers) + OFFSET_DB > ABSOLUTE_GATE_LUFS]
    return powers[powers > powers.mean() * 10 ** (relative_lu / 10)] if len(powers) else powers


def _k_weighting(rate: int) -> Floats:
    """A shelf and a high-pass, as rows of b0, b1, b2, a1, a2. At 48 kHz they are the standard's own table."""
    rows = []
    for hz, q, gain in ((1681.9744510, 0.7071752370, 10 ** (3.9998438540 / 20)), (38.1354708760, 0.5003270373, None)):
        k = np.tan(np.pi * hz / rate)
        poles = np.array([1 + k / q + k * k, 2 * (k * k - 1), 1 - k / q + k * k])
        zeros = np.array([1, -2, 1]) * poles[0]
        if gain:
            slope = gain**0.4996667742 * k / q
            zeros = np.array([gain + slope + k * k, 2 * (k * k - gain), gain - slope + k * k])
        rows.append(np.r_[zeros, poles[1:]] / poles[0])
    return np.array(rows)


@compiled
def _weighted_squares(samples: Floats, first: int, filters: Floats, state: Floats) -> Floats:
    squares = np.zeros(samples.shape[1] - first)
    b0, b1, b2, a1, a2 = filters[0]
    d0, d1, d2, c1, c2 = filters[1]
    for channel in range(len(samples)):
        s1, s2, t1, t2 = state[channel]
        for n in range(len(squares)):
            x = samples[channel, first + n] + 1e-20  # which keeps the state from decaying into slow subnormal numbers
            y = b0 * x + s1
            s1, s2 = b1 * x - a1 * y + s2, b2 * x - a2 * y
            z = d0 * y + t1
            t1, t2 = d1 * y - c1 * z + t2, d2 * y - c2 * z
            squares[n] += z * z
        state[channel, 0], state[channel, 1], state[channel, 2], state[channel, 3] = s1, s2, t1, t2
    return squares
