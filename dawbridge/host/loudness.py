"""Integrated loudness (ITU-R BS.1770) of audio that arrives in blocks.

pyloudnorm supplies the filters. Its own meter needs the whole stem in memory.
"""

import numpy as np
from pyloudnorm import IIRfilter
from scipy import signal

from renderers.units import Floats, power_to_db

STEP_S, STEPS_PER_GATE = 0.1, 4
OFFSET_DB, ABSOLUTE_GATE_LUFS, RELATIVE_GATE_LU = -0.691, -70.0, -10.0


class LoudnessMeter:
    def __init__(self, rate: int, channels: int) -> None:
        stages = IIRfilter(4.0, 0.5**0.5, 1500.0, rate, "high_shelf"), IIRfilter(0.0, 0.5, 38.0, rate, "high_pass")
        self._weighting = np.array([[*stage.b, *stage.a] for stage in stages])
        self._state = np.zeros((len(stages), channels, 2))
        self._step = round(STEP_S * rate)
        self._unfinished: Floats = np.zeros(0)
        self._powers: list[float] = []
        self.peak = 0.0

    def add(self, block: Floats) -> None:
        if block.size:
            self.peak = max(self.peak, float(np.abs(block).max()))
            weighted, self._state = signal.sosfilt(self._weighting, block, zi=self._state)
            squares = np.r_[self._unfinished, np.square(weighted).sum(axis=0)]
            finished, self._unfinished = np.split(squares, [len(squares) // self._step * self._step])
            self._powers += finished.reshape(-1, self._step).mean(axis=1).tolist()

    @property
    def lufs(self) -> float | None:
        """None for silence, or for less than 0.4 s."""
        if len(self._powers) < STEPS_PER_GATE:
            return None
        powers = np.convolve(self._powers, np.ones(STEPS_PER_GATE) / STEPS_PER_GATE, "valid")
        powers = powers[power_to_db(powers) + OFFSET_DB > ABSOLUTE_GATE_LUFS]
        if not len(powers):
            return None
        return float(power_to_db(powers[powers > powers.mean() * 10 ** (RELATIVE_GATE_LU / 10)].mean()) + OFFSET_DB)
