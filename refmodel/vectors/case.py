"""One frame of a vector file, and the file's header."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from refmodel.blocks.equalizer.fixed.model import run_fixed
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, quantise_frame
from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.blocks.receiver.loop import LoopRun, run_loop
from refmodel.kit.formats import Formats
from refmodel.link.coded import Message
from refmodel.link.mode import Mode
from refmodel.link.transmission import Transmission
from refmodel.receivers.loss import Outputs
from refmodel.receivers.receiver import Receiver
from refmodel.receivers.turbo import as_received, loop_stimulus
from refmodel.support.arrays import Integers


@dataclass(frozen=True)
class Header:
    scenario: str  # the scenario file's text
    seed: int
    formats: Formats
    frames: int
    max_taps: int
    max_symbols: int
    build: str
    budget_db: float | None
    budget_bits: float | None
    parameters: Mapping[str, int]  # the RTL's, in place of the build's


@dataclass(frozen=True, eq=False)
class Case:
    sent: Transmission
    stimulus: Stimulus
    expected: dict[str, Integers]  # the codes of weight, evidence and llr
    overflows: dict[str, int]  # inside the core; the stimulus has the host's
    clamps: dict[str, int]
    golden: Outputs
    trace: dict[str, Integers]
    loop: LoopRun | None = None  # for the whole receiver; the rest is then of its first pass


def make_case(
    sent: Transmission, formats: Formats, mode: Mode, trace: Collection[str] = ()
) -> Case:
    """Run both models on a frame."""
    run = run_fixed(quantise_frame(sent.frame, formats, mode), formats, trace)
    golden = run_golden(sent.frame, mode)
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


def make_loop_case(
    message: Message, receiver: Receiver, formats: Formats, ep: bool, trace: Collection[str] = ()
) -> Case:
    stimulus = loop_stimulus(message, receiver, formats, ep)
    sent = replace(message.sent, frame=as_received(message, receiver))
    first = make_case(sent, formats, receiver.mode, trace)
    loop = run_loop(stimulus, stimulus.loop, formats) if stimulus.loop else None
    return replace(first, stimulus=stimulus, loop=loop)


def model_disagreement(case: Case, formats: Formats) -> str | None:
    """Say where the bit-true model, run now on the stored stimulus, leaves the stored answer."""
    run = run_fixed(case.stimulus, formats, case.trace)
    computed = run.codes | {"gain_exponent": run.gain_exponent}
    for name, stored in (case.trace | case.expected).items():
        if not np.array_equal(computed[name], stored):
            return f"the stored {name} is not what the bit-true model gives"
    counted = [(case.overflows, run.overflows), (case.clamps, run.clamps)]
    if case.stimulus.loop and case.loop:
        again = run_loop(case.stimulus, case.stimulus.loop, formats)
        counted += [(case.loop.overflows, again.overflows), (case.loop.clamps, again.clamps)]
        for name, codes in again.codes.items():
            if not np.array_equal(case.loop.codes.get(name, ()), codes):
                return f"the loop's stored {name} is not what the bit-true model gives"
    for stored_counts, counts in counted:
        if any(counts[name] != count for name, count in stored_counts.items()):
            return "the stored overflow and clamp counts are not the bit-true model's"
    return None
