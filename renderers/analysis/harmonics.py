"""Check and sharpen an F0 estimate by its harmonics."""

import numpy as np
from scipy import fft, ndimage

from renderers.compiled import compiled
from renderers.frames import FRAME_S, runs, to_frames
from renderers.units import Floats, Mask, power_to_db

HARMONICS = 10
HIGHEST_HZ = 3500.0

DOUBTFUL_HZ = 100.0, 400.0  # the pitches at which a low voice may have been taken for its octave
ODD_ABOVE_VALLEYS_DB = 15.0
ODD_BELOW_EVEN_DB = 32.0
LASTING_S = 0.6  # subharmonics come and go within a note; weak odd harmonics stay


def has_odd_harmonics_between(signal: Floats, rate: int, hz: Floats, voiced: Mask) -> Mask:
    """The frames whose true F0 is half of `hz`: clear, lasting partials lie at 1/2 and 3/2 of it."""
    halved = np.zeros(len(hz), bool)
    # An estimate that flickers between two octaves is examined in the upper one throughout.
    lower = np.abs(np.log2(ndimage.maximum_filter1d(hz * voiced, to_frames(LASTING_S)) / hz + 1e-9) - 1) < 0.15
    hz = np.where(lower, 2 * hz, hz)
    size, stride = round(0.128 * rate), to_frames(0.04)
    padded, window = np.pad(signal, (size // 2, size)), np.hanning(size).astype(np.float32)
    for run in runs(voiced & (hz > DOUBTFUL_HZ[0]) & (hz < DOUBTFUL_HZ[1])):
        frames = np.arange(run.start + stride // 2, run.stop, stride)
        if len(frames) < 4:
            continue
        spectra = fft.rfft(padded[np.round(frames * FRAME_S * rate).astype(int)[:, None] + np.arange(size)] * window)
        quarters = np.round(hz[frames, None] * np.arange(9) / 4 * size / rate).astype(int)
        db = power_to_db(np.abs(np.take_along_axis(spectra, quarters, axis=1)) ** 2)
        odd, even, valleys = db[:, [2, 6]], db[:, [4, 8]], (db[:, [1, 5]] + db[:, [3, 7]]) / 2
        present = ((odd > valleys + ODD_ABOVE_VALLEYS_DB) & (odd > even - ODD_BELOW_EVEN_DB)).all(axis=1)
        lasting = ndimage.uniform_filter1d(present * 1.0, to_frames(LASTING_S) // stride, mode="reflect")
        halved[run] = np.interp(np.arange(run.start, run.stop), frames, lasting) > 0.6
    return halved & ~lower


@compiled
def refine_hz(signal: Floats, rate: int, times_s: Floats, hz: Floats, window_s: Floats) -> Floats:
    """Each harmonic's frequency comes from the spectra under a Hann window and under its slope.

    Harmonics count by their power and their number, as in a least-squares fit of the period.
    """
    refined = hz.copy()
    longest = int(window_s.max() * rate) + 3 if len(hz) else 0
    buffers = np.empty((6, longest), np.float32)
    plain, sloped, base_re, base_im = buffers[0], buffers[1], buffers[2], buffers[3]
    wave_re, wave_im = buffers[4], buffers[5]
    for frame in range(len(hz)):
        centre, half = times_s[frame] * rate, window_s[frame] * rate / 2
        first = max(int(np.ceil(centre - half)), 0)
        count = min(int(centre + half) + 1, len(signal)) - first
        omega = 2 * np.pi * hz[frame] / rate
        taper, taper_turn = np.exp(1j * np.pi * (first - centre) / half), np.exp(1j * np.pi / half)
        base, base_turn = 1 + 0j, np.exp(-1j * omega)
        for n in range(count):
            plain[n] = signal[first + n] * (1 + taper.real)
            sloped[n] = signal[first + n] * -taper.imag * np.pi / half
            base_re[n], base_im[n], wave_re[n], wave_im[n] = base.real, base.imag, 1, 0
            taper *= taper_turn
            base *= base_turn
        pull = weight = 0.0
        for k in range(1, min(HARMONICS, max(int(HIGHEST_HZ / hz[frame]), 1)) + 1):
            plain_re = plain_im = sloped_re = sloped_im = np.float32(0)
            for n in range(count):
                re = wave_re[n] * base_re[n] - wave_im[n] * base_im[n]
                im = wave_re[n] * base_im[n] + wave_im[n] * base_re[n]
                wave_re[n], wave_im[n] = re, im
                plain_re += plain[n] * re
                plain_im += plain[n] * im
                sloped_re += sloped[n] * re
                sloped_im += sloped[n] * im
            pull += float(sloped_re * plain_im - sloped_im * plain_re)
            weight += k * float(plain_re**2 + plain_im**2)
        if weight > 0:
            refined[frame] *= 1 + max(min(pull / weight / omega, 0.1), -0.1)
    return refined
