"""A track that is ready to render: its files read, its layers merged, and all of it on the stem's own clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dawbridge.errors import DawbridgeError, Warn
from dawbridge.formats.midi import read_midi
from dawbridge.host.finish import Finish
from dawbridge.job.automation import controller_curve
from dawbridge.job.finish import resolve_finish
from dawbridge.job.lanes import LANES, Lane
from dawbridge.job.settings import DELIVERY_KEYS, Settings
from dawbridge.job.styles import read_style
from dawbridge.session import Part
from renderers.curve import Curve
from renderers.notes import Note, Score
from renderers.sing import Delivery
from renderers.style.ornaments import Style

FAINT_VIBRATO_CENTS = 10
LONGEST_SONG_HOURS = 4
_KEYS_OF_MODES = {"lyrics": "sing", "labels": "sing", "voice": "synth"}


@dataclass(frozen=True)
class Track:
    label: str  # for messages
    mode: str
    engine: str
    start_s: float
    has_midi: bool
    score: Score
    scale: frozenset[int]  # pitch classes to tune to when there are no notes
    lanes: Mapping[str, Curve]
    finish: Finish
    labels: Path | None
    lyrics: str | Path | None
    delivery: Delivery
    style: Style | None
    voice: Sequence[Path]
    morph_with: Path | None
    morph_labels: Sequence[Path]

    def uses(self, *lanes: str) -> bool:
        return not all(self.lanes[name].is_always(LANES[name].default) for name in lanes)

    def playable_notes(self) -> Sequence[Note]:
        """For the modes that make their sound from the notes."""
        notes = self.score.notes
        if not notes:
            raise DawbridgeError(
                f"{self.label}: there are no notes to sing. Give a melody with the key midi, or --midi."
            )
        if notes[0].start_s < 0:
            raise DawbridgeError(
                f"{self.label}: the first note is at {notes[0].start_s + self.start_s:.2f} s, before the track starts "
                f"at {self.start_s:g} s. Lower start."
            )
        if max(note.end_s for note in notes) > 3600 * LONGEST_SONG_HOURS:
            raise DawbridgeError(
                f"{self.label}: the notes run for over {LONGEST_SONG_HOURS} hours. Check the MIDI file."
            )
        return notes

    def retimed(self, new_times_s: Curve) -> "Track":
        """The notes and all automation, moved along with a voice whose timing has been changed."""

        def moved(curve: Curve) -> Curve:
            return Curve(new_times_s.at(curve.times_s), curve.values)

        spans_s = new_times_s.at(np.array([(note.start_s, note.end_s) for note in self.score.notes]).ravel())
        notes = [
            replace(note, start_s=start_s, end_s=end_s)
            for note, (start_s, end_s) in zip(self.score.notes, spans_s.reshape(-1, 2).tolist(), strict=True)
        ]
        return replace(
            self,
            score=Score(tuple(notes), moved(self.score.bend_cents)),
            lanes={name: moved(curve) for name, curve in self.lanes.items()},
            finish=replace(self.finish, effects=[effect.map(moved) for effect in self.finish.effects]),
        )


def resolve_track(settings: Settings, *, name: str, label: str, warn: Warn) -> Track:
    midi, start_s = settings.get("midi"), settings.get("start", 0.0)
    part = choose_part(midi, settings.get("midi_track"), name) if midi else None
    if part and not (part.score.notes or part.controllers):
        warn(f"{midi}: there are no notes or controllers in it. Check the export.")
    mode = settings.get("mode", "edit")
    for key, own_mode in _KEYS_OF_MODES.items():
        if settings.get(key) and mode != own_mode:
            warn(f'{label}: {key} is not used in this mode. Set mode = "{own_mode}", or remove it.')
    if mode == "sing" and settings.get("engine") == "waveform":
        raise DawbridgeError(f"{label}: singing needs the vocoder. Remove the key engine.")
    return Track(
        label=label,
        mode=mode,
        labels=settings.get("labels"),
        style=read_style(settings.get("style")) if settings.get("style") else None,
        voice=settings.get("voice", ()),
        morph_with=settings.get("morph_with"),
        morph_labels=settings.get("morph_labels", ()),
        lyrics=settings.get("lyrics"),
        delivery=Delivery(**{key: settings.get(key, 1.0) for key in DELIVERY_KEYS}),
        engine=settings.get("engine", "auto"),
        start_s=start_s,
        has_midi=part is not None,
        score=(part or Part()).score.moved(seconds=-start_s, semitones=settings.get("transpose", 0)),
        scale=settings.get("scale", frozenset()),
        lanes={name: curve.delayed(-start_s) for name, curve in _curves(settings, part, mode).items()},
        finish=resolve_finish(settings, lambda automation: automation.curve(part).delayed(-start_s)),
    )


def _curves(settings: Settings, part: Part | None, mode: str) -> dict[str, Curve]:
    curves: dict[str, Curve] = {}
    for name, lane in LANES.items():
        default = Curve.constant(lane.sung if mode == "sing" and lane.sung else lane.default)
        if lane.follows:
            default = curves[lane.follows]
        elif name == "tremolo":  # the one that sing adds belongs to the vibrato, and goes when that goes
            depth = curves["vibrato_depth"]
            default = Curve(depth.times_s, default.values * np.minimum(depth.values / FAINT_VIBRATO_CENTS, 1))
        curves[name] = _curve(lane, default, settings, part)
    return curves


def _curve(lane: Lane, default: Curve, settings: Settings, part: Part | None) -> Curve:
    """Later wins: the default, the preset, the MIDI file's controllers, the track's own settings."""
    if lane.name in settings.lanes:
        return settings.lanes[lane.name].curve(part)
    preset = settings.preset.lanes.get(lane.name)
    beneath = preset.curve(part) if preset else default
    for number in lane.controllers:
        if part and lane.controller_range and number in part.controllers:
            return controller_curve(part.controllers[number], lane.controller_range, resting=float(beneath.values[0]))
    return beneath


def choose_part(path: Path, wanted: str | int | None, track_name: str = "", *, key: str = "midi_track") -> Part:
    parts = read_midi(path)

    def named(name: str) -> list[Part]:
        return [part for part in parts if part.name.casefold() == name.strip().casefold()]

    if wanted is None:
        with_notes = [part for part in parts if part.score.notes]
        melodic = [part for part in with_notes if not part.is_drums] or with_notes or parts or [Part()]
        matches = melodic if len(melodic) == 1 else [part for part in named(track_name) if part in melodic]
        problem = "it is ambiguous which MIDI track holds the vocal"
    else:
        matches = named(wanted) if isinstance(wanted, str) else []
        matches = matches or [part for part in parts if str(part.number) == str(wanted)]
        problem = f'{"several MIDI tracks are" if matches else "no MIDI track is"} called "{wanted}"'
    if len(matches) != 1:
        raise DawbridgeError(
            f"{path}: {problem}. Set {key} to the name or number of one of these: "
            + (", ".join(f"{part} ({len(part.score.notes)} notes)" for part in parts) or "(the file is empty)")
        )
    return matches[0]


def melody_in(path: Path, wanted: str | None) -> Part:
    """For the commands that take a MIDI file without a job."""
    part = choose_part(path, wanted, key="--midi-track")
    if not part.score.notes:
        raise DawbridgeError(f"{path}: there are no notes in it. Export the melody.")
    return part
