"""Taps in their general form, a grid of shape (sets, delays, rx, tx).

Set k serves time k, and the last set every later time. So fixed taps are one set.
"""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from refmodel.accel.jit import kernel
from refmodel.link.channel.noise import whiteners
from refmodel.support.arrays import Complexes


def is_single(grid: NDArray[Any]) -> bool:
    """One set, and one antenna at each end."""
    return grid.shape[0] == grid.shape[2] == grid.shape[3] == 1


def squeezed(samples: NDArray[Any], grid: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """As the public calls and the files have them: a single channel's have one axis each."""
    return (samples[:, 0], grid[0, :, 0, 0]) if is_single(grid) else (samples, grid)


def unsqueezed(samples: NDArray[Any], taps: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The reverse. Both may have a last axis of parts."""
    return (samples[:, None], taps[None, :, None, None]) if taps.ndim < 4 else (samples, taps)


def at_times(grid: Complexes, times: int) -> Complexes:
    """A set for each time."""
    return grid[np.minimum(np.arange(times), len(grid) - 1)]


def convolve(
    symbols: Complexes, grid: Complexes, first: int = 0, times: int | None = None
) -> Complexes:
    """From symbols (N, tx) to samples (N + L - 1, rx), or to `times` of them from the `first`.

    Set 0 serves the first sample that is given.
    """
    times = len(symbols) + grid.shape[1] - 1 if times is None else times
    samples = np.zeros((times, grid.shape[2]), dtype=complex)
    _convolve(np.ascontiguousarray(symbols), np.ascontiguousarray(grid), first, samples)
    return samples


@kernel
def _convolve(symbols: Complexes, grid: Complexes, first: int, samples: Complexes) -> None:
    # In a fixed order: np.convolve and NumPy's complex products round by the processor.
    sets, delays, rx, tx = grid.shape
    for row in range(len(samples)):
        time = first + row
        for delay in range(max(time - len(symbols) + 1, 0), min(time + 1, delays)):
            for r in range(rx):
                for t in range(tx):
                    tap = grid[min(row, sets - 1), delay, r, t]
                    samples[row, r] += tap * symbols[time - delay, t]


def greatest_norm(grid: Complexes) -> float:
    """Of the taps that reach one sample, or that one symbol meets, whichever is greater."""
    size = float(np.abs(grid).max())
    energy = np.abs(grid / size) ** 2
    sent = at_times(energy.sum(axis=2), len(grid) + grid.shape[1])
    by_symbol = sum(sent[delay : delay + len(grid), delay] for delay in range(grid.shape[1]))
    return size * float(np.sqrt(max(energy.sum(axis=(1, 3)).max(), np.max(by_symbol))))


def channel_matrix(
    grid: Complexes, times: int, samples: int, cyclic: bool = False
) -> scipy.sparse.csr_array:
    """From the symbols of `times` times to the samples of `samples` times, each flattened."""
    _, _, rx, tx = grid.shape
    taps = at_times(grid, samples)
    time, delay, r, t = np.nonzero(taps)
    inside = ((delay <= time) & (time - delay < times)) | cyclic
    entries = (time * rx + r)[inside], ((time - delay) % times * tx + t)[inside]
    values = taps[time, delay, r, t][inside]
    return scipy.sparse.csr_array((values, entries), shape=(samples * rx, times * tx))


def polyphase(grid: Complexes, phases: int) -> Complexes:
    """Taps at `phases` to a symbol, as taps a symbol apart with each phase as an antenna."""
    sets, count, rx, tx = grid.shape
    short = -count % phases
    padded = np.pad(grid, [(0, 0), (0, short), (0, 0), (0, 0)]) if short else grid
    return (
        padded.reshape(sets, -1, phases, rx, tx).swapaxes(2, 3).reshape(sets, -1, rx * phases, tx)
    )


def added_taps(order: int, phases: int) -> int:
    """How many more taps a channel has once noise of this order is whitened."""
    return -(-order // phases)


def whiten(
    samples: Complexes, grid: Complexes, ar: Complexes, phases: int
) -> tuple[Complexes, Complexes, float]:
    """Filter samples (T, rx) and their taps. Also return the share of the noise that is left.

    Each run of `phases` columns is one antenna, whose noise runs through them in turn.
    """
    filters, share = whiteners(ar)
    order, added = len(ar), added_taps(len(ar), phases)
    sets, (_, delays, rx, tx) = min(len(grid) + added, len(samples)), grid.shape
    grid = at_times(grid, sets)
    white, longer = np.zeros_like(samples), np.zeros((sets, delays + added, rx, tx), dtype=complex)
    for phase in range(phases):
        rows = filters[np.minimum(np.arange(len(samples)) * phases + phase, order)]
        for lag in range(order + 1):
            back, source = -((phase - lag) // phases), (phase - lag) % phases
            weights = rows[back:, lag, None]
            white[back:, phase::phases] += weights * samples[: len(weights), source::phases]
            weights = weights[: max(sets - back, 0), :, None, None]
            longer[back:, back : back + delays, phase::phases] += (
                weights * grid[: len(weights), :, source::phases]
            )
    return white, longer, share
