"""A track's way from its take to its finished samples.

Slow quantities (level, pitch, lanes) are worked out for the whole take, by frames. Audio is only
ever held a phrase at a time, and each phrase is rendered from those curves alone. So neither the
order nor the number of workers can change the result.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from dawbridge.analysis import Analysis
from dawbridge.errors import Warn
from dawbridge.expression import express, is_tuned
from dawbridge.host.chain import apply_effects
from dawbridge.job.lanes import LANES
from dawbridge.job.track import Track
from dawbridge.parallel import map_in_order
from renderers.analysis.contour import Contour
from renderers.analysis.fast_pitch import guide_through
from renderers.analysis.timbre import analyse_timbre
from renderers.curve import Curve
from renderers.engines import find_placement, vocoder_engine, waveform_engine
from renderers.excerpt import Excerpt, Take
from renderers.frames import frames_at, smooth
from renderers.phrases import Phrase, join_phrases
from renderers.shout import apply_shout, plan_shout
from renderers.singers_formant import lift_singers_formant
from renderers.units import Floats, to_gain
from renderers.unshout import remove_shout

VOCODER_BELOW_CENTS = -1500  # from here down the vocoder beats the waveform engine in both PESQ and timbre


def render_take(take: Take, track: Track, *, workers: int, warn: Warn) -> Iterable[Floats]:
    """The finished samples, in blocks shaped (channels, length)."""
    analysis = Analysis(take, workers)
    levels_db, phrases = analysis.levels_db, analysis.phrases
    needs_pitch = track.engine == "vocoder" or is_tuned(track) or track.uses(*LANES.keys() - {"gain", "tune"})
    contour = analysis.contour if needs_pitch else Contour.unvoiced(len(levels_db))

    def lane(name: str) -> Floats:
        return track.lanes[name].at(contour.times_s)

    expression = express(contour, track, warn)
    shift_cents, formant_cents = expression.shift_cents, 100 * lane("formant")
    if _wants_vocoder(take, track):
        engine = vocoder_engine(
            partial(analyse_timbre, take, contour),
            contour,
            shift_cents=shift_cents,
            formant_cents=formant_cents,
            rate=take.rate,
            placement=find_placement(take, phrases),
        )
    else:
        engine = waveform_engine(take, contour, shift_cents=shift_cents, formant_cents=formant_cents)
    lift_db = lane("singers_formant") * smooth(contour.sung, 0.03)
    guide = guide_through(replace(contour, cents=contour.cents + shift_cents), levels_db)
    calming = np.maximum(-lane("shout_intensity"), 0)
    shout = plan_shout(contour.sung, intensity=np.maximum(lane("shout_intensity"), 0), rate_hz=lane("shout_rate"))

    def render_phrase(phrase: Phrase) -> Excerpt:
        excerpt = engine(phrase)
        excerpt = lift_singers_formant(excerpt, lift_db=lift_db)
        excerpt = remove_shout(excerpt, guide, amount=calming)
        excerpt = apply_shout(excerpt, shout)
        return _apply_gain(excerpt, track.lanes["gain"], expression.tremolo_gain)

    blocks = join_phrases(take, phrases, map_in_order(render_phrase, phrases, workers=workers))
    return apply_effects(blocks, track.effects, rate=take.rate, warn=warn)


def _wants_vocoder(take: Take, track: Track) -> bool:
    """The vocoder rebuilds every sample and has no stereo width, so `auto` needs a mono take lowered throughout."""
    if track.engine == "auto":
        return take.channels == 1 and bool(track.lanes["pitch"].values.max() <= VOCODER_BELOW_CENTS)
    return track.engine == "vocoder"


def _apply_gain(excerpt: Excerpt, gain_db: Curve, tremolo_gain: Floats) -> Excerpt:
    if gain_db.is_always(0) and np.all(tremolo_gain[excerpt.frames] == 1):
        return excerpt
    times_s = excerpt.times_s
    return excerpt.with_samples(excerpt.samples * to_gain(gain_db.at(times_s)) * frames_at(tremolo_gain, times_s))
