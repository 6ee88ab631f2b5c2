"""The bit-true model: a frame's integers in, and the integers that the core must give out."""

import itertools
import math
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refmodel.accel.batches import in_batches, lanes_on
from refmodel.accel.lane_codes import LANE_BITS
from refmodel.accel.lanes import LANES
from refmodel.blocks.equalizer.fixed.chain import BETWEEN_STAGES, Chain, kind, trace_shapes
from refmodel.blocks.equalizer.fixed.limits import accumulator_bits
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Rate
from refmodel.kit.formats import Formats
from refmodel.link.channel.grids import squeezed
from refmodel.support.arrays import Integers, join_parts

_OUTPUTS = ("weight", "evidence", "llr")


@dataclass(frozen=True, eq=False)
class Run:
    """What the bit-true model made of one stimulus. The counts leave out the host's."""

    stimulus: Stimulus
    formats: Formats
    codes: dict[str, Integers]  # the inputs, the tables, the outputs, and what was asked
    gain_exponent: Integers
    overflows: dict[str, int]
    clamps: dict[str, int]

    def values(self, name: str) -> NDArray[Any]:
        """A signal in the golden model's units: as floats, with its exponent applied."""
        values = self.formats[name].values(self.codes[name])
        joined = join_parts(values) if EQUALIZER_SIGNALS[name].complex else values
        return joined * self.scale(name)

    def scale(self, name: str) -> Any:
        """What a signal was divided by before it was stored."""
        if name == "gain":
            return np.exp2(self.gain_exponent)[:, None]
        sense = -1 if name == "noise" else EQUALIZER_SIGNALS[name].noise_scaled
        return 2.0 ** (sense * self.stimulus.noise_exponent)


def run_fixed(stimulus: Stimulus, formats: Formats, record: Collection[str] = ()) -> Run:
    """Equalize one frame on integers alone, keeping every value of the signals in `record`."""
    accumulator_bits(formats, stimulus.states)
    record = {*record, *BETWEEN_STAGES}
    runs = [next(_runs([slot], formats, record)) for slot in _slots(stimulus)]
    return _joined(stimulus, runs)


def run_fixed_all(
    stimuli: Sequence[Stimulus], formats: Formats, record: Collection[str] = ()
) -> list[Run]:
    """The same bits, from frames and windows that run side by side where they can."""

    def kind_and_size(slot: Stimulus) -> tuple[Hashable, float]:
        exact = accumulator_bits(formats, slot.states) <= LANE_BITS
        return kind(slot), trace_size(kept, slot) if exact else math.inf

    kept, slots = {"gain", *record}, [_slots(stimulus) for stimulus in stimuli]
    runs = in_batches(
        list(itertools.chain(*slots)),
        kind_and_size,
        lambda slot: next(_runs([slot], formats, record)),
        lambda batch: _runs(batch, formats, record),
    )
    found = iter(runs)
    return [
        _joined(stimulus, [next(found) for _ in own])
        for stimulus, own in zip(stimuli, slots, strict=True)
    ]


def map_llrs(
    like: Stimulus, formats: Formats, prior_llr: Integers, weight: Integers, evidence: Integers
) -> Integers:
    """The LLR mapper alone, on any number of symbols of a frame `like` this one."""
    lanes = LANES if lanes_on() and accumulator_bits(formats, like.states) <= LANE_BITS else 1
    count = -(-len(weight) // lanes)

    def dealt(codes: Integers) -> list[Integers]:
        return list(np.resize(codes, (lanes, count, *codes.shape[1:])))

    chain = Chain([replace(like, prior_llr=each) for each in dealt(prior_llr)], formats)
    chain.give("weight", dealt(weight))
    chain.give("evidence", dealt(evidence))
    chain.map_llrs()
    return chain.codes("llr").reshape(lanes * count, -1)[: len(weight)]


def _slots(stimulus: Stimulus) -> list[Stimulus]:
    return list(stimulus.slots()) if stimulus.mode.windows else [stimulus]


def _runs(batch: Sequence[Stimulus], formats: Formats, record: Collection[str]) -> Iterator[Run]:
    chain = Chain(batch, formats, record)
    chain.run()
    names = [name for name in trace_shapes(batch[0]) if name in _OUTPUTS or name in record]
    codes = {name: chain.codes(name) for name in names}
    exponents = chain.codes("gain_exponent")
    overflows, clamps = chain.counts("overflows"), chain.counts("clamps")
    points = chain.points._asdict()
    for lane, stimulus in enumerate(batch):
        own = {name: codes[name][lane] for name in names} | points | _inputs(stimulus)
        yield Run(stimulus, formats, own, exponents[lane], overflows[lane], clamps[lane])


def _inputs(stimulus: Stimulus) -> dict[str, Integers]:
    sample, tap = squeezed(stimulus.sample, stimulus.tap_by_period)
    noise, prior_llr = np.asarray(stimulus.noise), stimulus.prior_llr
    return {"sample": sample, "tap": tap, "noise": noise, "prior_llr": prior_llr}


def _joined(stimulus: Stimulus, windows: list[Run]) -> Run:
    """The rows that each window keeps, and the tail from the last. Every row's events count."""
    if not stimulus.mode.windows:
        return windows[0]
    spans = stimulus.spans()

    def rows(traces: list[Integers], rate: Rate) -> Integers:
        each = stimulus.schedule.period if rate is Rate.STEP else stimulus.shape.tx
        pieces = [
            trace[each * (kept.start - taken.start) :][: each * len(kept)]
            for trace, (taken, kept) in zip(traces, spans, strict=True)
        ]
        return np.concatenate(
            [*pieces, traces[-1][each * (stimulus.times - spans[-1].taken.start) :]]
        )

    codes = windows[0].codes | _inputs(stimulus)
    for name in codes:
        signal = EQUALIZER_SIGNALS[name]
        if signal.stage != "input" and signal.rate is not Rate.FRAME:
            codes[name] = rows([run.codes[name] for run in windows], signal.rate)
    return Run(
        stimulus,
        windows[0].formats,
        codes,
        rows([run.gain_exponent for run in windows], Rate.STEP),
        {name: sum(run.overflows[name] for run in windows) for name in EQUALIZER_SIGNALS},
        {name: sum(run.clamps[name] for run in windows) for name in EQUALIZER_SIGNALS},
    )


def trace_size(names: Collection[str], stimulus: Stimulus) -> int:
    """How many integers it takes to record these signals."""
    shapes = trace_shapes(stimulus)
    return sum(math.prod(shapes[name]) for name in shapes.keys() & names)
