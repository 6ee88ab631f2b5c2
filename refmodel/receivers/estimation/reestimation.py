"""A frame's taps and noise from its own symbols: the known ones, or the decoder's soft ones."""

from dataclasses import replace

import numpy as np

from refmodel.golden.model import LEAST_NOISE, symbol_priors
from refmodel.link.frame import Frame
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.errors import InputError


def first_look(frame: Frame, taps_from: str) -> Frame:
    """The frame as its receiver has it before any decoding."""
    if taps_from == "truth":
        return frame
    if len(frame.taps) > 1 or len(frame.noise_ar):
        raise InputError(f"taps from the {taps_from} need a still channel in white noise")
    unknown = _delayed(frame, ~frame.known).any(axis=1)
    sent, heard = _delayed(frame, frame.known_symbols)[~unknown], frame.samples[~unknown]
    rows, places = sent.shape
    if rows <= places:
        raise InputError(
            f'{rows} samples hold nothing but "known" symbols, '
            f"and it takes {places + 1} to estimate the taps and the noise"
        )
    taps, _, rank, _ = np.linalg.lstsq(sent, heard, rcond=1e-6)
    if rank < places:
        raise InputError(
            f'the known symbols cannot tell {places} taps apart; give other "known_bits"'
        )
    left = np.sum(abs(heard - sent @ taps) ** 2)
    return _with(frame, taps.astype(complex), left / (rows - places))


def reestimated(frame: Frame, posterior_llrs: Reals) -> Frame:
    """One step of expectation-maximization, with the symbols taken as independent."""
    mean, variance = symbol_priors(replace(frame, prior_llrs=posterior_llrs, feedback=None))
    sent, heard = _delayed(frame, mean), frame.samples
    doubt = _delayed(frame, variance).sum(axis=0)
    taps = np.linalg.solve(sent.conj().T @ sent + np.diag(doubt), sent.conj().T @ heard)
    left = np.sum(abs(heard - sent @ taps) ** 2) + np.sum(doubt @ abs(taps) ** 2)
    return _with(frame, taps, left / len(heard))


def _delayed(frame: Frame, values: np.ndarray) -> np.ndarray:
    """For each sample, the values of the symbols that reach it: by delay, then by antenna."""
    count, (_, delays, _, tx) = len(frame.samples), frame.taps.shape
    padded = np.zeros((count, tx), values.dtype)
    padded[: frame.times] = values.reshape(-1, tx)
    # Before the start lies the end: the silence of the tail, or else what the prefix repeats.
    return np.hstack([np.roll(padded, delay, axis=0) for delay in range(delays)])


def _with(frame: Frame, taps: Complexes, noise_at_all_antennas: float) -> Frame:
    _, delays, rx, tx = frame.taps.shape
    grid = np.ascontiguousarray(taps.reshape(delays, tx, rx).swapaxes(1, 2))
    noise = max(noise_at_all_antennas, LEAST_NOISE * np.sum(abs(taps) ** 2)) / rx
    return replace(frame, taps=grid[None], noise_variance=float(noise))
