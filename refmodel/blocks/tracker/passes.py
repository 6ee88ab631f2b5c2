"""The passes over a branch's samples, which lmmse_tracker_stream makes at a sample a clock."""

from typing import Any, NamedTuple

from refmodel.accel.jit import helper, subroutine
from refmodel.kit.models.fitting import fit, inverse_of
from refmodel.support.arrays import Complexes, Integers, Reals


class Branch(NamedTuple):
    """The symbols, and what is kept for each sample of the branch in hand."""

    soft_mean: Complexes  # in the order sent, between as many zeros as there are taps
    soft_variance: Reals
    tx: int
    states: int  # the taps from all transmit antennas, the newest symbol's first
    remainder: Complexes
    stray: Reals
    trust: Reals


@helper
def _symbol(branch: Branch, sample: int, tap: int) -> int:
    """Where the symbol lies that a tap brings to a sample."""
    return branch.states + (sample + 1) * branch.tx - 1 - tap


@subroutine
def load(f: Any, branch: Branch, heard: Complexes, gain: float) -> None:
    for k in range(len(heard)):
        branch.remainder[k] = fit(fit(heard[k] * gain, f.sample), f.remainder)
        branch.stray[k] = 0.0


@subroutine
def take_out(
    f: Any, branch: Branch, start: int, stop: int, tap: int, change: complex, power: float
) -> None:
    """A tap's change leaves the remainder, and its uncertain symbols add to the stray power."""
    for k in range(start, stop):
        n = _symbol(branch, k, tap)
        branch.remainder[k] = fit(branch.remainder[k] - change * branch.soft_mean[n], f.remainder)
        branch.stray[k] = fit(branch.stray[k] + power * branch.soft_variance[n], f.stray)


@subroutine
def weigh(f: Any, branch: Branch, noise: float, table: Integers) -> None:
    """This also empties the stray power, which the sweep then adds up afresh."""
    for k in range(len(branch.trust)):
        inverse = inverse_of(noise + branch.stray[k], f.spread, f.spread_inverse, table)
        branch.trust[k] = fit(noise * inverse, f.trust)
        branch.stray[k] = 0.0


@subroutine
def correlate(
    f: Any, branch: Branch, start: int, stop: int, tap: int, share: float
) -> tuple[float, complex]:
    """A block's excitation and match, each a sum times `share`."""
    excitation, match = 0.0, 0j
    for k in range(start, stop):
        mean = branch.soft_mean[_symbol(branch, k, tap)]
        weighted = fit(branch.trust[k] * mean, f.weighted).conjugate()
        excitation += (weighted * mean).real
        match += weighted * branch.remainder[k]
    return fit(excitation * share, f.excitation), fit(match * share, f.match)


@subroutine
def measure(f: Any, branch: Branch, share: float) -> tuple[float, float]:
    """The energy of the weighted remainder, and the trust, each a sum times `share`."""
    energy, trust = 0.0, 0.0
    for k in range(len(branch.trust)):
        weighted = fit(branch.trust[k] * branch.remainder[k], f.weighted)
        energy += weighted.real**2 + weighted.imag**2
        trust += branch.trust[k]
    return fit(energy * share, f.left_energy), fit(trust * share, f.trust_total)
