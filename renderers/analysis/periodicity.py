"""The periods at which a signal repeats, by normalised cross-correlation centred on each frame."""

import numpy as np

from renderers.compiled import compiled
from renderers.units import Floats

WINDOW_PERIODS = 2.0
SHORTEST_WINDOW_HOPS = 3  # any shorter, and narrow-band noise looks periodic
WEAKEST_PEAK = 0.15


@compiled
def correlations(signal: Floats, hop: int, count: int, longest_lag: int) -> Floats:
    """Shaped (frames, lags). Each lag has its own window, so low and high voices are judged alike.

    Products are summed once per hop, and every window that covers a hop shares the sum.
    """
    padded = np.zeros(count * hop + 2 * longest_lag + 2 * hop, np.float32)
    origin = longest_lag + hop // 2
    length = min(len(signal), len(padded) - origin)
    padded[origin : origin + length] = signal[:length]
    energy = np.zeros(len(padded) + 1)
    for n in range(len(padded)):
        energy[n + 1] = energy[n] + float(padded[n]) ** 2

    result = np.zeros((count, longest_lag + 1), np.float32)
    products, powers = np.empty(count), np.empty(count)
    for lag in range(1, longest_lag + 1):
        for frame in range(count):
            early = longest_lag + frame * hop - lag // 2
            one, other = padded[early : early + hop], padded[early + lag : early + lag + hop]
            total = np.float32(0)
            for n in range(hop):
                total += one[n] * other[n]
            products[frame] = total
            powers[frame] = energy[early + hop] - energy[early]
        reach = max(WINDOW_PERIODS * lag / hop, SHORTEST_WINDOW_HOPS) / 2 + 0.5
        for frame in range(count):
            product = early_power = late_power = 0.0
            for near in range(max(frame - int(reach), 0), min(frame + int(reach) + 1, count)):
                weight = min(reach - abs(near - frame), 1.0)
                late = longest_lag + near * hop - lag // 2 + lag
                product += weight * products[near]
                early_power += weight * powers[near]
                late_power += weight * (energy[late + hop] - energy[late])
            result[frame, lag] = product / np.sqrt(early_power * late_power + 1e-20)
    return result


@compiled
def peaks(correlation: Floats, shortest_lag: int, most: int) -> tuple[Floats, Floats]:
    """Each frame's best lags, finer than a sample, and their heights. Unused places have height -1."""
    lags = np.full((len(correlation), most), float(shortest_lag))
    heights = np.full((len(correlation), most), -1.0)
    merits = np.empty(most)
    for frame in range(len(correlation)):
        row = correlation[frame]
        merits[:] = -1.0
        for lag in range(shortest_lag, len(row) - 1):
            if row[lag] > WEAKEST_PEAK and row[lag - 1] < row[lag] >= row[lag + 1]:
                # Fit a cosine: a parabola would underrate the narrow peaks of a high voice.
                curvature = np.arccos(max((row[lag - 1] + row[lag + 1]) / (2.0 * row[lag]), -0.9)) + 1e-6
                angle = np.arctan((row[lag + 1] - row[lag - 1]) / (2.0 * row[lag] * np.sin(curvature)))
                height = min(row[lag] / np.cos(angle), 1.0)
                merit = height - 0.03 * np.log2(lag)  # or a high voice's multiples would crowd out its period
                weakest = np.argmin(merits)
                if merit > merits[weakest]:
                    merits[weakest] = merit
                    lags[frame, weakest] = lag + angle / curvature
                    heights[frame, weakest] = height
    return lags, heights
