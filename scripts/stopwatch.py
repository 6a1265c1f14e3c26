"""Time a command as a user would meet it: a whole process, with the peak memory of its largest part."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

import testdata

SONG = "nitech_jp_song070_f001_004.wav"  # 31 s of singing at 48 kHz
# A small process in between, since a child's peak memory starts from that of whoever forked it.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024, status)
"""


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    errors: str


def timed(command: Sequence[str | Path], folder: Path, *, status: int = 0) -> Run:
    environment = os.environ | {"DAWBRIDGE_CACHE_DIR": str(folder / "cache")}
    launch = [sys.executable, "-c", _LAUNCHER, *command]
    done = subprocess.run(launch, cwd=folder, env=environment, capture_output=True, text=True, check=True)
    seconds, peak_mb, ended = map(float, done.stdout.split())
    if ended != status:
        raise SystemExit(f"{command} ended with {ended:g}:\n{done.stderr}")
    return Run(seconds, peak_mb, done.stderr)


def dawbridge(folder: Path, *arguments: str, status: int = 0) -> Run:
    return timed([sys.executable, "-m", "dawbridge", *arguments], folder, status=status)


def render(folder: Path, source: str, *settings: str) -> Run:
    return dawbridge(folder, "render", source, "--no-cache", *(f"--set={setting}" for setting in settings))


def best_of(repeats: int, run: Callable[[], Run]) -> Run:
    return min(run() for _ in range(repeats))


def write_looped(path: Path, seconds: float, name: str = SONG, *, part: slice = slice(None)) -> None:
    """A recording, or a part of it, repeated to this length."""
    samples, rate = testdata.voice(name)
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path, np.resize(samples[part], round(seconds * rate)), rate, "PCM_24")
