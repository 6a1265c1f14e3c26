import numpy as np
import pytest
import soundfile
from wavinfo import WavInfoReader

from dawbridge.formats import bwf
from dawbridge.formats.stem_writer import write_stem
from voices import RATE, vowel


@pytest.mark.parametrize(
    ("name", "container", "subtype", "rate", "channels"),
    [
        ("a.wav", "WAV", "PCM_16", 8000, 1),
        ("a.wav", "WAV", "PCM_U8", 22050, 1),
        ("a.WAV", "WAVEX", "PCM_24", 48000, 2),
        ("a.wav", "RF64", "FLOAT", 192000, 2),
        ("a.aif", "AIFF", "PCM_24", 44100, 2),
        ("a.flac", "FLAC", "PCM_24", 96000, 1),
    ],
)
def test_a_job_that_asks_for_nothing_returns_the_same_samples(cli, name, container, subtype, rate, channels):
    soundfile.write(
        name, np.random.default_rng(0).uniform(-1, 1, (12 * rate, channels)), rate, subtype, format=container
    )
    assert cli("render", name)[0] == 0
    (before, _), (after, new_rate) = soundfile.read(name), soundfile.read("renders/a.wav")
    assert new_rate == rate
    assert np.array_equal(before, after)


@pytest.mark.parametrize("length", [0, 1, 441])
def test_empty_and_tiny_files_pass_through_a_preset(cli, length):
    soundfile.write("a.wav", np.zeros((length, 2)), RATE)
    assert cli("render", "a.wav", "--preset", "rock-shout")[0] == 0
    assert soundfile.read("renders/a.wav")[0].shape == (length, 2)


def test_the_time_reference_is_carried_and_start_stands_in_for_it(cli, tmp_path):
    write_stem(tmp_path / "stamped.wav", [vowel()[None]], rate=RATE, channels=1, time_reference=2**33 + 5)
    soundfile.write("plain.wav", vowel(), RATE)
    cli("render", "stamped.wav", "plain.wav", "--set", "start=2")
    assert WavInfoReader("renders/stamped.wav").bext.time_reference == 2**33 + 5
    assert WavInfoReader("renders/plain.wav").bext.time_reference == 2 * RATE


def test_files_from_real_daws_keep_their_samples_and_time_reference(cli, data):
    paths = [path for path in (data / "daw-files/wav").iterdir() if soundfile.info(path).channels <= 2]
    assert len(paths) >= 7
    for path in paths:
        assert cli("render", path)[0] == 0
        if stamp := soundfile.info(path).frames and WavInfoReader(path).bext:
            assert WavInfoReader(f"renders/{path.name}").bext.time_reference == stamp.time_reference
        assert np.array_equal(*(soundfile.read(file, dtype="float32")[0] for file in (path, f"renders/{path.name}")))


def test_an_output_too_large_for_riff_becomes_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr(bwf, "LARGEST_RIFF", 1000)
    write_stem(tmp_path / "big.wav", [vowel()[None]], rate=RATE, channels=1, time_reference=7)
    assert soundfile.info(tmp_path / "big.wav").format == "RF64"
    assert np.array_equal(soundfile.read(tmp_path / "big.wav", dtype="float32")[0], vowel())
    with (tmp_path / "big.wav").open("rb") as file:
        assert bwf.read_header(file) == (7, False, b"dawbridge")


def test_a_file_that_is_cut_short_renders_with_a_warning(cli, tmp_path):
    soundfile.write("a.wav", vowel(), RATE)
    (tmp_path / "a.wav").write_bytes((tmp_path / "a.wav").read_bytes()[: 44 + 2 * RATE])
    status, _, errors = cli("render", "a.wav")
    assert status == 0
    assert "cut short, at 1.00 s" in errors
