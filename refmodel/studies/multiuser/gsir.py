"""The graph-based soft iterative receiver of Tekin's thesis, chapter 3."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from refmodel.blocks.equalizer.golden.llr_mapper import llr_mapper
from refmodel.studies.multiuser.frames import UplinkFrame
from refmodel.studies.multiuser.nodes import Belief, Evidence, observe, on_constellation, transfer
from refmodel.studies.multiuser.uplink import Uplink
from refmodel.support.arrays import Complexes, Reals

_Number = TypeVar("_Number", np.float64, np.complex128)


class Iteration(NamedTuple):
    llrs: Reals  # (users, bits)
    gains: Belief


def iterate(link: Uplink, frame: UplinkFrame, told: Complexes | None = None) -> Iterator[Iteration]:
    """If it is `told` the gains, it estimates only the symbols."""
    shape, own = (*frame.samples.shape, link.users), link.own_cells
    heard = frame.samples, frame.noise_variance
    gains = Belief(
        np.zeros(shape, dtype=complex) if told is None else told,
        np.full(shape, float(told is None)),
    )
    symbols = Belief(frame.pilots.copy(), np.zeros(frame.pilots.shape))
    symbols.variance[own] = 1.0
    said = Evidence(np.empty(shape), np.empty(shape, dtype=complex))
    for iteration in range(link.iterations):
        if told is None:
            observe(*heard, gains, symbols, True, said)
            if not iteration:  # (3.6): only the pilots speak
                said.weight[~link.pilots.ravel()] = 0.0
            gains = exchange(link, said)
        observe(*heard, gains, symbols, False, said)
        copies = Evidence(
            np.einsum("cnm->cm", said.weight)[own], np.einsum("cnm->cm", said.pull)[own]
        )
        yield Iteration(symbol_llrs(link, copies), gains)
        # Each copy of a symbol hears only from the others (3.36).
        others = Evidence(_from_others(copies.weight), _from_others(copies.pull))
        found = on_constellation(others, link.constellation.axes.copy())
        for part, values in zip(symbols, found, strict=True):
            part[own] = link.damping * part[own] + (1 - link.damping) * values.reshape(
                link.cells.shape
            )


def _from_others(copies: NDArray[_Number]) -> NDArray[_Number]:
    return (copies.sum(axis=2, keepdims=True) - copies).ravel()


def exchange(link: Uplink, said: Evidence) -> Belief:
    """Each gain from all cells but its own: along each OFDM symbol, and then from the other ones.

    No message can come back to where it started.
    """
    (times, tones), (in_time, in_frequency) = link.pilots.shape, link.fading.transfers

    def along(count: int, length: int, evidence: Evidence) -> Evidence:
        shape = count, length, -1
        return Evidence(evidence.weight.reshape(shape), evidence.pull.reshape(shape))

    found = Evidence(np.zeros_like(said.weight), np.zeros_like(said.pull))
    transfer(along(times, tones, said), *in_frequency, along(times, tones, found))
    rows = Evidence(said.weight + found.weight, said.pull + found.pull)
    transfer(along(1, times, rows), *in_time, along(1, times, found))
    variance = 1 / (1 + found.weight)  # the 1 is the fading's own power
    return Belief(found.pull * variance, variance)


def symbol_llrs(link: Uplink, copies: Evidence) -> Reals:
    """From all the copies of each symbol together, by max-log (3.38)."""
    weight, pull = (part.sum(axis=2).ravel() for part in copies)
    points = link.constellation
    priors = np.zeros((len(weight), points.bits_per_symbol))
    llrs = llr_mapper(weight, pull, priors, points.axes.copy(), False, True, True)
    return llrs.reshape(link.users, -1)
