"""The two engines behind one interface: given a plan for the whole take, each renders any phrase of it."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from renderers.analysis.contour import Contour
from renderers.analysis.timbre import Timbre
from renderers.excerpt import Excerpt, Take, common_axis
from renderers.frames import FRAME_S, to_frames
from renderers.phrases import Phrase
from renderers.units import Floats, to_ratio
from renderers.vocoder import Pulses, synthesize
from renderers.waveform import apply_bend, plan_bend

MARGIN_S = 0.2  # more than all the stages together reach into a phrase's neighbours

Engine: TypeAlias = Callable[[Phrase], Excerpt]
TimbreAt: TypeAlias = Callable[[Floats], Timbre]


def waveform_engine(take: Take, contour: Contour, *, shift_cents: Floats, formant_cents: Floats) -> Engine:
    bend = plan_bend(contour, shift_cents=shift_cents, formant_cents=formant_cents)
    return lambda phrase: apply_bend(phrase.read(take, margin_s=MARGIN_S), bend)


def vocoder_engine(
    timbre_at: TimbreAt, contour: Contour, *, shift_cents: Floats, formant_cents: Floats, rate: int, placement: Floats
) -> Engine:
    """`placement` is the gain of the one synthesised voice in each channel."""
    pulses = Pulses.following(contour.hz * to_ratio(shift_cents))

    def render(phrase: Phrase) -> Excerpt:
        frames = range(phrase.start - to_frames(MARGIN_S), phrase.stop + to_frames(MARGIN_S))
        timbre = timbre_at(np.array(frames) * FRAME_S)
        voice = synthesize(
            timbre.with_formants_moved(to_ratio(formant_cents.take(frames, mode="clip"))), pulses, frames, rate
        )
        return voice.with_samples(placement[:, None] * voice.samples)

    return render


def find_placement(take: Take, phrases: Sequence[Phrase]) -> Floats:
    """The level and polarity of each channel over the whole take, relative to `Excerpt.mono`."""
    if take.channels == 1:
        return np.ones(1)
    covariance = np.sum([phrase.read(take, margin_s=0).covariance for phrase in phrases], axis=0)
    axis = common_axis(covariance)
    return np.where(axis < 0, -1, 1) * np.sqrt(np.diag(covariance) / (axis @ covariance @ axis + 1e-30))
