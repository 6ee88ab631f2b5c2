"""One look at a frame: from its samples and soft symbols to its taps, its noise and a gain.

These functions are the golden and the bit-true model at once, as a user's block is: `f` has a
signal of the kit for each name. program.py says the same to the RTL, line for line.
"""

from typing import Any, NamedTuple

import numpy as np

from refmodel.accel.jit import kernel, subroutine
from refmodel.blocks.tracker import constants as c
from refmodel.blocks.tracker.passes import Branch, correlate, load, measure, take_out, weigh
from refmodel.blocks.tracker.smoother import (
    Dynamics,
    Kept,
    TapBelief,
    empty_kept,
    predicted,
    smoothed,
    updated,
)
from refmodel.kit.models.fitting import fit, inverse_of
from refmodel.support.arrays import Complexes, Integers, Reals


class BlockPlan(NamedTuple):
    block: int  # symbol periods
    frame_share: float  # one over the power of two that the frame fills
    bound: float  # the Doppler bound, in cycles a block
    table: Integers  # of reciprocals


class TrackerState(NamedTuple):
    """The taps and the noise are those of the samples times `gain`."""

    taps: Complexes  # (rx, states, blocks)
    powers: Reals  # (rx, states)
    gain: float
    noise: float
    bandwidth: float
    told_noise: float  # for an equalizer that takes these taps as exact


@kernel
def first_estimate(
    f: Any, heard: Complexes, branch: Branch, plan: BlockPlan, blocks: int
) -> TrackerState:
    """No taps yet, and a gain with which the branches' mean powers add up to about a quarter."""
    gain, noise = fit(c.PROBING_GAIN, f.input_gain), fit(c.FIRST_NOISE, f.tracked_noise)
    total = fit(0.0, f.level)
    for samples in heard:
        load(f, branch, samples, gain)
        weigh(f, branch, noise, plan.table)
        energy, _ = measure(f, branch, plan.frame_share)
        total = fit(total + energy / 4, f.level)
    gain = fit(gain * _rescaling(f, total), f.input_gain)
    shape = len(heard), branch.states
    power = fit(c.FIRST_POWER, f.tap_power)
    bandwidth = fit(c.TWO_PI * c.FIRST_WIDTH * plan.bound, f.bandwidth)
    taps = np.zeros((*shape, blocks), np.complex128)
    return TrackerState(taps, np.full(shape, power), gain, noise, bandwidth, noise)


@kernel
def look(
    f: Any, heard: Complexes, branch: Branch, plan: BlockPlan, before: TrackerState, sweeps: int
) -> TrackerState:
    """Each branch starts from the noise of the last look, and the bandwidth of the last branch."""
    taps, powers, bandwidth = before.taps.copy(), before.powers.copy(), before.bandwidth
    kept, total = empty_kept(taps.shape[2]), fit(0.0, f.tracked_noise)
    share = inverse_of(float(len(heard)), f.how_many, f.divisor_inverse, plan.table)
    share = fit(share, f.newton_step)
    for rx in range(len(heard)):
        load(f, branch, heard[rx], before.gain)
        for tap in range(branch.states):
            _take_out_blocks(
                f, branch, plan, tap, fit(taps[rx, tap], f.tap_change), powers[rx, tap]
            )
        noise = before.noise
        for _ in range(sweeps):
            noise, bandwidth = _sweep(f, branch, plan, taps[rx], powers[rx], noise, bandwidth, kept)
        total = fit(total + noise * share, f.tracked_noise)
    return _rescaled(
        f, TrackerState(taps, powers, before.gain, total, bandwidth, total), plan.table
    )


@subroutine
def _take_out_blocks(
    f: Any, branch: Branch, plan: BlockPlan, tap: int, changes: Complexes, power: float
) -> None:
    for block in range(len(changes)):
        start = block * plan.block
        stop = min(start + plan.block, len(branch.trust))
        take_out(f, branch, start, stop, tap, changes[block], power)


@subroutine
def _sweep(
    f: Any,
    branch: Branch,
    plan: BlockPlan,
    taps: Complexes,
    powers: Reals,
    noise: float,
    bandwidth: float,
    kept: Kept,
) -> tuple[float, float]:
    """Each tap in turn, and then the noise and the bandwidth."""
    weigh(f, branch, noise, plan.table)
    damping = fit(1 - c.ROOT_TWO * bandwidth - bandwidth * bandwidth, f.damping)
    process, blocks = Dynamics(bandwidth, damping), taps.shape[1]
    all_energy, movement = fit(0.0, f.power_total), fit(0.0, f.movement)
    for tap in range(branch.states):
        _filter(f, branch, plan, taps, powers, tap, noise, process, kept)
        energy, doubt, movement = smoothed(f, taps[tap], kept, process, movement)
        # A step of expectation-maximization, with half the filter's variance for the smoother's.
        inverse = inverse_of(float(blocks), f.how_many, f.divisor_inverse, plan.table)
        all_energy = fit(all_energy + energy, f.power_total)
        energy = fit(energy + powers[tap] * doubt / 2, f.power_total)
        power = fit(energy * inverse, f.tap_power)
        powers[tap] = fit(power + c.LEAST_POWER * noise, f.tap_power)
    _take_out_blocks(f, branch, plan, branch.states - 1, kept.change, powers[-1])

    # A fixed point of the likelihood, as in MacKay, "Bayesian Interpolation".
    energy, trust = measure(f, branch, plan.frame_share)
    inverse = inverse_of(trust, f.trust_total, f.divisor_inverse, plan.table)
    noise = fit(max(fit(energy * inverse, f.tracked_noise), c.LEAST_NOISE), f.tracked_noise)
    return noise, _learnt_bandwidth(f, bandwidth, movement, all_energy, plan)


@subroutine
def _filter(
    f: Any,
    branch: Branch,
    plan: BlockPlan,
    taps: Complexes,
    powers: Reals,
    tap: int,
    noise: float,
    process: Dynamics,
    kept: Kept,
) -> None:
    """Forwards through the blocks. The same pass takes out the change of the tap before."""
    inverse = inverse_of(powers[tap], f.tap_power, f.divisor_inverse, plan.table)
    ratio = fit(noise * inverse, f.noise_ratio)
    least = c.LEAST_RATIO_A_RADIAN * process.bandwidth
    ratio = fit(max(ratio / plan.block, least) + c.LEAST_RATIO, f.noise_ratio)
    belief = TapBelief(
        fit(0j, f.tap_state),
        fit(0j, f.tap_state),
        fit(1.0, f.tap_covariance),
        fit(0.0, f.tap_covariance),
        fit(1.0, f.tap_covariance),
    )
    for block in range(taps.shape[1]):
        start = block * plan.block
        stop = min(start + plan.block, len(branch.trust))
        if tap:
            take_out(f, branch, start, stop, tap - 1, kept.change[block], powers[tap - 1])
        excitation, match = correlate(f, branch, start, stop, tap, 1 / plan.block)
        evidence = excitation, match, taps[tap, block]
        belief = updated(f, predicted(f, belief, process), evidence, ratio, kept, block, plan.table)


@subroutine
def _learnt_bandwidth(
    f: Any, bandwidth: float, movement: float, energy: float, plan: BlockPlan
) -> float:
    """One of Newton's steps towards the root of movement / energy, which is the taps' own."""
    inverse = inverse_of(energy, f.power_total, f.divisor_inverse, plan.table)
    square = fit(movement * inverse, f.movement)
    inverse = inverse_of(bandwidth, f.bandwidth, f.divisor_inverse, plan.table)
    quotient = fit(square * inverse, f.bandwidth)
    widest = fit(c.TWO_PI * plan.bound, f.bandwidth)
    wide = fit(max(bandwidth / 2 + quotient / 2, c.NARROWEST_WIDTH * widest), f.bandwidth)
    return fit(min(wide, widest), f.bandwidth)


@subroutine
def _rescaling(f: Any, level: float) -> float:
    """FIRST_RESCALING / sqrt(level), from below."""
    level, factor = fit(min(level, 1.0), f.level), fit(c.FIRST_RESCALING, f.rescaling)
    for _ in range(c.NEWTON_STEPS):
        step = fit(3 / 2 - level / 2, f.newton_step)
        level, factor = fit(level * step, f.level), fit(factor * step, f.rescaling)
        level = fit(level * step, f.level)
    return factor


@subroutine
def _rescaled(f: Any, found: TrackerState, table: Integers) -> TrackerState:
    """So that the greatest energy of a set of taps is 1, or the noise is if that is greater."""
    taps, powers = found.taps, found.powers
    peak = fit(c.NOISE_MARGIN * found.noise, f.power_total)
    for block in range(taps.shape[2]):
        energy = fit(0.0, f.power_total)
        for each in taps[:, :, block].flat:
            energy = fit(energy + each.real**2 + each.imag**2, f.power_total)
        peak = fit(max(energy, peak), f.power_total)
    level = fit(c.FIRST_RESCALING**2 * peak, f.level)
    gain = fit(found.gain * _rescaling(f, level), f.input_gain)

    # The taps follow the gain as it was rounded or saturated.
    inverse = inverse_of(found.gain, f.input_gain, f.divisor_inverse, table)
    factor = fit(gain * inverse, f.rescaling)
    noise = fit(fit(found.noise * factor, f.tracked_noise) * factor, f.tracked_noise)
    told_noise = fit(c.NOISE_MARGIN * noise, f.tracked_noise)
    for rx, tap in np.ndindex(powers.shape):
        powers[rx, tap] = fit(fit(powers[rx, tap] * factor, f.tap_power) * factor, f.tap_power)
    for block in range(taps.shape[2]):
        for rx, tap in np.ndindex(powers.shape):
            taps[rx, tap, block] = fit(taps[rx, tap, block] * factor, f.tracked_tap)
    return TrackerState(taps, powers, gain, noise, found.bandwidth, told_noise)
