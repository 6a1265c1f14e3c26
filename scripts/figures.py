"""How each published quality figure is measured. `quality.py` prints them, and the tests hold them to bounds."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pocketsphinx
import pyloudnorm
import pyworld
from parselmouth import Sound
from parselmouth.praat import call
from scipy import signal
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

import dawbridge
from dawbridge.analysis import Analysis, measure_bands_db
from dawbridge.formats.audio import open_stem
from dawbridge.formats.midi_writer import encode_midi
from dawbridge.formats.voice_model import encode_voice_model
from dawbridge.job.styles import encode_style
from dawbridge.session import Part
from dawbridge.training import held_vowels
from mixes import BANDS, LONG_TONES, Mix, mix
from renderers.analysis.network import load_network
from renderers.excerpt import Excerpt
from renderers.klsynth.measuring import Measurements
from renderers.klsynth.training import train
from renderers.morph.alignment import Outline, align
from renderers.notes import Note, Score, single_line
from renderers.style.ornaments import Style, Vibrato, kind_of
from renderers.style.transfer import lowest_pitch, with_contexts
from renderers.units import Floats, to_hz
from testdata import SONGS, corpus, measures, voice, written_notes

Shifter = Callable[[Floats, int, float], Floats]

SHIFTED = ("vocadito_1.wav", "singing-female.wav", "vignesh.wav", "pjs001_song.wav")
SHIFTED_TOO = (
    "nitech_jp_song070_f001_004.wav",
    "gtsinger_EN-Alto-2_vibrato_technique.wav",
    "m1_scales_c_slow_piano_a.wav",
    "pjs040_song.wav",
)
SINGING = (*SHIFTED, *SHIFTED_TOO, "f2_long_forte_a.wav", "gtsinger_JA-Soprano-1_vibrato_control.wav")
SPEECH = (
    "arctic_a0001.wav",
    "arctic_a0009.wav",
    "acoustic_corpus.wav",
    "speech-female.wav",
    "speech-male.wav",
    "pjs001_speech.wav",
    "pjs040_speech.wav",
    "gtsinger_EN-Alto-2_vibrato_speech.wav",
)
GROWLS = tuple(
    f"orks_{words}.wav"
    for words in (
        "are_you_ready_for_this",
        "its_only_the_beginning",
        "one_two_three_four",
        "the_humans_are_coming",
        "this_is_the_legend",
    )
)
ARCTIC = {  # the words, and how many syllables they have
    "arctic_a0001.wav": ("author of the danger trail philip steels etcetera", 14),
    "arctic_a0009.wav": ("he turned sharply and faced gregson across the table", 13),
}
TWO_TAKES = (
    *(
        (f"gtsinger_{singer}_control.wav", f"gtsinger_{singer}_technique.wav")
        for singer in ("EN-Alto-1_glissando", "EN-Alto-2_vibrato", "JA-Soprano-1_vibrato")
    ),
    ("f2_scales_c_slow_piano_a.wav", "m1_scales_c_slow_piano_a.wav"),
)
_CHROMATIC = [
    f"chromatic_a_{note}.flac"
    for note in ["c3", "db3", "d3", "eb3", "e3", "f3", "gb3", "g3", "ab3", "a3", "bb3", "b3", "c4"]
]
SPLITS = {  # the takes that a voice is trained on, and tried on
    "chromatic": (_CHROMATIC[::2], _CHROMATIC[1::2]),
    **{
        singer: (
            [f"{singer}_{take}_a.wav" for take in ("long_forte", "long_straight", "scales_c_slow_piano")],
            [f"{singer}_scales_f_slow_piano_a.wav"],
        )
        for singer in ("f2", "m1")
    },
}
HELD = ("f2_long_straight_a.wav", "f2_long_straight_i.wav", "m1_long_straight_a.wav", "m1_long_straight_u.wav")


def render(samples: Floats, rate: int, track: dict[str, Any] | None = None, **lanes: Any) -> Floats:
    return dawbridge.render_audio(samples, rate, {**(track or {}), "lanes": lanes}).astype(float)


def analysed(samples: Floats, rate: int, *, accompanied: bool = False, written: Sequence[Note] = ()) -> Analysis:
    return Analysis(Excerpt(np.atleast_2d(samples).astype(np.float32), rate), 2, accompanied, written)


def shift(samples: Floats, rate: int, cents: float) -> Floats:
    return render(samples, rate, {"engine": "waveform"}, pitch=cents)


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


def modulation_change(
    before: Floats, after: Floats, rate: int, span: tuple[float, float], band: tuple[float, float] = (55, 85)
) -> ModulationChange:
    fm_db, am_db = np.subtract(*(measures().fast_modulation_db(take, rate, span, band) for take in (after, before)))
    return ModulationChange(fm_db, am_db, loudness_change_lu(before, after, rate))


def added_shout(name: str, intensity: float) -> ModulationChange:
    samples, rate = voice(name)
    return modulation_change(samples, render(samples, rate, shout_intensity=intensity), rate, held_note(samples, rate))


def modulated(samples: Floats, rate: int, hz: float, how: str) -> Floats:
    """Roughen a voice by means that owe nothing to our shout: 40 cents of FM, with AM of 0.35."""
    if how == "waveform":
        times_s = np.arange(len(samples)) / rate
        angle = 2 * np.pi * hz * times_s
        bent = CubicSpline(times_s, samples)(times_s - (2 ** (40 / 1200) - 1) / (2 * np.pi * hz) * np.cos(angle))
        return bent * (1 + 0.35 * np.sin(angle))
    f0, times_s = pyworld.dio(samples, rate, f0_ceil=1100, frame_period=1)
    f0, wave = pyworld.stonemask(samples, f0, times_s, rate), np.sin(2 * np.pi * hz * times_s)
    envelope = pyworld.cheaptrick(samples, f0, times_s, rate) * (1 + 0.35 * wave[:, None]) ** 2
    noise = pyworld.d4c(samples, f0, times_s, rate)
    return pyworld.synthesize(f0 * 2 ** (40 / 1200 * wave), envelope, noise, rate, 1)[: len(samples)]


def removed_shout(name: str, hz: float, how: str) -> ModulationChange:
    samples, rate = voice(name)
    start_s, end_s = held_note(samples, rate)
    rough = modulated(samples[round((start_s - 0.3) * rate) : round((end_s + 0.3) * rate)].copy(), rate, hz, how)
    smoothed = render(rough, rate, shout_intensity=-1)
    return modulation_change(rough, smoothed, rate, (0.3, 0.3 + end_s - start_s), (hz - 15, hz + 15))


def copy_pesq(copier: Shifter, names: Sequence[str]) -> float:
    takes = (voice(name, 8) for name in names)
    return float(np.mean([measures().wideband_pesq(take, copier(take, rate, 0), rate) for take, rate in takes]))


def vocode(samples: Floats, rate: int, cents: float) -> Floats:
    return render(samples, rate, {"engine": "vocoder"}, pitch=cents)


def pitch_accuracy() -> tuple[float, float]:
    """On vocadito_1, the share of voiced frames that are within 50 cents, and of unvoiced ones with a pitch."""
    times_s, true_hz = np.loadtxt(corpus("vocadito_1_f0.csv"), delimiter=",").T
    with open_stem(corpus("vocadito_1.wav"), print) as stem:
        cents = Analysis(stem, 1).fast_cents.take(np.round(1000 * times_s).astype(int), mode="clip")
    right = np.abs(cents - measures().cents(true_hz)) < 50
    return float(right[true_hz > 0].mean()), float(np.isfinite(cents[true_hz == 0]).mean())


def smoothed_growl(name: str) -> tuple[float, float]:
    """The changes in AM, in dB, and in loudness. Most of a growl has no pitch, so its FM is not defined."""
    samples, rate = voice(name)
    change = modulation_change(samples, render(samples, rate, shout_intensity=-1), rate, (0, len(samples) / rate))
    return change.am_db, change.loudness_lu


def sung_speech(song: str, *, lyrics: bool) -> tuple[list[float], float]:
    """The note errors, and the timbre distance to the real song as a share of an even stretch's."""
    (speech, rate), (real, _) = voice(f"{song}_speech.wav"), voice(f"{song}_song.wav")
    track = {
        "mode": "sing",
        "midi": corpus(f"{song}.mid"),
        **({"lyrics": corpus(f"{song}.lyrics.txt")} if lyrics else {}),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("error" if lyrics else "ignore", dawbridge.DawbridgeWarning)
        sung = render(speech, rate, track)
    # The even stretch lays the voiced frames of the speech over those of the song.
    (spoken, spoken_voiced), (wanted, voiced) = measures().timbre(speech, rate), measures().timbre(real, rate)
    even = spoken[spoken_voiced][np.linspace(0, spoken_voiced.sum() - 1, voiced.sum()).round().astype(int)]
    difference = wanted[voiced] - even
    baseline_db = np.linalg.norm(difference - difference.mean(axis=0), axis=1).mean()
    return note_errors_cents(sung, rate, song), measures().timbre_distance_db(
        real, sung, rate, centred=True
    ) / baseline_db


def melody_file(folder: Path, notes: Sequence[tuple[float, float, int]]) -> Path:
    (folder / "melody.mid").write_bytes(encode_midi(Part(score=Score(tuple(Note(*note) for note in notes)))))
    return folder / "melody.mid"


def vowel_lateness_s(name: str, folder: Path, *, pace: float = 1) -> Floats:
    """How long after its note each vowel starts, as a new decoder finds it in the sung output."""
    text, count = ARCTIC[name]
    starts_s = 0.5 + pace * np.cumsum([0, *islice(cycle((0.4, 0.4, 0.6, 0.3, 0.5)), count)])
    notes = list(zip(starts_s[:-1], starts_s[1:], cycle((55, 57, 59, 60, 62, 59, 57)), strict=False))
    speech, rate = voice(name)
    sung = render(speech, rate, {"mode": "sing", "midi": melody_file(folder, notes), "lyrics": text})
    decoder = pocketsphinx.Decoder(samprate=rate, lm=None, loglevel="FATAL", bestpath=False)
    for prepare in (partial(decoder.set_align_text, text), decoder.set_alignment):
        prepare()
        decoder.start_utt()
        decoder.process_raw((sung / np.abs(sung).max() * 2e4).astype("<i2").tobytes(), full_utt=True)
        decoder.end_utt()
    heard_s = [phone.start / 100 for word in decoder.get_alignment() for phone in word if phone.name[0] in "AEIOU"]
    return heard_s - starts_s[:-1]


class MorphQuality(NamedTuple):
    on_pitch: float  # the share of voiced frames within a semitone of the blended pitch
    on_pitch_without_vibrato: float  # the same with each contour averaged over 0.2 s
    timbre_share: float  # how far the mean timbre has moved from the first take towards the second


def morph_quality(names: tuple[str, str], *, pitch: float, timbre: float) -> MorphQuality:
    """The other take's pitch on the first one's timeline comes from Praat, through a warping path of its own."""
    (one, rate), (other, other_rate) = map(voice, names)
    morphed = render(one, rate, {"morph_with": corpus(names[1])}, morph_rate=timbre, morph_pitch=pitch)
    ours, theirs, result = (
        measures().pitch(*take, 0.01)[1] for take in ((one, rate), (other, other_rate), (morphed, rate))
    )

    def on_pitch(ours: Floats, theirs: Floats, result: Floats) -> float:
        wanted = ours + pitch * (_by_pitch_alone(ours, theirs) - ours)
        return float(np.mean(np.abs(result - wanted)[np.isfinite(wanted)] <= 100))

    start, end, reached = (
        cepstra[voiced].mean(axis=0)
        for cepstra, voiced in (
            measures().timbre(*take) for take in ((one, rate), (other, other_rate), (morphed, rate))
        )
    )
    return MorphQuality(
        on_pitch(ours, theirs, result),
        on_pitch(*map(_averaged, (ours, theirs, result))),
        float((reached - start) @ (end - start) / np.sum((end - start) ** 2)),
    )


def _averaged(cents: Floats) -> Floats:
    voiced = np.isfinite(cents)
    sums, counts = (np.convolve(values, np.ones(19), "same") for values in (np.nan_to_num(cents), voiced))
    return np.where(voiced, sums / np.maximum(counts, 1), np.nan)


def _by_pitch_alone(ours: Floats, theirs: Floats) -> Floats:
    """`theirs` on the timeline of `ours`, by plain dynamic time warping of the two contours less their medians."""
    one, other = (np.nan_to_num(cents - np.nanmedian(cents), nan=3000) for cents in (ours, theirs))
    costs = np.minimum(np.abs(one[:, None] - other), 400)
    totals, steps = np.full((len(one), len(other)), np.inf), np.zeros(costs.shape, int)
    totals[0] = np.cumsum(costs[0])
    for row in range(1, len(one)):
        ways = np.array([np.pad(totals[row - 1], (step, 0), constant_values=np.inf)[: len(other)] for step in range(4)])
        ways += 60 * np.abs(np.arange(4) - len(other) / len(one))[:, None]
        totals[row], steps[row] = ways.min(axis=0) + costs[row], ways.argmin(axis=0)
    path = [len(other) - 1]
    for row in range(len(one) - 1, 0, -1):
        path.append(path[-1] - steps[row, path[-1]])
    return theirs[path[::-1]]


def self_alignment(name: str) -> float:
    """The share of frames aligned within 20 ms, against a copy that Praat has sped up and slowed down by turns."""
    samples, rate = voice(name, 12)
    times_s = np.linspace(0, len(samples) / rate, 400)
    stretch = 1.1 + 0.25 * np.sin(2 * np.pi * times_s / 3.7)
    edit, tier = (
        call(Sound(samples, rate), "To Manipulation", 0.01, 65, 1100),
        call("Create DurationTier", "d", 0, times_s[-1]),
    )
    for point in zip(times_s, stretch, strict=True):
        call(tier, "Add point", *point)
    call([tier, edit], "Replace duration tier")
    takes = samples, call(edit, "Get resynthesis (overlap-add)").values[0]
    voices = [analysed(take, rate).voice for take in takes]
    ours, theirs = (Outline(take.contour, measure_bands_db(take, workers=1)) for take in voices)
    true_s = np.interp(ours.contour.times_s, times_s, cumulative_trapezoid(stretch, times_s, initial=0))
    return float(np.mean(np.abs(align(ours, theirs).other_s - true_s) <= 0.02))


def resynthesis_errors_cents() -> dict[str, list[float]]:
    """For each ornament found in real singing, the RMS difference between its resynthesis and the pitch as sung."""
    errors: dict[str, list[float]] = {"vibrato": [], "kobushi": [], "glissando": []}
    for name in ("vignesh.wav", *(f"{song}_song.wav" for song in SONGS), *(pair[1] for pair in TWO_TAKES[:3])):
        for found in analysed(*voice(name)).ornaments:
            errors.get(kind_of(found.shape), errors["glissando"]).append(found.error_cents)
    return errors


def ornament_counts(name: str) -> Counter[str]:
    return Counter(kind_of(found.shape) for found in analysed(*voice(name)).ornaments)


def learn_style(analysis: Analysis, path: Path) -> Path:
    path.write_bytes(
        encode_style(Style(with_contexts(analysis.ornaments, analysis.notes), lowest_pitch(analysis.notes)))
    )
    return path


def note_vibratos(samples: Floats, rate: int) -> Floats:
    """The rate and the depth in the second half of each of the three notes of a VocalSet take, by Praat."""
    times_s, cents = measures().pitch(samples, rate)
    result = []
    for pitch in LONG_TONES:
        own_s = times_s[np.abs(cents - 100 * pitch) < 200]
        middle_s = np.percentile(own_s, 50)
        inside = (times_s > middle_s - 0.4) & (times_s < middle_s + 0.8) & (np.abs(cents - 100 * pitch) < 300)
        swings = ((measures().tone_amplitude(times_s[inside], cents[inside], hz), hz) for hz in np.arange(3, 9, 0.02))
        result.append((max(swings)[1], np.sqrt(2) * cents[inside].std()))
    return np.array(result)


def transferred_vibrato(folder: Path) -> tuple[Floats, Floats]:
    """Of f2's forte take, and of her straight one in the style learned from it."""
    style = learn_style(analysed(*voice("f2_long_forte_a.wav")), folder / "f2.json")
    straight, rate = voice("f2_long_straight_a.wav")
    return note_vibratos(*voice("f2_long_forte_a.wav")), note_vibratos(render(straight, rate, {"style": style}), rate)


def in_the_mix(mix: Mix, notes: str | None) -> Analysis:
    """`notes` is "timed", "in order" (all of one length), or None."""
    spans = [(n / 2, n / 2 + 0.5, note[2]) for n, note in enumerate(mix.notes)] if notes == "in order" else mix.notes
    return analysed(
        mix.samples, mix.rate, accompanied=True, written=single_line([Note(*span) for span in spans]) if notes else ()
    )


def mix_accuracy(mix: Mix, notes: str | None) -> tuple[float, float]:
    """Raw pitch accuracy, and false voicing."""
    cents = in_the_mix(mix, notes).fast_cents.take(np.round(1000 * mix.times_s).astype(int), mode="clip")
    voiced = np.isfinite(mix.true_cents)
    return float(np.mean(np.abs(cents - mix.true_cents)[voiced] < 50)), float(np.isfinite(cents[~voiced]).mean())


def swift_f0_accuracy(mix: Mix) -> float:
    """With every frame counted as voiced, which is the most favourable to it."""
    result = load_network().detect(mix.samples, mix.rate)
    cents = np.interp(mix.times_s, result.timestamps, measures().cents(result.pitch_hz))
    return float(np.mean(np.abs(cents - mix.true_cents)[np.isfinite(mix.true_cents)] < 50))


def style_agreement(songs: Sequence[str]) -> tuple[int, int, int]:
    """Ornaments found in the dry stems, in their mixes, and in both at the same time and of the same kind."""
    counts = np.zeros(3, int)
    for band, song in enumerate(songs):
        mixed = in_the_mix(mix(song, band % len(BANDS)), "timed")
        dry = analysed(*voice(f"{song}_song.wav"), written=mixed.written).ornaments
        both = sum(
            any(
                kind_of(a.shape) == kind_of(b.shape)
                and a.frames.start < b.frames.stop
                and b.frames.start < a.frames.stop
                for b in mixed.ornaments
            )
            for a in dry
        )
        counts += len(dry), len(mixed.ornaments), both
    return counts[0], counts[1], counts[2]


def learned_vibrato(analysis: Analysis) -> tuple[float, float, float]:
    """Its mean rate and depth, and how many seconds of it there are."""
    vibratos = [found.shape for found in analysis.ornaments if isinstance(found.shape, Vibrato)]
    rate_hz, extent = np.mean([peak for vibrato in vibratos for peak in vibrato.peaks] or [(0, 0)], axis=0)
    return rate_hz, extent / 2, sum(vibrato.length_s for vibrato in vibratos)


def train_voice(names: Sequence[str], path: Path) -> Path:
    data = Measurements.joined([held_vowels(analysed(*voice(name)), name, lambda _: None) for name in names])
    path.write_bytes(encode_voice_model(train(data)))
    return path


class SynthQuality(NamedTuple):
    timbre_db: float
    fixed_db: float  # the same distance for the mean timbre of the training takes
    pitch_cents: float


def synth_quality(split: str, folder: Path) -> SynthQuality:
    """The model follows takes that it was not trained on."""
    trained, tried = SPLITS[split]
    track = {"mode": "synth", "voice": train_voice(trained, folder / "voice.npz")}
    fixed = np.concatenate(
        [cepstra[voiced] for cepstra, voiced in (measures().timbre(*voice(n)) for n in trained)]
    ).mean(axis=0)
    scores = []
    for samples, rate in map(voice, tried):
        played, (cepstra, voiced) = render(samples, rate, track), measures().timbre(samples, rate)
        error = np.abs(measures().pitch(played, rate)[1] - measures().pitch(samples, rate)[1])
        fixed_db = np.linalg.norm(cepstra[voiced] - fixed, axis=1).mean()
        scores.append((measures().timbre_distance_db(samples, played, rate), fixed_db, np.nanmedian(error)))
    return SynthQuality(*np.mean(scores, axis=0))


def balance_swing_db(samples: Floats, rate: int, cents: Floats) -> Floats:
    """For each of the first harmonics, how its share of the power moves with a vibrato, in dB per semitone."""
    times_s = np.arange(len(samples)) / rate
    phase = 2 * np.pi * np.cumsum(to_hz(cents)) / rate
    window, every = np.hanning(round(0.02 * rate)), slice(rate // 10, -rate // 10, rate // 200)
    powers = np.array(
        [np.abs(signal.fftconvolve(samples * np.exp(-1j * k * phase), window, "same")) ** 2 for k in range(1, 9)]
    )
    basis = np.c_[(cents - cents.mean()) / 100, np.vander(times_s, 3)][every]
    return np.linalg.lstsq(basis, 10 * np.log10(powers / powers.sum(axis=0)).T[every], rcond=None)[0][0]


def vibrato_balance(folder: Path, singer: str) -> tuple[float, float]:
    """The model follows a held note of its singer: the correlation of the two swings, and the ratio of their sizes."""
    samples, rate = voice(f"{singer}_long_forte_a.wav")
    played = render(samples, rate, {"mode": "synth", "voice": train_voice(SPLITS[singer][0], folder / "voice.npz")})
    span = slice(*(round(time_s * rate) for time_s in measures().longest_voiced(samples, rate)))
    cents = np.interp(np.arange(len(samples))[span] / rate, *measures().pitch(samples, rate))
    sung, ours = (balance_swing_db(take[span], rate, cents) for take in (samples, played))
    return float(np.corrcoef(sung, ours)[0, 1]), float(ours.std() / sung.std())
