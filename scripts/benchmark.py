"""Time dawbridge beside its peers, in this process and on one core, on the same real singing."""

import os
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import figures
import testdata


def times_real_time(work: Callable[[], object], seconds: float, *, repeats: int) -> float:
    best_s = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best_s = min(best_s, time.perf_counter() - start)
    return seconds / best_s


def main() -> None:
    if not hasattr(os, "sched_setaffinity"):
        raise SystemExit("This benchmark needs Linux, to confine itself to one core.")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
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
    for name, speed in (peers | speeds).items():
        ratios = "  ".join(f"{speed / other:5.2f} x {peer}" for peer, other in peers.items())
        print(f"{name:28} {speed:6.1f} x real time  {ratios}")


if __name__ == "__main__":
    main()
