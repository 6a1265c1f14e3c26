import numpy as np
from pytest import approx

from renderers.analysis.envelope import WINDOW_PERIODS, power_spectrum, straight_envelope, tandem_spectrum
from voices import FORMANTS_HZ, RATE, tract, vowel


def duration(power):
    """The square root of a window's second moment, which the paper uses to compare windows."""
    places = np.arange(len(power))
    return np.sqrt(np.cov(places, aweights=power, bias=True))


def test_tandem_varies_a_tenth_as_much_in_time_as_one_window_of_the_same_duration():
    """Figure 1 of the paper: a pulse train 30 dB over white noise."""
    period, size = 200, 2048
    pulses = np.zeros(400 * period, np.float32)
    pulses[::period] = np.sqrt(period)
    pulses += np.random.default_rng(0).standard_normal(len(pulses)) * 10 ** (-30 / 20)
    centres = np.arange(5 * period, 395 * period, 17.0)
    periods = np.full(len(centres), float(period))

    one = np.blackman(round(WINDOW_PERIODS * period)) ** 2
    both = np.r_[one, np.zeros(period // 2)] + np.r_[np.zeros(period // 2), one]
    assert duration(both) / period == approx(0.388, abs=0.01)
    as_long = WINDOW_PERIODS * periods * duration(both) / duration(one)

    def variation_db(power):
        return np.sqrt((10 * np.log10(power)).var(axis=0).mean())

    single = variation_db(power_spectrum(pulses, centres, as_long, size))
    assert variation_db(tandem_spectrum(pulses, centres, periods, size)) / single == approx(0.1, abs=0.03)


def test_the_envelope_follows_the_vocal_tract_and_not_the_harmonics():
    times, voiced = np.array([0.5, 0.503]), np.ones(2, bool)
    envelope, _ = straight_envelope(vowel(100, 1), RATE, times, np.full(2, 100.0), voiced=voiced)
    hz = np.linspace(0, RATE / 2, envelope.shape[1])
    inside = (hz > 200) & (hz < 3800)
    error_db = 10 / np.log(10) * envelope[:, inside] - 20 * np.log10(np.abs(tract(hz[inside], FORMANTS_HZ["a"])))
    assert error_db.std() < 0.7
