"""A frame's taps and noise from its own symbols: the known ones, or the decoder's soft ones."""

from dataclasses import replace

import numpy as np

from refmodel.blocks.equalizer.golden.model import LEAST_NOISE, symbol_priors
from refmodel.link.channel.grids import at_times
from refmodel.link.frame import MAX_GRID_SIZE, Frame
from refmodel.receivers.estimation.tracking import track
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.errors import InputError

_FIRST_SWEEPS, _LATER_SWEEPS = 6, 3  # of the tracker, at least
_REWEIGHTINGS = 2


def first_look(frame: Frame, taps_from: str, doppler: float = 0.0) -> Frame:
    """The frame as its receiver has it before any decoding. `doppler` bounds the spread."""
    if taps_from == "truth":
        return frame
    if len(frame.noise_ar):
        raise InputError(f"taps from the {taps_from} need white noise")
    if doppler:
        if not frame.known.any():
            raise InputError('tracking the taps needs "known" symbols or "probes"')
        return tracked(frame, np.zeros_like(frame.prior_llrs), doppler, afresh=True)
    if len(frame.taps) > 1:
        raise InputError('tracking time-varying taps needs "max_doppler_hz" or "max_doppler"')
    unknown = _delayed(frame, ~frame.known).any(axis=1)
    sent = _delayed(frame, frame.as_sent(frame.known_symbols))[~unknown]
    heard = frame.samples[~unknown]
    rows, tap_count = sent.shape
    if rows <= tap_count:
        raise InputError(
            f'{rows} samples hold nothing but "known" symbols, '
            f"and it takes {tap_count + 1} to estimate the taps and the noise"
        )
    taps, _, rank, _ = np.linalg.lstsq(sent, heard, rcond=1e-6)
    if rank < tap_count:
        raise InputError(
            f'the known symbols cannot tell {tap_count} taps apart; give other "known_bits"'
        )
    left = np.sum(abs(heard - sent @ taps) ** 2)
    return _with(frame, taps.astype(complex), left / (rows - tap_count))


def reestimated(frame: Frame, posterior_llrs: Reals, doppler: float = 0.0) -> Frame:
    """Expectation-maximization, with less weight on the samples whose symbols are uncertain.

    It takes the symbols as independent. In a deep notch their errors cancel, so with equal weights
    it would find far too much noise, and the loop would diverge.
    """
    if doppler:
        return tracked(frame, posterior_llrs, doppler)
    (sent, variances), heard = soft_symbols(frame, posterior_llrs), frame.samples
    rx = heard.shape[1]
    taps, noise = frame.taps[0].swapaxes(1, 2).reshape(-1, rx), rx * frame.noise_variance
    for _ in range(_REWEIGHTINGS):
        trust = noise / (noise + variances @ np.sum(abs(taps) ** 2, axis=1))
        weighted = sent.conj().T * trust
        taps = np.linalg.solve(weighted @ sent + np.diag(trust @ variances), weighted @ heard)
        left = np.sum(abs(heard - sent @ taps) ** 2, axis=1)
        noise = max(trust**2 @ left / trust.sum(), LEAST_NOISE * np.sum(abs(taps) ** 2))
    return _with(frame, taps.astype(complex), noise)


def tracked(frame: Frame, posterior_llrs: Reals, doppler: float, afresh: bool = False) -> Frame:
    """With a set of taps for each sample. `afresh` takes nothing but their shape from its own."""
    if len(frame.samples) * frame.taps[0].size > MAX_GRID_SIZE:
        raise InputError(
            f"a frame's tracked taps would be past the limit of {MAX_GRID_SIZE:,} values; "
            "send more frames of fewer symbols"
        )
    sent, uncertainty = soft_symbols(frame, posterior_llrs)
    (times, rx), (_, delays, _, tx) = frame.samples.shape, frame.taps.shape
    earlier = at_times(frame.taps, times).swapaxes(1, 2).reshape(times, rx, -1)
    tracks = [
        track(heard, sent, uncertainty, doppler, _FIRST_SWEEPS)
        if afresh
        else track(heard, sent, uncertainty, doppler, _LATER_SWEEPS, (taps, frame.noise_variance))
        for heard, taps in zip(frame.samples.T, earlier.swapaxes(0, 1), strict=True)
    ]
    grid = np.stack([each.taps.reshape(times, delays, tx) for each in tracks], axis=2)
    noise = float(np.mean([each.total_noise for each in tracks]))
    return replace(frame, taps=grid, noise_variance=noise)


def soft_symbols(frame: Frame, llrs: Reals) -> tuple[Complexes, Reals]:
    """For each sample, the means and the variances of the symbols that reach it."""
    mean, variance = symbol_priors(replace(frame, prior_llrs=llrs, feedback=None))
    return _delayed(frame, frame.as_sent(mean)), _delayed(frame, variance)


def _delayed(frame: Frame, values: np.ndarray) -> np.ndarray:
    """For each sample, the values of the symbols that reach it: by delay, then by antenna."""
    count, (_, delays, _, tx) = len(frame.samples), frame.taps.shape
    padded = np.zeros((tx, count), values.dtype)
    padded[:, : frame.times] = values.reshape(-1, tx).T
    # Before the start lies the end: the silence of the tail, or else what the prefix repeats.
    wrapped = padded.take(np.arange(1 - delays, count), axis=1, mode="wrap")
    return np.vstack([wrapped[:, first : first + count] for first in reversed(range(delays))]).T


def _with(frame: Frame, taps: Complexes, noise_at_all_antennas: float) -> Frame:
    _, delays, rx, tx = frame.taps.shape
    grid = np.ascontiguousarray(taps.reshape(delays, tx, rx).swapaxes(1, 2))
    noise = max(noise_at_all_antennas, LEAST_NOISE * np.sum(abs(taps) ** 2)) / rx
    return replace(frame, taps=grid[None], noise_variance=float(noise))
