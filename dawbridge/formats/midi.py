"""The parts in a MIDI file: notes, pitch bend and controllers."""

import contextlib
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from dawbridge.formats.smf import META, Event, read_smf
from dawbridge.formats.text import has_kana
from dawbridge.session import Moves, Part
from renderers.curve import Curve
from renderers.notes import Note, Score

NOTE_OFF, NOTE_ON, CONTROL, BEND = 0x80, 0x90, 0xB0, 0xE0
DATA_COARSE, DATA_FINE, NRPN_FINE, NRPN_COARSE, RPN_FINE, RPN_COARSE = 6, 38, 98, 99, 100, 101
ALL_SOUND_OFF, RESET_CONTROLLERS, ALL_NOTES_OFF = 120, 121, 123
BEND_RANGE, FINE_TUNING, COARSE_TUNING = (0, 0), (0, 1), (0, 2)
TRACK_NAME, LYRIC = b"\x03", b"\x05"
LYRIC_EARLY_S = 0.06  # a lyric this soon after a note's start still belongs to it
DRUM_CHANNEL = 9
BEND_RAMP_S = 0.01


def read_midi(path: Path) -> list[Part]:
    """The tracks of a type 1 file, counted from 1 after any tempo track; or the channels of a type 0 file."""
    smf = read_smf(path)
    if len(smf.tracks) == 1 and len(channels_of(smf.tracks[0], NOTE_ON)) > 1 and smf.type == 0:
        return [
            _part(channel + 1, f"Channel {channel + 1}", 0, _on_channel(smf.tracks[0], channel))
            for channel in sorted(channels_of(smf.tracks[0]))
        ]
    first = 0 if smf.tracks and not channels_of(smf.tracks[0]) else 1
    # Some programs export a channel's controllers in a track of their own.
    loose = [event for track in smf.tracks if not channels_of(track, NOTE_ON) for event in track if event.status < 0xF0]
    loose_lyrics = [event for track in smf.tracks if not channels_of(track, NOTE_ON) for event in _texts(track, LYRIC)]
    parts = []
    for number, track in enumerate(smf.tracks, first):
        if channels_of(track):
            played = channels_of(track, NOTE_ON)
            events = [*(event for event in loose if event.status & 0xF in played), *track]
            events += [] if _texts(track, LYRIC) else loose_lyrics
            parts.append(_part(number, _name(track), number - first, sorted(events, key=lambda event: event.time_s)))
    return parts


def channels_of(events: Sequence[Event], kind: int | None = None) -> set[int]:
    return {event.status & 0xF for event in events if event.status < 0xF0 and kind in (None, event.status & 0xF0)}


def _on_channel(events: Sequence[Event], channel: int) -> list[Event]:
    return [event for event in events if event.status >= 0xF0 or event.status & 0xF == channel]


def _texts(events: Sequence[Event], kind: bytes) -> list[Event]:
    return [event for event in events if event.status == META and event.data[:1] == kind]


def _decoded(texts: Sequence[Event]) -> list[str]:
    """MIDI does not say how its text is encoded. Shift-JIS is believed only if it gives kana."""
    for encoding in ("utf-8", "cp932"):
        with contextlib.suppress(UnicodeDecodeError):
            decoded = [event.data[1:].decode(encoding).strip("\0") for event in texts]
            if encoding == "utf-8" or has_kana("".join(decoded)):
                return decoded
    return [event.data[1:].decode("cp1252", errors="replace").strip("\0") for event in texts]


def _name(events: Sequence[Event]) -> str:
    return "".join(_decoded(_texts(events, TRACK_NAME)[:1])).strip()


def _with_lyrics(notes: list[Note], events: Sequence[Event]) -> list[Note]:
    """Each lyric goes to the note that starts with it, or else to the next one."""
    lyrics, starts_s = _texts(events, LYRIC), [note.start_s for note in notes]
    for event, text in zip(lyrics, _decoded(lyrics), strict=True):
        index = bisect_left(starts_s, event.time_s - 1e-4)
        late_s = event.time_s - starts_s[index - 1] if index else np.inf
        if late_s < LYRIC_EARLY_S and (index == len(notes) or late_s < starts_s[index] - event.time_s):
            index -= 1
        if index < len(notes):
            notes[index] = replace(notes[index], lyric=notes[index].lyric + text)
    return notes


def _part(number: int, name: str, track: int, events: Sequence[Event]) -> Part:
    moves = defaultdict(list)
    for time_s, status, data, _ in events:
        if status & 0xF0 == CONTROL:
            moves[data[0]].append((time_s, data[1] / 127))
    notes = sorted((n for n in _notes(events) if n.end_s > n.start_s), key=lambda note: (note.start_s, note.pitch))
    return Part(
        number,
        name,
        Score(tuple(_with_lyrics(notes, events)), _bend_cents(events)),
        {controller: Moves(*np.array(points).T) for controller, points in moves.items()},
        is_drums=channels_of(events, NOTE_ON) == {DRUM_CHANNEL},
        track=track,
        channels=frozenset(channels_of(events, NOTE_ON)),
    )


def _notes(events: Sequence[Event]) -> Iterator[Note]:
    """Where notes of one pitch overlap, the first to start is the first to end."""
    held: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
    for time_s, status, data, _ in events:
        kind, channel = status & 0xF0, status & 0xF
        if kind == NOTE_ON and data[1]:
            held[channel, data[0]].append((time_s, data[1]))
        elif kind in (NOTE_ON, NOTE_OFF) and held[channel, data[0]]:
            start_s, velocity = held[channel, data[0]].pop(0)
            yield Note(start_s, time_s, data[0], velocity)
        elif kind == CONTROL and data[0] in (ALL_SOUND_OFF, ALL_NOTES_OFF):
            for key in [key for key in held if key[0] == channel]:
                yield from (Note(start_s, time_s, key[1], velocity) for start_s, velocity in held.pop(key))
    for (_, pitch), starts in held.items():
        yield from (Note(start_s, events[-1].time_s, pitch, velocity) for start_s, velocity in starts)


@dataclass
class _Tuning:
    """What detunes one channel: the wheel, and the registered parameters."""

    wheel: float = 0.0
    selected: tuple[int, int] = (127, 127)
    registered: dict[tuple[int, int], tuple[int, int]] = field(
        default_factory=lambda: {BEND_RANGE: (2, 0), FINE_TUNING: (64, 0), COARSE_TUNING: (64, 0)}
    )

    def control(self, controller: int, value: int) -> None:
        if controller == RPN_COARSE:
            self.selected = value, self.selected[1]
        elif controller == RPN_FINE:
            self.selected = self.selected[0], value
        elif controller in (NRPN_COARSE, NRPN_FINE):
            self.selected = 127, 127
        elif controller == RESET_CONTROLLERS:
            self.wheel, self.selected = 0.0, (127, 127)
        elif controller == DATA_COARSE:
            self.registered[self.selected] = value, 0
        elif controller == DATA_FINE and self.selected in self.registered:
            self.registered[self.selected] = self.registered[self.selected][0], value

    @property
    def cents(self) -> float:
        reach, fine, coarse = (self.registered[number] for number in (BEND_RANGE, FINE_TUNING, COARSE_TUNING))
        detune = 100 * (coarse[0] - 64) + 100 * ((fine[0] << 7 | fine[1]) / 8192 - 1)
        return detune + self.wheel * (100 * reach[0] + reach[1])


def _bend_cents(events: Sequence[Event]) -> Curve:
    """The bend of whichever channel last started a note, so that a channel for each note works too."""
    tunings: dict[int, _Tuning] = defaultdict(_Tuning)
    sounding = next((event.status & 0xF for event in events if event.status & 0xF0 == NOTE_ON), 0)
    points = [(0.0, 0.0)]
    for time_s, status, data, _ in events:
        kind, channel = status & 0xF0, status & 0xF
        if kind == NOTE_ON and data[1]:
            sounding = channel
        elif kind == BEND:
            tunings[channel].wheel = (data[1] << 7 | data[0]) / 8192 - 1
        elif kind == CONTROL:
            tunings[channel].control(*data)
        if tunings[sounding].cents != points[-1][1]:
            points.append((time_s, tunings[sounding].cents))
    times_s, cents = np.array(points).T
    return Curve.stepped(times_s, cents, initial=0, ramp_s=BEND_RAMP_S)
