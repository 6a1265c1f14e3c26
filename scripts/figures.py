"""How each published quality figure is measured. `quality.py` prints them, and the tests hold them to bounds."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyloudnorm

import dawbridge
from renderers.units import Floats
from testdata import corpus, measures, voice, written_notes

Shifter = Callable[[Floats, int, float], Floats]

SHIFTED = ("vocadito_1.wav", "singing-female.wav", "vignesh.wav", "pjs001_song.wav")
SHIFTED_TOO = (
    "nitech_jp_song070_f001_004.wav",
    "gtsinger_EN-Alto-2_vibrato_technique.wav",
    "m1_scales_c_slow_piano_a.wav",
    "pjs040_song.wav",
)
HELD = ("f2_long_straight_a.wav", "f2_long_straight_i.wav", "m1_long_straight_a.wav", "m1_long_straight_u.wav")


def render(samples: Floats, rate: int, track: dict[str, Any] | None = None, **lanes: Any) -> Floats:
    return dawbridge.render_audio(samples, rate, {**(track or {}), "lanes": lanes}).astype(float)


def shift(samples: Floats, rate: int, cents: float) -> Floats:
    return render(samples, rate, pitch=cents)


def loudness_change_lu(before: Floats, after: Floats, rate: int) -> float:
    meter = pyloudnorm.Meter(rate)
    return float(meter.integrated_loudness(after) - meter.integrated_loudness(before))


class ShiftQuality(NamedTuple):
    round_trip_pesq: float
    timbre_db: float


def shift_quality(shifter: Shifter, names: Sequence[str], cents: float = 300) -> ShiftQuality:
    scores = []
    for samples, rate in (voice(name, 8) for name in names):
        there = shifter(samples, rate, cents)
        back = shifter(there, rate, -cents)
        scores.append(
            (measures().wideband_pesq(samples, back, rate), measures().timbre_distance_db(samples, there, rate))
        )
    return ShiftQuality(*np.mean(scores, axis=0))


def note_errors_cents(samples: Floats, rate: int, song: str, transpose: int = 0) -> list[float]:
    """For each written note over 0.25 s, how far off the median pitch of its middle half is."""
    times_s, cents = measures().pitch(samples, rate)
    errors = []
    for start_s, end_s, pitch in written_notes(corpus(f"{song}.mid")):
        if end_s - start_s > 0.25:
            middle = cents[(np.abs(times_s - (start_s + end_s) / 2) < (end_s - start_s) / 4) & np.isfinite(cents)]
            errors.append(abs(np.median(middle) - 100 * (pitch + transpose)) if len(middle) else np.inf)
    return errors


def tuning_errors_cents(song: str) -> list[float]:
    samples, rate = voice(f"{song}_song.wav")
    return note_errors_cents(render(samples, rate, {"midi": corpus(f"{song}.mid"), "transpose": 2}), rate, song, 2)


def held_note(samples: Floats, rate: int) -> tuple[float, float]:
    """The steady part of the take's longest note above 200 Hz, where fast modulation can be measured."""
    times_s, cents = measures().pitch(samples, rate)
    steady = (cents > measures().cents(np.array(200.0))) & (np.abs(np.diff(cents, prepend=0)) < 30)
    edges = times_s[np.minimum(np.flatnonzero(np.diff(np.r_[0, steady, 0])), len(times_s) - 1)].reshape(-1, 2)
    start_s, end_s = max(edges, key=np.ptp)
    return start_s + 0.35, min(end_s - 0.35, start_s + 2.5)


def added_vibrato(name: str, depth_cents: float, rate_hz: float) -> tuple[float, float]:
    """The depth in cents and the rate of the strongest swing in the change of pitch."""
    samples, rate = voice(name)
    times_s, before = measures().pitch(samples, rate)
    _, after = measures().pitch(render(samples, rate, vibrato_depth=depth_cents, vibrato_rate=rate_hz), rate)
    inside = (times_s > (span := held_note(samples, rate))[0]) & (times_s < span[1])
    change = (after - before)[inside]
    return max((measures().tone_amplitude(times_s[inside], change, hz), hz) for hz in np.arange(2, 12, 0.01))


class ModulationChange(NamedTuple):
    fm_db: float
    am_db: float
    loudness_lu: float

    def __str__(self) -> str:
        return f"FM {self.fm_db:+.1f} dB, AM {self.am_db:+.1f} dB, loudness {self.loudness_lu:+.2f} LU"


def modulation_change(before: Floats, after: Floats, rate: int, span: tuple[float, float]) -> ModulationChange:
    fm_db, am_db = np.subtract(*(measures().fast_modulation_db(take, rate, span) for take in (after, before)))
    return ModulationChange(fm_db, am_db, loudness_change_lu(before, after, rate))


def added_shout(name: str, intensity: float) -> ModulationChange:
    samples, rate = voice(name)
    return modulation_change(samples, render(samples, rate, shout_intensity=intensity), rate, held_note(samples, rate))
