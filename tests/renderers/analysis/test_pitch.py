import numpy as np
import pytest

import testdata
from listening import analyse, cents
from renderers.analysis import guess
from voices import HARD_VOICES, RATE, hard_voice, noise, silence, vowel, wavering


def track(samples, rate=RATE):
    return analyse(samples, rate).contour


@pytest.mark.parametrize("name", HARD_VOICES)
def test_hard_voices_are_voiced_throughout_and_in_the_right_octave(name):
    samples, rate, hz = hard_voice(name)
    contour = track(samples, rate)
    inside = slice(12, -12)
    assert contour.sung[inside].all()
    assert np.abs(contour.cents - cents(hz(contour.times_s)))[inside].max() < 20


def test_room_tone_hum_and_sibilants_have_no_pitch():
    room = noise(4, level=3e-4, band_hz=(30, 400)) + 3e-4 * np.sin(2 * np.pi * 100 * np.arange(4 * RATE) / RATE)
    voice = np.r_[silence(1), noise(0.5, level=0.05, band_hz=(5000, 8000)), vowel(200, 1), silence(1.5)]
    contour = track(voice + room)
    assert contour.times_s[contour.voiced][[0, -1]] == pytest.approx([1.5, 2.5], abs=0.03)


def test_the_network_is_spared_a_plain_voice_but_not_a_steady_tone(monkeypatch):
    asked, ask_network = [], guess.ask_network
    monkeypatch.setattr(guess, "ask_network", lambda *given: asked.append(given[2].mean()) or ask_network(*given))
    assert track(vowel(wavering(330, 40, 5.5), formants="u")).sung.mean() > 0.95
    track(0.1 * np.sin(2 * np.pi * 100 * np.arange(2 * RATE) / RATE))
    assert asked[0] < 0.2 < 0.8 < asked[1]


def test_noise_alone_has_no_pitch():
    assert not track(np.r_[noise(1, level=0.1, band_hz=(300, 700)), noise(1, level=0.1)]).voiced.any()


def test_a_soft_note_after_a_loud_one_is_still_heard():
    contour = track(np.r_[vowel(220, 1), silence(0.1), vowel(330, 1) * 0.01])
    assert contour.sung[240:400].all()


def test_a_true_octave_leap_is_followed():
    contour = track(vowel(lambda times: np.interp(times, [0.98, 1.02], [130, 260])))
    assert contour.hz[[100, 185, 215, 300]] == pytest.approx([130, 130, 260, 260], rel=0.01)


def test_a_patch_of_period_doubling_does_not_drop_the_note_an_octave():
    times = np.arange(2 * RATE) / RATE
    rough = vowel(160) * (1 + 0.5 * (np.abs(times - 1) < 0.12) * np.sin(2 * np.pi * 80 * times))
    assert track(rough).hz[20:-20] == pytest.approx(160, rel=0.03)


@pytest.mark.parametrize("hz", [210, 270])
def test_a_shout_at_a_third_of_the_pitch_is_not_taken_for_the_pitch(hz):
    rough = vowel(hz, formants="u") * (1 + 0.6 * np.sin(2 * np.pi * hz / 3 * np.arange(2 * RATE) / RATE))
    assert track(rough).hz[20:-20] == pytest.approx(hz, rel=0.05)


def test_stereo_in_opposite_phase_has_its_pitch():
    voice = vowel(wavering(220, 30, 5.5))
    assert track(np.array([voice, -voice])).cents == pytest.approx(track(voice).cents, abs=0.5)


@pytest.mark.parametrize("name", ["singing-female.wav", "vignesh.wav", "f2_long_forte_i.wav", "chromatic_a_c3.flac"])
def test_real_singing_has_no_octave_jumps_or_holes(data, name):
    contour = track(*testdata.voice(name))
    assert np.abs(np.diff(contour.cents))[contour.sung[1:] & contour.sung[:-1]].max() < 400
    assert contour.sung.mean() > 0.85
