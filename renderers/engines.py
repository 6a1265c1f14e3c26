"""The two engines behind one interface: given a plan for the whole take, each renders any phrase of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from renderers.analysis.contour import Contour
from renderers.analysis.melody import SungNote
from renderers.analysis.timbre import Timbre, analyse_timbre
from renderers.excerpt import Excerpt, Take, common_axis
from renderers.frames import FRAME_S, to_frames
from renderers.phrases import Phrase
from renderers.units import Floats, Mask, to_ratio
from renderers.vocoder import Pulses, synthesize
from renderers.waveform import apply_bend, plan_bend

INAUDIBLE_DB = -150
MARGIN_S = 0.2  # more than all the stages together reach into a phrase's neighbours

Engine: TypeAlias = Callable[[Phrase], Excerpt]


@dataclass(frozen=True, eq=False)
class Voice:
    """What each mode makes: a voice that is ready to be given its pitch curve. Arrays are by frames."""

    rate: int
    length: int
    phrases: Sequence[Phrase]
    levels_db: Floats
    contour: Contour
    vowels: Mask
    timbre_at: Callable[[Floats], Timbre]
    placement: Callable[[], Floats]  # the gain in each channel of a voice that the vocoder makes
    take: Take | None = None  # the voice as a recording, if it is one
    notes: Sequence[SungNote] | None = None  # if it was made from notes, and so needs no tuning

    @classmethod
    def recorded(cls, take: Take, phrases: Sequence[Phrase], levels_db: Floats, contour: Contour) -> "Voice":
        timbre_at, placement = partial(analyse_timbre, take, contour), partial(_placement, take, phrases)
        return cls(take.rate, take.length, phrases, levels_db, contour, contour.sung, timbre_at, placement, take)


def waveform_engine(voice: Voice, *, shift_cents: Floats, formant_cents: Floats) -> Engine:
    take, bend = voice.take, plan_bend(voice.contour, shift_cents=shift_cents, formant_cents=formant_cents)
    assert take is not None
    return lambda phrase: apply_bend(phrase.read(take, margin_s=MARGIN_S), bend)


def vocoder_engine(voice: Voice, *, shift_cents: Floats, formant_cents: Floats) -> Engine:
    pulses, placement = Pulses.following(voice.contour.hz * to_ratio(shift_cents)), voice.placement()

    def render(phrase: Phrase) -> Excerpt:
        frames = range(phrase.start - to_frames(MARGIN_S), phrase.stop + to_frames(MARGIN_S))
        if voice.levels_db[max(frames.start, 0) : frames.stop].max() < INAUDIBLE_DB:
            return phrase.read(Excerpt(np.zeros((len(placement), 0), np.float32), voice.rate), margin_s=MARGIN_S)
        timbre = voice.timbre_at(np.array(frames) * FRAME_S)
        timbre = timbre.with_formants_moved(to_ratio(formant_cents.take(frames, mode="clip")))
        sound = synthesize(timbre, pulses, frames, voice.rate)
        return sound.with_samples(placement[:, None] * sound.samples)

    return render


def _placement(take: Take, phrases: Sequence[Phrase]) -> Floats:
    """The level and polarity of each channel over the whole take, relative to `Excerpt.mono`."""
    if take.channels == 1:
        return np.ones(1)
    covariance = np.sum([phrase.read(take, margin_s=0).covariance for phrase in phrases], axis=0)
    axis = common_axis(covariance)
    return np.where(axis < 0, -1, 1) * np.sqrt(np.diag(covariance) / (axis @ covariance @ axis + 1e-30))
