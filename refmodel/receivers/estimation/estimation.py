"""Fits taps and noise to one run of known symbols, where the search finds it in a capture."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.signal
from scipy.special import bdtr, betainc

from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.link.arguments import make_frame
from refmodel.link.mode import Mode
from refmodel.receivers.estimation.search import candidates, patterns_of
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError

_BY_CHANCE = 1e-3  # a fit that noise or other symbols would reach this often somewhere is no find
_CAUTION = 2  # a match of two moments, as below, makes the far tail too thin
_POOR_FIT = 0.15  # of the power, left unexplained
_WORTH_A_FIT, _MOST_CANDIDATES = 0.01, 16  # the fit is a far sharper test than the search


@dataclass(frozen=True, eq=False)
class ChannelEstimate:
    position: int  # the sample at which the first symbol meets the first tap
    taps: Complexes
    noise_variance: float


def estimate_channel(
    samples: Complexes, known: Complexes, tap_count: int, positions: range, phases: int = 1
) -> ChannelEstimate:
    """The best fit over `positions`, from the samples that hold nothing but known symbols."""
    sent = np.kron(known, np.arange(phases) == 0)
    rows = len(sent) - tap_count + 1
    if rows <= tap_count:
        raise InputError(
            f"{len(known)} known symbols are too few for {tap_count} taps; "
            f"it takes {-(-2 * tap_count // phases)}"
        )
    basis, triangle = np.linalg.qr(scipy.linalg.convolution_matrix(sent, tap_count, "valid"))
    if not (sizes := abs(np.diag(triangle))).min() > 1e-6 * sizes.max():
        raise InputError(f"the known symbols repeat too much to tell {tap_count} taps apart")
    if not positions or positions[-1] + len(sent) > len(samples):
        raise InputError(f"the capture's {len(samples):,} samples are too few to hold the burst")

    def heard_at(position: int) -> Complexes:
        return samples[position + tap_count - 1 : position + len(sent)]

    def explained(position: int) -> float:
        power = np.linalg.norm(heard_at(position)) ** 2
        return float(np.linalg.norm(heard_at(position).conj() @ basis) ** 2 / (power or 1))

    position = max(_likely(samples, known, tap_count, positions, phases), key=explained)
    heard, left = heard_at(position), max(1 - explained(position), 1e-20)
    fit = basis.conj().T @ heard
    residual = heard - basis @ fit
    share = _independent_share(residual, known, tap_count)
    chance = betainc(share * (rows - tap_count), share * tap_count, left)
    if chance * len(positions) > _BY_CHANCE or (left > _POOR_FIT and _drifts(heard, basis)):
        raise InputError(
            f"the known symbols are not in the capture: at best they explain {1 - left:.0%} "
            "of its power; check the sample rate, the modulation and the carrier offset"
        )
    noise = max(np.linalg.norm(residual) ** 2, 1e-20 * np.linalg.norm(heard) ** 2)
    taps = scipy.linalg.solve_triangular(triangle, fit)
    found = ChannelEstimate(position, taps, float(noise) / (rows - tap_count))
    if len(positions) > 1:
        _refuse_a_lookalike(samples, known, found, len(positions) / phases, phases)
    return found


def _likely(
    samples: Complexes, known: Complexes, tap_count: int, positions: range, phases: int
) -> Sequence[int]:
    """The positions that are worth a fit."""
    if len(positions) <= 4 * tap_count:
        return positions

    def read(start: int, stop: int) -> Complexes:
        part = samples[start * phases : stop * phases]
        return np.pad(part, (0, (stop - start) * phases - len(part))).reshape(-1, phases)

    patterns = patterns_of(known != 0, known)
    starts = range(positions.start // phases, (positions.stop + tap_count) // phases + 1)
    found = candidates(read, patterns, starts, (tap_count - 1) // phases, [0.0], _WORTH_A_FIT)
    best = heapq.nlargest(_MOST_CANDIDATES, found, key=lambda each: each.merit)
    peaks = [each.start * phases for each in best if each.merit > best[0].merit / 3]
    near = {peak + shift for peak in peaks for shift in range(-2 * tap_count, tap_count + phases)}
    return sorted(each for each in near if each in positions) or positions[:1]


def _refuse_a_lookalike(
    samples: Complexes, known: Complexes, found: ChannelEstimate, trials: float, phases: int
) -> None:
    """Random data matches a short sequence far more often than noise does.

    So the run is equalized as if it were data, and must come out closer to the known symbols than
    coin tosses would anywhere in the capture.
    """
    margin = min(4 * len(found.taps), found.position // phases)  # symbols
    count = min(
        margin + len(known) + 4 * len(found.taps),
        margin + (len(samples) - found.position - len(found.taps)) // phases + 1,
    )
    first = found.position - margin * phases
    heard = samples[first : first + (count - 1) * phases + len(found.taps)]
    size = float(np.sqrt(np.mean(abs(known) ** 2)))
    is_real = abs(known.imag).max() < 1e-6 * size
    modulation, turns = ("bpsk", 2) if is_real else ("qpsk", 4)
    frame = make_frame(
        heard, size * found.taps, found.noise_variance, modulation, samples_per_symbol=phases
    )
    llrs = run_golden(frame, Mode())["llr"][margin : margin + len(known)]
    parts = np.column_stack([known.real, known.imag])[: len(llrs), : llrs.shape[1]]
    signed = abs(parts) > 0.1 * size
    signs, wrong = int(signed.sum()), int(np.sum(signed & (llrs * parts <= 0)))
    if bdtr(wrong, signs, 0.5) * turns * trials > _BY_CHANCE:
        raise InputError(
            f"the known symbols are not in the capture, or are too few to tell from its data: the "
            f"best match has {signs - wrong} of their {signs} signs, as chance may give in "
            f"{trials:,.0f} symbols; give more of them, a shorter capture, or the burst's start"
        )


def _independent_share(residual: Complexes, known: Complexes, tap_count: int) -> float:
    """Of the degrees of freedom that white, circular noise would have.

    An oversampled or a real signal has fewer, and so matches any sequence far more often.
    """
    if not (energy := np.vdot(residual, residual).real):
        return 1.0
    lags, rows = np.arange(1 - tap_count, tap_count), len(residual)
    weights, impropriety = 1 - abs(lags) / tap_count, abs(np.sum(known**2) / np.vdot(known, known))
    plain, pseudo = (
        abs(scipy.signal.correlate(residual, other)[rows - 1 + lags] / energy) ** 2
        for other in (residual, residual.conj())
    )
    spread = weights @ (plain + impropriety**2 * pseudo)
    by_chance = (tap_count - 1 + impropriety**2 * 2 * tap_count) / rows
    return 1 / max(1 + _CAUTION * (spread - 1 - by_chance), 1)


def _drifts(heard: Complexes, basis: Complexes) -> bool:
    """Whether each half of the known symbols fits taps of its own far better."""

    def unexplained(part: slice) -> float:
        fit = np.linalg.lstsq(basis[part], heard[part])[0]
        return float(np.linalg.norm(heard[part] - basis[part] @ fit) ** 2)

    rows, tap_count = basis.shape
    if rows <= 2 * tap_count:
        return False
    halves = unexplained(slice(rows // 2)) + unexplained(slice(rows // 2, None))
    ratio = min(halves / unexplained(slice(None)), 1.0)
    return ratio < 0.8 and betainc(rows - 2 * tap_count, tap_count, ratio) < _BY_CHANCE / 10
