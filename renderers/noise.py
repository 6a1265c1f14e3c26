"""Seeded noise that depends only on the place in the take, so that any excerpt gets the same values."""

import numpy as np

from renderers.frames import ease
from renderers.units import Floats, Ints


def uniform_at(places: Ints, *, seed: int) -> Floats:
    """Independent values between -1 and 1, from the SplitMix64 hash of each place."""
    state = (places.astype(np.int64).view(np.uint64) + np.uint64(seed << 40)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray((state >> np.uint64(11)) / 2.0**52 - 1)


def wander(times_s: Floats, *, rate_hz: float, seed: int) -> Floats:
    """A smooth random line between -1 and 1 that takes a new direction `rate_hz` times a second."""
    whole, fraction = np.divmod(times_s * rate_hz, 1)
    last, following = (uniform_at(whole.astype(int) + step, seed=seed) for step in (0, 1))
    return last + (following - last) * ease(fraction)
