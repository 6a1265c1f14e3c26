"""A track's way from its take to its finished samples.

Slow quantities (level, pitch, lanes) are worked out for the whole take, by frames. Audio is only
ever held a phrase at a time, and each phrase is rendered from those curves alone. So neither the
order nor the number of workers can change the result.
"""

from collections.abc import Iterable

import numpy as np

from dawbridge.errors import Warn
from dawbridge.expression import express, is_tuned
from dawbridge.host.chain import apply_effects
from dawbridge.job.lanes import LANES
from dawbridge.job.track import Track
from dawbridge.parallel import map_in_order
from renderers.analysis.contour import Contour
from renderers.analysis.pitch import track_phrase
from renderers.curve import Curve
from renderers.excerpt import Excerpt, Take
from renderers.frames import frames_at, smooth
from renderers.phrases import Phrase, join_phrases, measure_levels, split_phrases
from renderers.shout import apply_shout, plan_shout
from renderers.singers_formant import lift_singers_formant
from renderers.units import Floats, to_gain
from renderers.waveform import apply_bend, plan_bend

MARGIN_S = 0.2  # more than all the stages together reach into a phrase's neighbours


def render_take(take: Take, track: Track, *, workers: int, warn: Warn) -> Iterable[Floats]:
    """The finished samples, in blocks shaped (channels, length)."""
    levels_db = measure_levels(take)
    phrases = split_phrases(levels_db)
    if is_tuned(track) or track.uses(*LANES.keys() - {"gain", "tune"}):
        contour = Contour.joined(
            list(map_in_order(lambda p: track_phrase(take, p, levels_db), phrases, workers=workers))
        )
    else:
        contour = Contour.unvoiced(len(levels_db))

    def lane(name: str) -> Floats:
        return track.lanes[name].at(contour.times_s)

    expression = express(contour, track, warn)
    bend = plan_bend(contour, shift_cents=expression.shift_cents, formant_cents=100 * lane("formant"))
    lift_db = lane("singers_formant") * smooth(contour.sung, 0.03)
    shout = plan_shout(contour.sung, intensity=lane("shout_intensity"), rate_hz=lane("shout_rate"))

    def render_phrase(phrase: Phrase) -> Excerpt:
        excerpt = phrase.read(take, margin_s=MARGIN_S)
        excerpt = apply_bend(excerpt, bend)
        excerpt = lift_singers_formant(excerpt, lift_db=lift_db)
        excerpt = apply_shout(excerpt, shout)
        return _apply_gain(excerpt, track.lanes["gain"], expression.tremolo_gain)

    blocks = join_phrases(take, phrases, map_in_order(render_phrase, phrases, workers=workers))
    return apply_effects(blocks, track.effects, rate=take.rate, warn=warn)


def _apply_gain(excerpt: Excerpt, gain_db: Curve, tremolo_gain: Floats) -> Excerpt:
    if gain_db.is_always(0) and np.all(tremolo_gain[excerpt.frames] == 1):
        return excerpt
    times_s = excerpt.times_s
    return excerpt.with_samples(excerpt.samples * to_gain(gain_db.at(times_s)) * frames_at(tremolo_gain, times_s))
