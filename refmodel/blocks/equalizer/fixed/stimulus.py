"""A frame as the integers that the core takes, and the host's work of making them."""

import copy
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np

from refmodel.blocks.equalizer.fixed.held_taps import Service, held
from refmodel.kit.formats import Formats
from refmodel.link.channel.channels import Shape
from refmodel.link.channel.noise import MAX_ORDER
from refmodel.link.frame import MAX_ANTENNAS, MAX_BRANCHES, MAX_TAPS, Frame
from refmodel.link.mode import Hold, Mode, Span
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.steps import Observation, Schedule
from refmodel.support.arrays import Flags, Integers, Reals, split_parts
from refmodel.support.errors import InputError

PER_SYMBOL = ("prior_llr", "known", "known_symbol")


class Moments(NamedTuple):
    """Codes that take the place of the soft mapper's, with a row for each symbol."""

    prior_mean: Integers
    prior_variance: Integers


@dataclass(frozen=True, eq=False)
class Stimulus:
    """The codes of a normalised frame, with the real and imaginary part on a last axis of two."""

    block: ClassVar[str] = "equalizer"
    sends_taps: ClassVar[bool] = True

    sample: Integers  # (T, rx, 2), with T from N to N + L - 1
    tap: Integers  # (sets, L, rx, tx, 2), as they are sent; see `service`
    noise: int  # one observation's noise power is this code / 2**noise_exponent
    noise_exponent: int
    prior_llr: Integers  # (N tx, bits a symbol)
    known: Flags  # (N tx,)
    known_symbol: Integers  # (N tx, 2), in the format of prior_mean
    constellation: Constellation
    observation: Observation
    mode: Mode
    # What the host's own rounding met, by signal.
    overflows: dict[str, int] = field(default_factory=dict)
    clamps: dict[str, int] = field(default_factory=dict)
    masked: int = 0  # how many samples at the start are not absorbed
    moments: Moments | None = None  # from expectation propagation, in the loop's later passes
    hold_start: int | None = None  # a window's, as in `Service`; a whole frame's is its `cut`

    @property
    def symbols(self) -> int:
        return len(self.prior_llr)

    @functools.cached_property
    def shape(self) -> Shape:
        sets, taps, rx, tx = self.tap.shape[:4]
        return Shape(taps, rx, tx, sets > 1)

    @property
    def states(self) -> int:
        """The dimension of the recursion's state."""
        return self.shape.taps * self.shape.tx

    @property
    def times(self) -> int:
        return self.symbols // self.shape.tx

    @property
    def cut(self) -> int:
        """How many samples the frame's tail lacks."""
        return self.times + self.shape.taps - 1 - len(self.sample)

    @property
    def hold(self) -> int:
        return self.mode.hold.periods

    @property
    def service(self) -> Service:
        return Service(self.hold, self.cut if self.hold_start is None else self.hold_start)

    @property
    def tap_by_period(self) -> Integers:
        """Set k serves period k, and the last every later one."""
        return self.service.spread(self.tap, len(self.sample)) if self.hold > 1 else self.tap

    @functools.cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.observation, self.shape.rx, self.shape.tx)

    @property
    def longest_slot(self) -> int:
        """The `MAX_SYMBOLS` that it needs."""
        return self.mode.slot_for(self.times)

    def spans(self) -> list[Span]:
        if self.mode.windows:
            return list(self.mode.windows.spans(self.times, len(self.sample)))
        return [Span(range(len(self.sample)), range(self.times))]

    def slots(self) -> Iterator["Stimulus"]:
        """The frame, or each window as a frame of its own."""
        for taken, kept in self.spans():
            yield replace(
                self._during(taken, taken),
                mode=replace(self.mode, windows=None),
                # The first samples of a later window hold symbols from before it.
                masked=self.shape.taps - 1 if kept.start else self.masked,
                hold_start=self.service.seen_from(taken.start).start,
            )

    def head(self, times: int) -> "Stimulus":
        """The start of the frame as a frame of its own."""
        return self._during(range(times), range(times + len(self.sample) - self.times))

    def excerpt(self, times: int) -> "Stimulus":
        """As short a frame for its own block as can be made from its start."""
        return self.head(times)

    def _during(self, symbols: range, samples: range) -> "Stimulus":
        tx, service = self.shape.tx, self.service
        first_set = min(service.set_of(samples.start), len(self.tap) - 1)
        chosen = slice(symbols.start * tx, symbols.stop * tx)
        return replace(
            self,
            sample=self.sample[samples.start : samples.stop],
            tap=self.tap[first_set : service.sets_for(min(samples.stop, len(self.sample)))],
            **{name: getattr(self, name)[chosen] for name in PER_SYMBOL},
            moments=self.moments and Moments(*(codes[chosen] for codes in self.moments)),
        )

    @functools.cached_property
    def step_samples(self) -> Integers:
        return np.ascontiguousarray(self.schedule.samples(self.sample))

    @functools.cached_property
    def step_rows(self) -> Integers:
        return self.schedule.rows(self.tap_by_period)

    def row(self, step: int) -> Integers:
        """The taps that a step sees."""
        time, turn = divmod(step, self.schedule.period)
        taps = self.step_rows[min(time, len(self.step_rows) - 1), turn]
        return taps if time >= self.masked else np.zeros_like(taps)


def quantise_frame(frame: Frame, formats: Formats, mode: Mode) -> Stimulus:
    """Whiten, hold, scale to unit energy, split the noise into mantissa and exponent, and round."""
    frame.refuse_cyclic()
    if frame.taps.shape[3] > MAX_ANTENNAS:
        raise InputError(f"the bit-true model takes up to {MAX_ANTENNAS} fading blocks")
    frame, service = held(frame, mode.hold)
    frame = frame.normalised()
    taps = frame.taps
    if service.hold > 1:
        taps = taps[service.first_periods(service.sets_for(len(taps)))]
    least_noise = math.ldexp(1, -formats.options["max_noise_exponent"])
    noise, noise_exponent = split_noise(frame.observation_variance, formats)
    overflows: dict[str, int] = {}

    def codes(name: str, values: Reals) -> Integers:
        fitted, overflows[name] = formats[name].quantise(values)
        return fitted

    return Stimulus(
        sample=codes("sample", split_parts(frame.samples)),
        tap=codes("tap", split_parts(taps)),
        noise=noise,
        noise_exponent=noise_exponent,
        prior_llr=codes("prior_llr", frame.prior_llrs),
        known=frame.known,
        known_symbol=codes("prior_mean", split_parts(frame.known_symbols)),
        constellation=frame.constellation,
        observation=frame.observation,
        mode=replace(mode, hold=Hold(service.hold)),
        overflows=overflows,
        clamps={"noise": int(frame.observation_variance < least_noise)},
    )


def with_priors(stimulus: Stimulus, prior_llrs: Reals, formats: Formats) -> Stimulus:
    """For a later pass over the same frame. The steps that were laid out for it are kept."""
    codes, count = formats["prior_llr"].quantise(prior_llrs)
    later = copy.copy(stimulus)
    vars(later).update(prior_llr=codes, overflows=stimulus.overflows | {"prior_llr": count})
    return later


def split_noise(variance: float, formats: Formats) -> tuple[int, int]:
    """The least exponent that makes the mantissa 1 or more, or more if the mantissa has room.

    Strong noise makes the dual mean large. A greater exponent there spares it integer bits.
    """
    chosen = formats["noise"]
    variance = max(variance, math.ldexp(1, -formats.options["max_noise_exponent"]))
    least_exponent = min(chosen.integer_bits - 1, formats.options["max_noise_exponent"])
    exponent = max(1 - math.frexp(variance)[1], least_exponent)
    mantissa = min(math.ldexp(variance, exponent), float(chosen.values(chosen.most)))
    return int(chosen.quantise(mantissa)[0]), exponent


def check_stimulus(stimulus: Stimulus, formats: Formats) -> None:
    """Refuse integers from elsewhere that the kernels, which check nothing, could not take."""
    if stimulus.tap.ndim != 5 or not stimulus.tap.size:
        raise InputError(f"the stimulus's tap has shape {stimulus.tap.shape}")
    symbols, (taps, rx, tx, _) = stimulus.symbols, stimulus.shape
    if symbols < 1 or symbols % tx or stimulus.known.shape != (symbols,):
        raise InputError("a stimulus needs a symbol or more, and as many from each antenna")
    if taps > MAX_TAPS + MAX_ORDER or rx > MAX_BRANCHES or tx > MAX_ANTENNAS:
        raise InputError("the stimulus has too many taps or antennas")
    samples = stimulus.times + taps - 1
    if 0 <= stimulus.cut < taps:
        samples = max(len(stimulus.sample), len(stimulus.tap))
    if stimulus.mode.windows:
        stimulus.mode.windows.check(taps)
    if not 0 <= stimulus.noise_exponent <= formats.options["max_noise_exponent"]:
        raise InputError(
            f"the noise exponent is outside 0 to {formats.options['max_noise_exponent']}"
        )
    for name, codes, shape in [
        ("sample", stimulus.sample, (samples, rx, 2)),
        ("tap", stimulus.tap, (*stimulus.tap.shape[:-1], 2)),
        ("noise", np.array(stimulus.noise), ()),
        ("prior_llr", stimulus.prior_llr, (symbols, stimulus.constellation.bits_per_symbol)),
        ("prior_mean", stimulus.known_symbol, (symbols, 2)),
    ]:
        if codes.shape != shape:
            raise InputError(f"the stimulus's {name} has shape {codes.shape}, not {shape}")
        if codes.min() < formats[name].least or codes.max() > formats[name].most:
            raise InputError(f"the stimulus's {name} has a code outside {formats[name]}")
