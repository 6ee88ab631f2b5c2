"""One frame of the equalizer's vector files: what it is given, and what it must give."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import ClassVar, NamedTuple

import numpy as np

from refmodel.blocks.equalizer.fixed.model import run_fixed, trace_size
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, quantise_frame
from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.kit.formats import Formats
from refmodel.link.mode import Mode
from refmodel.link.transmission import Transmission
from refmodel.receivers.loss import Outputs
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError

MAX_TRACE_VALUES = 100_000_000  # in one frame


class Answer(NamedTuple):
    """What a core must give for one frame."""

    llr: Integers  # for the whole receiver, a row of the message's for each pass
    overflows: Mapping[str, int]
    clamps: Mapping[str, int]
    registers: Mapping[str, int] = MappingProxyType({})  # that tell of it, until the next frame
    some_taps: Mapping[int, list[int]] = MappingProxyType({})  # that it found, by `tap_number`


@dataclass(frozen=True, eq=False)
class Case:
    sent: Transmission
    stimulus: Stimulus
    expected: dict[str, Integers]  # the codes of weight, evidence and llr
    overflows: dict[str, int]  # inside the core; the stimulus has the host's
    clamps: dict[str, int]
    golden: Outputs
    trace: dict[str, Integers]

    unmeasured: ClassVar[tuple[str, ...]] = ()  # what its golden outputs say nothing of

    @property
    def answer(self) -> Answer:
        return Answer(self.expected["llr"], self.overflows, self.clamps)

    @property
    def first_pass(self) -> "Case":
        """With the stimulus that the equalizer itself takes."""
        return self

    def model_disagreement(self, formats: Formats) -> str | None:
        """Say where the bit-true model, run now on the stimulus, leaves the stored answer."""
        run = run_fixed(self.first_pass.stimulus, formats, self.trace)
        computed = run.codes | {"gain_exponent": run.gain_exponent}
        for name, stored in (self.trace | self.expected).items():
            if not np.array_equal(computed[name], stored):
                return f"the stored {name} is not what the bit-true model gives"
        return count_disagreement((self.overflows, run.overflows), (self.clamps, run.clamps))


def count_disagreement(*pairs: tuple[Mapping[str, int], Mapping[str, int]]) -> str | None:
    for stored, counts in pairs:
        if any(counts[name] != count for name, count in stored.items()):
            return "the stored overflow and clamp counts are not the bit-true model's"
    return None


def make_case(
    sent: Transmission, formats: Formats, mode: Mode, trace: Collection[str] = ()
) -> Case:
    """Run both models on a frame. The case keeps it with any rotations in its taps."""
    sent = replace(sent, frame=sent.frame.rotated())
    return case_of(sent, quantise_frame(sent.frame, formats, mode), formats, trace)


def case_of(
    sent: Transmission, stimulus: Stimulus, formats: Formats, trace: Collection[str] = ()
) -> Case:
    if (size := trace_size(trace, stimulus)) > MAX_TRACE_VALUES:
        raise InputError(
            f"the traces of one frame would hold {size:,} values, past the limit of "
            f"{MAX_TRACE_VALUES:,}; trace fewer signals or shorter frames"
        )
    run = run_fixed(stimulus, formats, trace)
    golden = run_golden(sent.frame, stimulus.mode)
    traces = {name: run.codes[name] for name in trace}
    if "gain" in trace:
        traces["gain_exponent"] = run.gain_exponent
    return Case(
        sent,
        run.stimulus,
        {name: run.codes[name] for name in Outputs._fields},
        run.overflows,
        run.clamps,
        Outputs(*(golden[name] for name in Outputs._fields)),
        traces,
    )
