import numpy as np
import pytest
import soundfile

import dawbridge
from voices import RATE, vowel


def test_the_public_names():
    assert dawbridge.__all__ == ["DawbridgeError", "DawbridgeWarning", "load_job", "render_audio", "render_job"]


def test_a_job_and_arrays_give_the_same_samples(tmp_path):
    soundfile.write(tmp_path / "a.wav", vowel(), RATE, "FLOAT")
    (tmp_path / "job.toml").write_text('[[track]]\nstem = "a.wav"\npreset = "growl"')
    (path,) = dawbridge.render_job(dawbridge.load_job(tmp_path / "job.toml"), tmp_path / "out")
    assert np.array_equal(soundfile.read(path)[0], dawbridge.render_audio(vowel(), RATE, {"preset": "growl"}))


def test_a_failed_track_raises_after_the_others_are_written(tmp_path):
    soundfile.write(tmp_path / "a.wav", vowel(), RATE)
    (tmp_path / "job.toml").write_text('[[track]]\nstem = "gone.wav"\n[[track]]\nstem = "a.wav"')
    with pytest.raises(dawbridge.DawbridgeError, match=r"gone\.wav"):
        dawbridge.render_job(dawbridge.load_job(tmp_path / "job.toml"), tmp_path / "out")
    assert (tmp_path / "out/a.wav").exists()


@pytest.mark.parametrize("samples", [np.zeros((2, 100)), np.zeros(100, np.int16), np.full(100, np.inf)])
def test_arrays_that_would_have_to_be_guessed_at_are_refused(samples):
    with pytest.raises(dawbridge.DawbridgeError):
        dawbridge.render_audio(samples, RATE, {})
