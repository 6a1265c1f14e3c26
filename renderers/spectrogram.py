"""Short-time spectra on the take's own grid, and filtering through them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from renderers.excerpt import Excerpt
from renderers.units import Complexes, Floats

OVERLAP = 4


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """Windows lie at multiples of the hop from the take's start, so overlapping excerpts agree."""

    excerpt: Excerpt
    spectra: Complexes  # (channels, windows, bins)
    hop: int
    first: int  # the take's index of the first window's first sample

    @classmethod
    def of(cls, excerpt: Excerpt, *, window_s: float) -> "Spectrogram":
        hop = fft.next_fast_len(round(window_s / OVERLAP * excerpt.rate), real=True)
        first = (excerpt.start // hop - OVERLAP + 1) * hop
        padded = excerpt.read(first, (excerpt.stop // hop + OVERLAP) * hop).samples
        windows = sliding_window_view(padded, OVERLAP * hop, axis=1)[:, ::hop]
        return cls(excerpt, fft.rfft(windows * _hann(OVERLAP * hop)), hop, first)

    @property
    def times_s(self) -> Floats:
        return (self.first + (np.arange(self.spectra.shape[1]) + OVERLAP / 2) * self.hop) / self.excerpt.rate

    @property
    def hz(self) -> Floats:
        return np.fft.rfftfreq(OVERLAP * self.hop, 1 / self.excerpt.rate)

    @cached_property
    def power(self) -> Floats:
        """Shaped (windows, bins), summed over the channels."""
        return np.asarray((self.spectra.real**2 + self.spectra.imag**2).sum(axis=0))

    def filtered(self, gains: Floats) -> Excerpt:
        return self.changed_by(self.spectra * (gains - 1))

    def changed_by(self, difference: Complexes) -> Excerpt:
        """Only the change is resynthesised, so where there is none the samples stay exactly as they were."""
        window = _hann(OVERLAP * self.hop)
        changes = fft.irfft(difference, overwrite_x=True)
        changes *= window * (self.hop / (window**2).sum())
        channels, count, _ = changes.shape
        hops = np.zeros((channels, count + OVERLAP - 1, self.hop), np.float32)
        for part in range(OVERLAP):
            hops[:, part : part + count] += changes[:, :, part * self.hop : (part + 1) * self.hop]
        skip = self.excerpt.start - self.first
        return self.excerpt.with_samples(
            self.excerpt.samples + hops.reshape(channels, -1)[:, skip : skip + self.excerpt.length]
        )


def _hann(length: int) -> Floats:
    return np.hanning(length + 1)[:-1].astype(np.float32)
