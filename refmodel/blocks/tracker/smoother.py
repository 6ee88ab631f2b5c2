"""One tap through the blocks of a frame: a Kalman smoother whose state is the tap and its slope.

From one block to the next the state is multiplied by [[1, a], [-a, d]], with the bandwidth a and
the damping d, and the slope is driven by 2 sqrt(2) a. For a small a, that is the process with the
spectrum 1 / (1 + (2 pi f / a)^4). The covariances are in units of the tap's power. The backward
pass carries a dual mean, as the equalizer's does, so no matrix is inverted.
"""

from typing import Any, NamedTuple

import numpy as np

from refmodel.accel.jit import helper, kernel
from refmodel.blocks.tracker.constants import ROOT_TWO
from refmodel.kit.models.fitting import fit, inverse_of
from refmodel.support.arrays import Complexes, Integers, Reals


class Dynamics(NamedTuple):
    bandwidth: float  # in radians a block
    damping: float


class TapBelief(NamedTuple):
    level: complex
    slope: complex
    p00: float
    p01: float
    p11: float


class Kept(NamedTuple):
    """What the forward pass leaves of each block. The backward pass leaves `change`."""

    level: Complexes
    innovation: Complexes
    p00: Reals
    p01: Reals
    share: Reals
    slope_gain: Reals
    change: Complexes


@kernel
def empty_kept(blocks: int) -> Kept:
    pairs, reals = np.zeros((3, blocks), np.complex128), np.zeros((4, blocks))
    return Kept(pairs[0], pairs[1], reals[0], reals[1], reals[2], reals[3], pairs[2])


@helper
def predicted(f: Any, belief: TapBelief, process: Dynamics) -> TapBelief:
    (level, slope, p00, p01, p11), (a, d) = belief, process
    top0, top1 = fit(p00 + a * p01, f.tap_covariance), fit(p01 + a * p11, f.tap_covariance)
    low0, low1 = fit(d * p01 - a * p00, f.tap_covariance), fit(d * p11 - a * p01, f.tap_covariance)
    return TapBelief(
        fit(level + a * slope, f.tap_state),
        fit(d * slope - a * level, f.tap_state),
        fit(top0 + a * top1, f.tap_covariance),
        fit(d * top1 - a * top0, f.tap_covariance),
        fit(d * low1 - a * low0 + 2 * ROOT_TWO * a, f.tap_covariance),
    )


@helper
def updated(
    f: Any,
    belief: TapBelief,
    evidence: tuple[float, complex, complex],
    noise_ratio: float,
    kept: Kept,
    block: int,
    table: Integers,
) -> TapBelief:
    """The block says that the tap is `tap` + match / excitation."""
    (level, slope, p00, p01, p11), (excitation, match, tap) = belief, evidence
    inverse = inverse_of(excitation * p00 + noise_ratio, f.divisor, f.divisor_inverse, table)
    error = fit(match + excitation * tap - excitation * level, f.block_error)
    cross = fit(excitation * p01, f.cross_term)
    innovation = kept.innovation[block] = fit(error * inverse, f.tap_dual)
    share = kept.share[block] = fit(noise_ratio * inverse, f.smoother_gain)
    slope_gain = kept.slope_gain[block] = fit(cross * inverse, f.smoother_gain)
    belief = TapBelief(
        fit(level + p00 * innovation, f.tap_state),
        fit(slope + p01 * innovation, f.tap_state),
        fit(share * p00, f.tap_covariance),
        fit(share * p01, f.tap_covariance),
        fit(p11 - slope_gain * p01, f.tap_covariance),
    )
    kept.level[block], kept.p00[block], kept.p01[block] = belief.level, belief.p00, belief.p01
    return belief


@helper
def smoothed(
    f: Any, taps: Complexes, kept: Kept, process: Dynamics, movement: float
) -> tuple[float, float, float]:
    """Puts the new tap in `taps`. Gives its energy and doubt over the blocks, and more movement."""
    a, d = process
    dual0 = dual1 = fit(0j, f.tap_dual)
    energy, doubt = fit(0.0, f.power_total), fit(0.0, f.doubt_total)
    later = fit(kept.level[-1], f.tracked_tap)
    for block in range(len(taps) - 1, -1, -1):
        p00, p01 = kept.p00[block], kept.p01[block]
        tap = fit(kept.level[block] + p00 * dual0 + p01 * dual1, f.tracked_tap)
        passed = kept.share[block] * dual0 - kept.slope_gain[block] * dual1
        dual = fit(kept.innovation[block] + passed, f.tap_dual)
        doubt = fit(doubt + p00, f.doubt_total)
        step = fit(tap - later, f.tap_change)
        kept.change[block] = fit(tap - taps[block], f.tap_change)
        dual0, dual1 = fit(dual - a * dual1, f.tap_dual), fit(a * dual + d * dual1, f.tap_dual)
        energy = fit(energy + tap.real**2 + tap.imag**2, f.power_total)
        movement = fit(movement + step.real**2 + step.imag**2, f.movement)
        taps[block] = later = tap
    return energy, doubt, movement
