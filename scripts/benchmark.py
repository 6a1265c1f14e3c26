"""Time dawbridge beside its peers, in this process and on one core, on the same real singing."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile
import soxr

import figures
import testdata

SONG_S, TAKE_S = 180.0, 240.0


def times_real_time(work: Callable[[], object], seconds: float, *, repeats: int) -> float:
    best_s = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best_s = min(best_s, time.perf_counter() - start)
    return seconds / best_s


def long_song(folder: Path, name: str, lyrics: str, syllables: int) -> Callable[[], object]:
    """A sentence, repeated for a minute at 48 kHz, to be sung over three."""
    sentence, rate = testdata.voice(name)
    repeats = round(60 * rate / len(sentence))
    speech = soxr.resample(np.tile(sentence, repeats), rate, 48000)
    edges_s = np.linspace(0.5, SONG_S, repeats * syllables + 1)
    melody = figures.melody_file(folder, list(zip(edges_s, edges_s[1:], cycle((55, 57, 60, 59, 62)), strict=False)))
    return partial(figures.render, speech, 48000, {"mode": "sing", "midi": melody, "lyrics": f"{lyrics} " * repeats})


def long_morph(folder: Path) -> None:
    """Two four-minute takes through the command line. This runs first, so that its peak memory is its own."""
    for name, file in zip(figures.TWO_TAKES[1], ("one.wav", "other.wav"), strict=True):
        samples, rate = testdata.voice(name)
        with soundfile.SoundFile(folder / file, "w", rate, 1) as stem:
            for _ in range(round(TAKE_S * rate / len(samples))):
                stem.write(samples)
    flags = "--set", "morph_with=other.wav", "--set", "morph_rate=0.5"
    subprocess.run(
        [sys.executable, "-m", "dawbridge", "render", "one.wav", *flags], cwd=folder, check=True, capture_output=True
    )


def main() -> None:
    if not hasattr(os, "sched_setaffinity"):
        raise SystemExit("This benchmark needs Linux, to confine itself to one core.")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        morph_speed = times_real_time(partial(long_morph, Path(folder)), TAKE_S, repeats=1)
    print(f"morph: peak memory {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")
    samples, rate = testdata.voice("nitech_jp_song070_f001_004.wav")
    render = partial(figures.render, samples, rate)
    ours = {
        "pitch = 200": partial(render, pitch=200),
        "vocoder, pitch = 200": partial(render, {"engine": "vocoder"}, pitch=200),
        "shout_intensity = -1": partial(render, shout_intensity=-1),
        "tune + vibrato + shout": partial(render, {"scale": "chromatic"}, vibrato_depth=50, shout_intensity=0.7),
    }
    peers = {
        name: times_real_time(partial(peer, samples, rate, 200), len(samples) / rate, repeats=2)
        for name, peer in testdata.peers().ALL.items()
    }
    speeds = {name: times_real_time(work, len(samples) / rate, repeats=3) for name, work in ours.items()}
    with tempfile.TemporaryDirectory() as folder:
        for language, sentence in {
            "English": ("arctic_a0009.wav", *figures.ARCTIC["arctic_a0009.wav"]),
            "Japanese": ("pjs026_speech.wav", testdata.corpus("pjs026.lyrics.txt").read_text("utf-8"), 20),
        }.items():
            speeds[f"sing, {language}"] = times_real_time(long_song(Path(folder), *sentence), SONG_S, repeats=1)
    for name, speed in (peers | speeds | {"morph, whole process": morph_speed}).items():
        ratios = "  ".join(f"{speed / other:5.2f} x {peer}" for peer, other in peers.items())
        print(f"{name:28} {speed:6.1f} x real time  {ratios}")


if __name__ == "__main__":
    main()
