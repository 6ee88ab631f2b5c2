"""From a sounding to the samples and the taps of a first pass."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.ndimage
import scipy.signal

from refmodel.link.frame import Frame
from refmodel.radio.acquire import best_window, doppler_bound, tap_count
from refmodel.radio.framing import Framing
from refmodel.radio.streams.sounding import Sounding
from refmodel.radio.synchronise import rotation
from refmodel.radio.waveform import WaveformMode
from refmodel.receivers.estimation.reestimation import soft_symbols, tracked
from refmodel.receivers.estimation.tracking import Track, track
from refmodel.support.arrays import Complexes, Flags, Reals

_WINDOW, _SMOOTHED = 2048, 7  # symbols that give one carrier offset, and offsets that give a line
_MOST_STEP = 0.01  # of the offset from one window to the next, in cycles a symbol
_MOST_PATHS = 4
_SURVEY_SWEEPS = 3  # of the tracker, with all the taps that the link allows
_LEFT_OUT = 0.05  # of the noise: the power of the taps that are dropped at either end


class Acquired(NamedTuple):
    frame: Frame
    offsets: Reals  # the carrier's at each sample, in cycles a symbol


def framing_of(mode: WaveformMode, symbols: range) -> Framing:
    """The outermost symbols share samples with those beyond, so their bits are not decoded."""
    spared = min(tap_count(mode.framing) // 2, (len(symbols) - 1) // 2)
    inner = mode.framing.stretch(mode.blocks_in(symbols), symbols[spared : len(symbols) - spared])
    training, layout = mode.stream.training(symbols), inner.layout
    positions = layout.positions + spared * layout.bits_per_symbol
    layout = replace(layout, known=training.known, positions=positions)
    return replace(inner, layout=layout, training=training)


def first_look(sounding: Sounding, part: Framing, symbols: range) -> Acquired:
    """`part` is the framing of these `symbols`, which the sounding covers."""
    paths, taps, skipped = sounding.paths, tap_count(part), symbols.start - sounding.symbols.start
    heard = sounding.heard[skipped : skipped + len(symbols) + 2 * sounding.reach, paths.phase]
    strongest, sent = paths.lags[np.argsort(-paths.excess)[:_MOST_PATHS]], part.known_symbols
    products = np.array([heard[lag : lag + len(sent)] for lag in strongest]) * sent.conj()
    present, doppler = np.interp(symbols, sounding.starts, sounding.present), doppler_bound(part)
    offsets = np.pad(_offsets(products * (present > 0.5), doppler), sounding.reach, "edge")
    heard = heard * np.exp(-2j * np.pi * np.cumsum(offsets))
    first = best_window(sounding.profile[:, paths.phase], taps)
    samples = heard[first : first + len(symbols) + taps - 1, None]
    frame = _with_useful_taps(part.frame(samples, np.ones((1, taps, 1, 1), complex), 1.0), doppler)
    frame = tracked(frame, frame.prior_llrs, doppler)
    return Acquired(frame, sounding.lock.offset + offsets)


def _offsets(products: Complexes, doppler: float) -> Reals:
    """Of the carrier at each symbol. It may drift, so each window starts from the last one's."""
    count, offset = products.shape[1], 0.0
    windows = np.array_split(np.arange(count), max(count // _WINDOW, 1))
    found = []
    for window in windows:
        if np.count_nonzero(products[0, window]) > np.count_nonzero(products[0]) / len(windows) / 2:
            limits = offset - _MOST_STEP, offset + _MOST_STEP
            offset = rotation(products[:, window], doppler / 2, *limits)
        found.append(offset)
    if len(found) < 3:
        return np.full(count, np.mean(found))
    # Fading scatters the windows' own offsets, and to follow that would widen the spectrum.
    line = scipy.signal.savgol_filter(found, min(_SMOOTHED, (len(found) - 1) | 1), 1)
    line = np.pad(line, 1, "reflect", reflect_type="odd")
    middles = (np.arange(len(line)) - 0.5) * count / len(windows)
    return np.interp(np.arange(count), middles, line)


def _with_useful_taps(frame: Frame, doppler: float) -> Frame:
    """Most of the taps that a link allows are empty, and would only cost time and hardware."""
    sent, uncertainty = soft_symbols(frame, frame.prior_llrs)
    symbol = np.subtract.outer(np.arange(len(sent)), np.arange(sent.shape[1]))
    beyond = (symbol < 0) | (symbol >= frame.symbols)
    heard = frame.samples[:, 0]
    found = track(heard, sent, uncertainty + beyond, doppler, _SURVEY_SWEEPS)
    heard = _without_neighbours(heard, found, sent, uncertainty, beyond)
    power, least = np.mean(abs(found.taps) ** 2, axis=0), _LEFT_OUT * found.total_noise
    peak = int(np.argmax(power))
    first = min(int(np.searchsorted(np.cumsum(power), least)), peak)
    stop = max(len(power) - int(np.searchsorted(np.cumsum(power[::-1]), least)), peak + 1)
    kept = slice(first, frame.symbols + stop - 1)
    taps = np.ascontiguousarray(found.taps[kept, first:stop, None, None])
    return replace(frame, samples=heard[kept, None], taps=taps, noise_variance=found.total_noise)


def _without_neighbours(
    heard: Complexes, found: Track, sent: Complexes, uncertainty: Reals, beyond: Flags
) -> Complexes:
    """A frame has silence around it, so its outer samples keep only their own symbols' share."""
    edges, cleaned = beyond.any(axis=1), heard.copy()
    powers = abs(found.taps[edges]) ** 2
    expected = np.sum(found.taps[edges] * sent[edges], axis=1)
    own = np.sum(powers * uncertainty[edges], axis=1) + found.noise_variance
    share = own / (own + np.sum(powers * beyond[edges], axis=1))
    cleaned[edges] = expected + share * (heard[edges] - expected)
    return cleaned
