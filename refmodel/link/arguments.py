"""From a caller's arrays to a frame, with a message for whatever is wrong."""

import math
import operator
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from refmodel.link.channel import grids
from refmodel.link.channel.noise import checked_ar
from refmodel.link.frame import MAX_ANTENNAS, MAX_BRANCHES, MAX_PHASES, MAX_TAPS, Frame
from refmodel.link.modulation.constellations import Modulation, constellation
from refmodel.support.arrays import Complexes, Flags, Reals
from refmodel.support.checks import finite_array, finite_vector, numbers
from refmodel.support.errors import InputError, shown
from refmodel.support.schema import checked, within


def make_frame(
    samples: ArrayLike,
    taps: ArrayLike,
    noise_variance: float,
    modulation: Modulation,
    prior_llrs: ArrayLike | None = None,
    known_symbols: Mapping[int, ArrayLike] | None = None,
    circular: bool = False,
    noise_ar: ArrayLike | None = None,
    samples_per_symbol: int = 1,
    cyclic_prefix: bool = False,
) -> Frame:
    """Check the arguments, which are those of `equalize`, and copy them into a frame."""
    points, ar = constellation(modulation), checked_ar(noise_ar)
    phases = checked(int, samples_per_symbol, within(1, MAX_PHASES), name="samples_per_symbol")
    given = finite_array(taps, "taps")
    grid = checked_grid(given, phases)
    if cyclic_prefix and (given.ndim % 2 == 0 or len(ar) or phases > 1):
        raise InputError("a cyclic prefix needs static taps, white noise and one sample a symbol")
    received = _checked_samples(samples, given, phases, coloured=bool(len(ar)))
    sets, length, _, tx = grid.shape
    times = len(received) - (0 if cyclic_prefix else length - 1)
    if times < 1:
        raise InputError(
            f"{len(received) * phases} samples are too few for {length * phases} taps: "
            "N symbols through L taps give N + L - 1 samples"
        )
    if given.ndim % 2 == 0 and sets != len(received):
        raise InputError(
            f"taps of shape {given.shape} are time-varying, and need a row for each of the "
            f"{len(received)} times; static taps have the shape (L,) or (L, rx, tx)"
        )
    known, values = _checked_known(known_symbols, times, tx)
    if points.is_real and values.imag.any() and not circular:
        raise InputError("a real constellation takes real known symbols, unless it is circular")
    return Frame(
        received,
        np.ascontiguousarray(grid * points.table_scale),
        _checked_noise(noise_variance),
        points,
        _checked_priors(prior_llrs, times, tx, points.bits_per_symbol),
        known,
        values / points.table_scale,
        bool(circular),
        noise_ar=ar,
        samples_per_symbol=phases,
        cyclic=bool(cyclic_prefix),
    )


def checked_grid(taps: Complexes, phases: int = 1) -> Complexes:
    """Taps (L,) or (L, rx, tx), with or without a first axis of time, as a grid."""
    if not 1 <= taps.ndim <= 4:
        raise InputError(f"taps must have the shape (L,) or (L, rx, tx), not {taps.shape}")
    grid = taps if taps.ndim % 2 == 0 else taps[None]
    grid = grid if taps.ndim > 2 else grid[:, :, None, None]
    _, count, rx, tx = grid.shape
    if not 1 <= count <= MAX_TAPS * phases:
        raise InputError(f"there are {count} taps; the limits are 1 to {MAX_TAPS * phases}")
    check_antennas(tx, rx, phases)
    if not grid.any():
        raise InputError("every tap is zero")
    return grids.polyphase(grid, phases)


def check_antennas(tx: int, rx: int, phases: int) -> None:
    if not (1 <= tx <= MAX_ANTENNAS and 1 <= rx * phases <= MAX_BRANCHES):
        counted = (
            f", of which each of {phases} samples a symbol counts as one" if phases > 1 else ""
        )
        raise InputError(
            f"there are {tx} transmit and {rx} receive antennas; "
            f"the limits are 1 to {MAX_ANTENNAS} and 1 to {MAX_BRANCHES}{counted}"
        )


def _checked_samples(samples: ArrayLike, taps: Complexes, phases: int, coloured: bool) -> Complexes:
    """As (times, antennas x phases)."""
    if taps.ndim <= 2:
        received, count = finite_vector(samples, "samples")[:, None], taps.shape[-1]
    else:
        received, count = finite_array(samples, "samples"), taps.shape[-3]
        if received.shape[1:] != taps.shape[-2:-1]:
            raise InputError(
                f"taps of shape {taps.shape} need samples of shape "
                f"(N + L - 1, {taps.shape[-2]}), not {received.shape}"
            )
    # The last symbol is the last whose taps all fit. What is then added or cut holds no symbol.
    times = max((len(received) - count) // phases + -(-count // phases), 0)
    missing = times * phases - len(received)
    if missing and coloured:
        raise InputError(
            f"coloured noise needs whole symbol periods: {times * phases} samples, "
            f"not {len(received)}"
        )
    whole = np.pad(received, [(0, max(missing, 0)), (0, 0)])[: times * phases]
    antennas = received.shape[1]
    by_phase = whole.reshape(times, phases, antennas).swapaxes(1, 2)
    return np.ascontiguousarray(by_phase).reshape(times, antennas * phases)


def _checked_priors(prior_llrs: ArrayLike | None, times: int, tx: int, bits: int) -> Reals:
    shape = times * tx, bits
    if prior_llrs is None:
        return np.zeros(shape)
    priors = numbers(prior_llrs, "prior_llrs", real=True)
    if priors.shape not in (shape, (times, tx, bits), (times * tx * bits,)):
        antennas = f" from each of {tx} antennas" if tx > 1 else ""
        raise InputError(
            f"prior_llrs has shape {priors.shape}, but the samples and taps "
            f"give {times} symbols of {bits} bits{antennas}"
        )
    if np.isnan(priors).any():
        raise InputError("prior_llrs holds NaN")
    return priors.reshape(shape)


def _checked_noise(noise_variance: float) -> float:
    variance = numbers(noise_variance, "noise_variance", real=True)
    if variance.ndim or not 0 < variance < math.inf:
        raise InputError(
            f"noise_variance must be one finite number above 0, not {shown(variance.tolist())}"
        )
    return float(variance)


def _checked_known(
    known_symbols: Mapping[int, ArrayLike] | None, times: int, tx: int
) -> tuple[Flags, Complexes]:
    known, values = np.zeros((times, tx), dtype=bool), np.zeros((times, tx), dtype=complex)
    try:
        told = {} if known_symbols is None else known_symbols
        positions = [operator.index(position) for position in told.keys()]  # noqa: SIM118
    except (AttributeError, TypeError) as error:
        raise InputError("known_symbols must map whole-number positions to symbols") from error
    for position in positions:
        if not 0 <= position < times:
            raise InputError(f"known symbol {position} is outside the frame, 0 to {times - 1}")
    symbols = finite_array([np.asarray(each).tolist() for each in told.values()], "known_symbols")
    if symbols.size != len(positions) * tx:
        raise InputError(f"known_symbols needs {tx} at each position, one for each antenna")
    known[positions], values[positions] = True, symbols.reshape(-1, tx)
    return known.ravel(), values.ravel()
