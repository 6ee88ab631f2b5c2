"""Our waveforms' symbols as sound, through an ionosphere that shares no code with the product."""

import functools

import numpy as np
import scipy.signal

from refmodel import receive
from refmodel.radio.waveform import Waveform
from tests.radio.transmitter import fading, pulse

SERIAL_TONE, STANAG, RATE, BAUD = "mil-std-188-110a", "stanag-4285", 9600, 2400


@functools.cache
def mode(waveform, name):
    return next(each for each in Waveform.of(waveform).modes() if each.name == name)


def text(count, seed=0):
    return np.random.default_rng(seed).bytes(count)


def silence(seconds):
    return np.zeros(round(seconds * BAUD))


def sound(*symbols, snr_db=25, spread_hz=0, echo_ms=2, offset_hz=0, drift_hz_s=0, seed=0):
    """The SNR is in 3 kHz. With a spread, there are two equal paths that fade."""
    random = np.random.default_rng(seed)
    shape = pulse(np.arange(-32, 33) / 4, 0.25)
    wave = scipy.signal.upfirdn(shape, np.concatenate(symbols), 4)[32:]
    time = np.arange(len(wave)) / RATE
    if spread_hz:
        knots = np.arange(0, time[-1] + 0.01, 0.005)
        paths = wave, np.r_[np.zeros(round(echo_ms * RATE / 1000)), wave][: len(wave)]
        wave = sum(np.interp(time, knots, fading(random, knots, spread_hz)) * p for p in paths)
        wave /= np.sqrt(2)
    turns = (1800 + offset_hz + drift_hz_s * time / 2) * time
    deviation = np.sqrt(RATE / 2 / 3000 / 2) * 10 ** (-snr_db / 20)
    return (wave * np.exp(2j * np.pi * turns)).real + random.normal(0, deviation, len(wave))


def heard(waveform, samples, ppm=0, **options):
    """A recorder whose rate is not what it says puts the clock off, and the carrier with it."""
    rate = RATE * (1 + ppm * 1e-6)
    return receive(waveform, samples, sample_rate_hz=rate, **options).transmissions
