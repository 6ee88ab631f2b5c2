"""What lmmse_tracker runs for one look. It follows look.py and smoother.py, fit for fit."""

import functools
from typing import NamedTuple

from refmodel.blocks.tracker import constants as c
from refmodel.blocks.tracker.rtl.listing import Listing, Loop, Pass
from refmodel.blocks.tracker.rtl.terms import Operand, Source, Sum, greater, lesser

# The stream and the outputs keep copies of these registers.
WATCHED = ("gain", "noise", "told_noise", "power", "change_re", "change_im")


class Pair(NamedTuple):
    re: Sum
    im: Sum


def _given(source: Source, signal: str = "", place: int = 0) -> Sum:
    return Sum.of(Operand(source, signal, place))


def _kept(word: int, signal: str) -> Pair:
    return Pair(_given(Source.KEPT, signal, word), _given(Source.KEPT, signal, word + 1))


TAP = Pair(_given(Source.TAP_RE, "tracked_tap"), _given(Source.TAP_IM, "tracked_tap"))
MATCH = Pair(_given(Source.MATCH_RE, "match"), _given(Source.MATCH_IM, "match"))
POWER, EXCITATION = _given(Source.POWER, "tap_power"), _given(Source.EXCITATION, "excitation")
LEFT_ENERGY = _given(Source.LEFT_ENERGY, "left_energy")
TRUST_TOTAL = _given(Source.TRUST_TOTAL, "trust_total")
BOUND = _given(Source.BOUND)
# A block's change takes the place of its level.
KEPT_LEVEL, KEPT_CHANGE = _kept(0, "tap_state"), _kept(0, "tap_change")
KEPT_INNOVATION = _kept(2, "tap_dual")
KEPT_P00, KEPT_P01 = _kept(4, "tap_covariance")
KEPT_SHARE, KEPT_SLOPE_GAIN = _kept(6, "smoother_gain")
_PARTS = range(2)


@functools.cache
def program() -> Listing:
    listing = _Program()
    listing.look()
    return listing


class _Program(Listing):
    def __init__(self) -> None:
        super().__init__()
        real, pair = self.register, self.pair
        self.gain, self.power = real("gain", "input_gain"), real("power", "tap_power")
        self.noise, self.told_noise, self.last_noise, self.noise_total = (
            real(name, "tracked_noise") for name in ("noise", "told_noise", "last", "total")
        )
        self.a, self.d = real("bandwidth", "bandwidth"), real("damping", "damping")
        self.ratio, self.movement = real("ratio", "noise_ratio"), real("movement", "movement")
        self.energy, self.all_energy = real("energy", "power_total"), real("all", "power_total")
        self.level, self.slope = pair("level", "tap_state"), pair("slope", "tap_state")
        self.p00, self.p01, self.p11 = self.reals("tap_covariance", "p00", "p01", "p11")
        self.tap, self.change = pair("tap", "tracked_tap"), pair("change", "tap_change")
        self.doubt = real("doubt", "doubt_total")
        self.newton_level, self.factor = real("newton", "level"), real("factor", "rescaling")

    def pair(self, name: str, signal: str) -> Pair:
        return Pair(*self.reals(signal, f"{name}_re", f"{name}_im"))

    def reals(self, signal: str, *names: str) -> list[Sum]:
        return [self.register(name, signal) for name in names]

    def look(self) -> None:
        with self.in_first_look():
            self.first_estimate()
        share = self.register("branch_share", "newton_step")
        self.set(self.noise_total, 0)
        self.set(share, self.inverse(_given(Source.BRANCHES), "how_many") * _given(Source.ONE))
        with self.loop(Loop.BRANCH):
            self.stream(Pass.LOAD)
            with self.loop(Loop.TAP):
                self.copy(self.power, POWER)
                with self.loop(Loop.BLOCK):
                    for part in _PARTS:
                        self.set(self.change[part], TAP[part])
                    self.stream(Pass.TAKE_OUT)
            self.copy(self.noise, self.last_noise)
            with self.loop(Loop.SWEEP):
                self.sweep()
            self.set(self.noise_total, self.noise_total + self.noise * share)
        self.rescale()
        self.end()

    def first_estimate(self) -> None:
        self.set(self.gain, c.PROBING_GAIN)
        self.set(self.noise, c.FIRST_NOISE)
        self.set(self.newton_level, 0)
        with self.loop(Loop.BRANCH):
            for each in (Pass.LOAD, Pass.WEIGH, Pass.MEASURE):
                self.stream(each)
            self.set(self.newton_level, self.newton_level + LEFT_ENERGY / 4)
        self.rescaling()
        self.set(self.gain, self.gain * self.factor)
        self.set(self.power, c.FIRST_POWER)
        self.set(self.a, c.TWO_PI * c.FIRST_WIDTH * BOUND)
        self.copy(self.last_noise, self.noise)
        with self.loop(Loop.BRANCH), self.loop(Loop.TAP):
            self.copy(self.power, self.power, POWER)
            with self.loop(Loop.BLOCK):
                for part in _PARTS:
                    self.copy(self.tap[part], 0, TAP[part])

    def sweep(self) -> None:
        a, energy, noise = self.a, self.energy, self.noise
        with self.streaming(Pass.WEIGH):
            self.set(self.d, 1 - c.ROOT_TWO * a - a * a)
            self.set(self.all_energy, 0)
            self.set(self.movement, 0)
        with self.loop(Loop.TAP):
            self.filter()
            self.smooth()
            inverse = self.inverse(_given(Source.BLOCKS), "how_many")
            self.set(self.all_energy, self.all_energy + energy)
            self.set(energy, energy + POWER * self.doubt / 2)
            self.set(self.power, energy * inverse)
            self.set(self.power, self.power + c.LEAST_POWER * noise, POWER)
        with self.loop(Loop.BLOCK):
            self.fetch_change()
            self.stream(Pass.TAKE_OUT)
        self.stream(Pass.MEASURE)
        self.set(noise, LEFT_ENERGY * self.inverse(TRUST_TOTAL, "trust_total"))
        self.set(noise, greater(noise, c.LEAST_NOISE))
        self.learn_bandwidth()

    def fetch_change(self) -> None:
        for part in _PARTS:
            self.copy(self.change[part], KEPT_CHANGE[part])

    def filter(self) -> None:
        ratio, least = self.ratio, c.LEAST_RATIO_A_RADIAN * self.a
        inverse = self.inverse(POWER, "tap_power")
        for each in (*self.level, *self.slope):
            self.set(each, 0)
        for each, value in [(self.p00, 1), (self.p01, 0), (self.p11, 1)]:
            self.set(each, value)
        self.set(ratio, self.noise * inverse)
        self.set(ratio, greater(ratio * _given(Source.BLOCK_SHARE), least) + c.LEAST_RATIO)
        level, slope = self.pair("next_level", "tap_state"), self.pair("next_slope", "tap_state")
        covariance = self.reals("tap_covariance", "next00", "next01", "next11")
        with self.loop(Loop.BLOCK):
            self.fetch_change()
            with self.streaming(Pass.CORRELATE):
                self.predict(level, slope, *covariance)
            self.update(level, slope, *covariance)

    def predict(self, level: Pair, slope: Pair, next00: Sum, next01: Sum, next11: Sum) -> None:
        a, d, p00, p01, p11 = self.a, self.d, self.p00, self.p01, self.p11
        top0, top1, low0, low1 = self.reals("tap_covariance", "top0", "top1", "low0", "low1")
        self.set(top0, p00 + a * p01)
        self.set(top1, p01 + a * p11)
        self.set(low0, d * p01 - a * p00)
        self.set(low1, d * p11 - a * p01)
        for part in _PARTS:
            self.set(level[part], self.level[part] + a * self.slope[part])
        for part in _PARTS:
            self.set(slope[part], d * self.slope[part] - a * self.level[part])
        self.set(next00, top0 + a * top1)
        self.set(next01, d * top1 - a * top0)
        self.set(next11, d * low1 - a * low0 + 2 * c.ROOT_TWO * a)

    def update(self, level: Pair, slope: Pair, p00: Sum, p01: Sum, p11: Sum) -> None:
        error, innovation = self.pair("error", "block_error"), self.pair("dual", "tap_dual")
        cross = self.register("cross", "cross_term")
        share, slope_gain = self.reals("smoother_gain", "share", "slope_gain")
        inverse = self.inverse(EXCITATION * p00 + self.ratio, "divisor")
        for part in _PARTS:
            self.set(error[part], MATCH[part] + EXCITATION * TAP[part] - EXCITATION * level[part])
        self.set(cross, EXCITATION * p01)
        for part in _PARTS:
            self.set(innovation[part], error[part] * inverse, KEPT_INNOVATION[part])
        self.set(share, self.ratio * inverse, KEPT_SHARE)
        self.set(slope_gain, cross * inverse, KEPT_SLOPE_GAIN)
        for part in _PARTS:
            self.set(self.level[part], level[part] + p00 * innovation[part], KEPT_LEVEL[part])
        for part in _PARTS:
            self.set(self.slope[part], slope[part] + p01 * innovation[part])
        self.set(self.p00, share * p00, KEPT_P00)
        self.set(self.p01, share * p01, KEPT_P01)
        self.set(self.p11, p11 - slope_gain * p01)

    def smooth(self) -> None:
        a, d, tap, energy = self.a, self.d, self.tap, self.energy
        dual, dual0, dual1 = (self.pair(name, "tap_dual") for name in ("dual", "dual0", "dual1"))
        later, step = self.pair("later", "tracked_tap"), self.pair("step", "tap_change")
        for part in _PARTS:
            self.set(dual0[part], 0)
            self.copy(dual1[part], 0)
            self.set(later[part], self.level[part])
        self.set(energy, 0)
        self.set(self.doubt, 0)
        with self.loop(Loop.BLOCK_DOWN):
            for n in _PARTS:
                self.set(tap[n], KEPT_LEVEL[n] + KEPT_P00 * dual0[n] + KEPT_P01 * dual1[n])
            for n in _PARTS:
                passed = KEPT_SHARE * dual0[n] - KEPT_SLOPE_GAIN * dual1[n]
                self.set(dual[n], KEPT_INNOVATION[n] + passed)
            self.set(self.doubt, self.doubt + KEPT_P00)
            for n in _PARTS:
                self.set(step[n], tap[n] - later[n])
            for n in _PARTS:
                self.set(self.change[n], tap[n] - TAP[n], KEPT_CHANGE[n])
                self.copy(later[n], tap[n], TAP[n])
            for n in _PARTS:
                self.set(dual0[n], dual[n] - a * dual1[n])
            for n in _PARTS:
                self.set(dual1[n], a * dual[n] + d * dual1[n])
            self.set(energy, energy + tap.re * tap.re + tap.im * tap.im)
            self.set(self.movement, self.movement + step.re * step.re + step.im * step.im)

    def learn_bandwidth(self) -> None:
        a, square = self.a, self.movement
        quotient, widest = self.reals("bandwidth", "quotient", "widest")
        self.set(square, self.movement * self.inverse(self.all_energy, "power_total"))
        self.set(quotient, square * self.inverse(a, "bandwidth"))
        self.set(widest, c.TWO_PI * BOUND)
        self.set(a, greater(a / 2 + quotient / 2, c.NARROWEST_WIDTH * widest))
        self.set(a, lesser(a, widest))

    def rescaling(self) -> None:
        level, factor = self.newton_level, self.factor
        step = self.register("newton_step", "newton_step")
        self.set(level, lesser(level, 1))
        self.set(factor, c.FIRST_RESCALING)
        with self.loop(Loop.NEWTON):
            self.set(step, 3 / 2 - level / 2)
            self.set(level, level * step)
            self.set(factor, factor * step)
            self.set(level, level * step)

    def rescale(self) -> None:
        tap, energy, peak, factor = self.tap, self.energy, self.all_energy, self.factor
        self.set(peak, c.NOISE_MARGIN * self.noise_total)
        with self.loop(Loop.BLOCK):
            self.set(energy, 0)
            with self.loop(Loop.BRANCH), self.loop(Loop.TAP):
                for part in _PARTS:
                    self.copy(tap[part], TAP[part])
                self.set(energy, energy + tap.re * tap.re + tap.im * tap.im)
            self.set(peak, greater(energy, peak))
        self.set(self.newton_level, c.FIRST_RESCALING**2 * peak)
        self.rescaling()

        gain = self.register("next_gain", "input_gain")
        self.set(gain, self.gain * factor)
        self.set(factor, gain * self.inverse(self.gain, "input_gain"))
        self.copy(self.gain, gain)
        self.set(self.last_noise, self.noise_total * factor)
        self.set(self.last_noise, self.last_noise * factor)
        self.set(self.told_noise, c.NOISE_MARGIN * self.last_noise)
        with self.loop(Loop.BRANCH), self.loop(Loop.TAP):
            self.set(self.power, POWER * factor)
            self.set(self.power, self.power * factor, POWER)
        with self.loop(Loop.BLOCK), self.loop(Loop.BRANCH), self.loop(Loop.TAP):
            for part in _PARTS:
                self.set(tap[part], TAP[part] * factor, TAP[part])
