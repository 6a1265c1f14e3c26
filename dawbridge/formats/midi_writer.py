"""A part as a type 1 MIDI file."""

import io
import math
from collections.abc import Iterator

import mido
import numpy as np

from dawbridge.formats.midi import DATA_COARSE, DATA_FINE, RPN_COARSE, RPN_FINE
from dawbridge.session import Part
from renderers.curve import Curve
from renderers.units import Floats, Ints

TICKS_PER_BEAT = 960
Timed = tuple[float, mido.Message]


def encode_midi(part: Part, *, beat_s: float = 0.5) -> bytes:
    """Each point of the bend and of the controllers becomes an event, unless it changes nothing."""
    events = [(note.end_s, mido.Message("note_off", note=note.pitch)) for note in part.score.notes]
    events += bend_events(part.score.bend_cents)
    for number, moves in part.controllers.items():
        for time_s, value in _changes(moves.times_s, np.round(127 * moves.positions).astype(int)):
            events.append((time_s, mido.Message("control_change", control=number, value=value)))
    events += [(n.start_s, mido.Message("note_on", note=n.pitch, velocity=n.velocity)) for n in part.score.notes]

    track, now = mido.MidiTrack([mido.MetaMessage("track_name", name=part.name)]), 0
    for tick, message in sorted(((round(t / beat_s * TICKS_PER_BEAT), m) for t, m in events), key=lambda e: e[0]):
        track.append(message.copy(time=tick - now))
        now = tick
    tempo = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=round(beat_s * 1e6))])
    content = io.BytesIO()
    track[0].name = part.name.encode(errors="replace").decode("latin-1")  # mido writes Latin-1; this makes it UTF-8
    mido.MidiFile(ticks_per_beat=TICKS_PER_BEAT, tracks=[tempo, track]).save(file=content)
    return content.getvalue()


def bend_events(bend_cents: Curve) -> Iterator[Timed]:
    """The bend, after the RPN that sets a range wide enough for it."""
    if bend_cents.is_always(0):
        return
    semitones = max(math.ceil(np.abs(bend_cents.values).max() / 100), 2)
    opening = (
        (RPN_COARSE, 0),
        (RPN_FINE, 0),
        (DATA_COARSE, semitones),
        (DATA_FINE, 0),
        (RPN_COARSE, 127),
        (RPN_FINE, 127),
    )
    for control, value in opening:
        yield 0.0, mido.Message("control_change", control=control, value=value)
    wheel = np.minimum(np.round(bend_cents.values / (100 * semitones) * 8192), 8191).astype(int)
    for time_s, value in _changes(bend_cents.times_s, wheel):
        yield time_s, mido.Message("pitchwheel", pitch=value)


def _changes(times_s: Floats, values: Ints) -> Iterator[tuple[float, int]]:
    changed = np.diff(values, prepend=np.inf) != 0
    return zip(times_s[changed].tolist(), values[changed].tolist(), strict=True)
