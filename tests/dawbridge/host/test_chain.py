import numpy as np
import pedalboard
import pytest
import soundfile
from pytest import approx

from dawbridge import DawbridgeError, DawbridgeWarning
from dawbridge.host.builtins import builtin_types
from listening import between, cents, click_db, level_db, median_cents, through
from voices import RATE, noise, silence, vowel


@pytest.mark.parametrize("name", sorted(builtin_types().keys() - {"Convolution"}))
@pytest.mark.parametrize("channels", [1, 2])
def test_every_builtin_sounds_and_loses_no_samples(name, channels):
    voice = np.tile(vowel(220, 0.6)[:, None], channels)
    out = through(voice, {"type": name})
    assert out.shape[1] == channels
    assert len(out) == len(voice) or (len(out) > len(voice) and name in ("Chorus", "Delay", "Reverb"))
    assert level_db(out[: len(voice)]) > level_db(voice) - 30


def test_streaming_gives_what_pedalboard_gives_in_one_call():
    voice = np.r_[vowel(220, 1.5), silence(0.5), vowel(330, 1.5)]
    out = through(voice, {"type": "Compressor", "threshold_db": -25, "ratio": 4}, {"type": "Reverb"})
    board = pedalboard.Pedalboard([pedalboard.Compressor(-25, 4), pedalboard.Reverb()])
    assert out[: len(voice)] == approx(board(voice, RATE), abs=1e-6)


def test_an_echo_after_a_long_gap_is_whole():
    voice = vowel(220, 0.5)
    out = through(voice, {"type": "Delay", "delay_seconds": 2})
    assert between(out, 2, 2.49) == approx(between(voice, 0, 0.49) / 2, abs=1e-6)
    assert len(out) / RATE == approx(2.5, abs=0.01)


def test_an_endless_tail_is_faded_with_a_warning():
    with pytest.warns(DawbridgeWarning, match="still rings"):
        out = through(vowel(220, 0.5), {"type": "Delay", "delay_seconds": 0.4, "feedback": 1})
    assert (len(out) / RATE, out[-1]) == (30.5, 0)


def test_a_track_can_limit_its_tail_or_have_none():
    voice, echo = vowel(220, 0.5), {"type": "Delay", "delay_seconds": 0.4, "feedback": 0.6}
    whole, none, short = (through(voice, echo, **keys) for keys in ({}, {"tail_s": 0}, {"tail_s": 2}))
    assert np.array_equal(none, whole[: len(voice)])
    assert (len(short) / RATE, short[-1]) == (2.5, 0)


def test_mix_blends_in_sync_with_a_latent_effect_and_at_zero_is_untouched():
    hiss = noise(2)
    assert through(hiss, {"type": "BrickwallLimiter", "mix": 0.5}) == approx(hiss, abs=1e-6)
    out = through(hiss, {"type": "Invert", "mix": [[1, 0], [1, 0.25]]})
    assert np.array_equal(out[:RATE], hiss[:RATE])
    assert out[RATE + 1 :] == approx(hiss[RATE + 1 :] / 2, abs=1e-6)


def test_parallel_branches_are_summed_in_sync_with_the_longest_tail():
    hiss, echo = noise(1), {"type": "Delay", "delay_seconds": 1, "mix": 1}
    out = through(hiss, {"parallel": [[], [{"type": "BrickwallLimiter"}], [echo, {"type": "Gain", "gain_db": -20}]]})
    assert out[: 2 * RATE - 9] == approx(np.r_[2 * hiss, hiss / 10][:-9], abs=1e-6)


def test_a_gain_ride_has_no_zipper_noise():
    voice = vowel(220)
    assert click_db(through(voice, {"type": "Gain", "gain_db": [[0.5, 0], [0.6, -30], [0.7, 0]]})) < click_db(voice) + 6


def test_a_mono_track_can_ask_for_a_wide_reverb_and_a_stereo_one_for_mono():
    voice = vowel(220, 0.5)
    left, right = through(voice, {"type": "Reverb"}, channels=2)[len(voice) :].T
    assert abs(np.corrcoef(left, right)[0, 1]) < 0.9
    assert through(np.c_[voice, 0 * voice], channels=1)[:, 0] == approx(voice / 2)


@pytest.mark.parametrize("length", [1, 2, 3])
def test_a_tiny_stereo_stem_keeps_its_channels(length):
    samples = np.array([[0.1, -0.2]] * length)
    assert through(samples, {"type": "Invert"}) == approx(-samples)


def test_moving_a_parameter_does_not_clear_the_effects_state():
    voice = vowel(220, 1.5)
    moved = through(voice, {"type": "Reverb", "room_size": [[0, 0.5], [9, 0.500001]]})
    assert moved[: len(voice)] == approx(through(voice, {"type": "Reverb"})[: len(voice)], abs=1e-4)


def test_latency_moves_neither_the_audio_nor_later_automation():
    hiss = noise(2)
    out = through(hiss, {"type": "BrickwallLimiter"}, {"type": "Gain", "gain_db": [[1, 0], [1, -20]]})
    assert out[: RATE - 64] == approx(hiss[: RATE - 64], abs=1e-6)
    assert out[RATE + 64 :] == approx(hiss[RATE + 64 :] / 10, abs=1e-6)


def test_pitch_shift_sounds():
    out = through(vowel(220), {"type": "PitchShift", "semitones": 3})
    assert median_cents(out, 0.3, 1.7) == approx(cents(220) + 300, abs=15)


def test_a_parameter_may_be_a_choice_or_a_file(tmp_path):
    voice = vowel(110)
    assert level_db(through(voice, {"type": "LadderFilter", "mode": "hpf24", "cutoff_hz": 9000})) < level_db(voice) - 30
    soundfile.write(tmp_path / "late.wav", np.r_[1, silence(1), 1], RATE)
    out = through(voice, {"type": "Convolution", "impulse_response_filename": tmp_path / "late.wav"})
    assert len(out) / RATE == approx(3, abs=0.02)


@pytest.mark.parametrize(
    ("effect", "words"),
    [
        ({"type": "Reverb", "room_size": [[0, 0], [4, 3]]}, "room_size: 3 at 4 s is out of range"),
        ({"type": "HighpassFilter", "cutoff_frequency_hz": 30000}, "half the stem's sample rate"),
        ({"type": "Invert", "mix": 2}, "mix: 2 is out of range"),
        ({"type": "Convolution"}, "needs a file"),
        ({"type": "PitchShift", "semitones": [[0, 0], [1, 2]]}, "cannot be automated"),
    ],
)
def test_a_bad_setting_names_its_effect(effect, words):
    with pytest.raises(DawbridgeError, match=f"{effect['type']}.*{words}"):
        through(vowel(220, 0.2), effect)
