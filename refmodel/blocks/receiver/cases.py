"""One frame of the whole receiver's vector files: its first pass, and the fields under loop/."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from refmodel.blocks.decoder.fixed import decodable
from refmodel.blocks.equalizer.cases import Answer, Case, count_disagreement, make_case
from refmodel.blocks.equalizer.fields import counts_array, read_counts
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.receiver.loop import LoopRun, run_loop
from refmodel.blocks.receiver.loop_settings import LoopStimulus, TurboLoop
from refmodel.kit.formats import Formats
from refmodel.link.coded import Message
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.steps import state_order
from refmodel.receivers.receiver import Receiver
from refmodel.receivers.turbo import as_received, loop_stimulus
from refmodel.support.errors import InputError

_PASSES = "loop/passes/"
_MOST_PASSES = 255
_CHECKED_TAPS = 8  # each takes two exchanges with a board


@dataclass(frozen=True, eq=False)
class LoopCase(Case):
    """But for `loop`, it is of the first pass."""

    stimulus: LoopStimulus
    loop: LoopRun

    unmeasured = ("the loss of the decoder and of later passes, which `ber` measures",)

    @classmethod
    def of(cls, first_pass: Case, loop: TurboLoop, run: LoopRun) -> Self:
        values = {each.name: getattr(first_pass, each.name) for each in fields(Case)}
        values["stimulus"] = LoopStimulus.of(first_pass.stimulus, loop)
        return cls(**values, loop=run)

    @property
    def answer(self) -> Answer:
        return loop_answer(self.loop, self.stimulus.loop)

    def model_disagreement(self, formats: Formats) -> str | None:
        if first := super().model_disagreement(formats):
            return first
        stored, run = self.loop, run_loop(self.stimulus, self.stimulus.loop, formats)
        for name, codes in run.codes.items():
            if not np.array_equal(stored.codes.get(name, ()), codes):
                return f"the loop's stored {name} is not what the bit-true model gives"
        return count_disagreement((stored.overflows, run.overflows), (stored.clamps, run.clamps))


def loop_answer(run: LoopRun, loop: TurboLoop) -> Answer:
    llrs = run.codes["message_llr"][:, : loop.code.message_bits]
    if not loop.tracking:
        return Answer(llrs, run.overflows, run.clamps)
    told = {"gain": "input_gain", "noise": "noise", "exponent": "noise_exponent"}
    taps = state_order(run.codes["tap"][-1]).reshape(-1, 2).tolist()
    registers = {f"found_{name}": int(run.codes[signal][-1]) for name, signal in told.items()}
    registers |= {"found_taps": len(taps), "passes": len(llrs)}
    numbers = np.linspace(0, len(taps) - 1, _CHECKED_TAPS, dtype=int).tolist()
    return Answer(llrs, run.overflows, run.clamps, registers, {n: taps[n] for n in numbers})


def make_loop_case(
    message: Message, receiver: Receiver, formats: Formats, ep: bool, trace: Collection[str] = ()
) -> LoopCase:
    stimulus = loop_stimulus(message, receiver, formats, ep)
    sent = replace(message.sent, frame=as_received(message, receiver))
    first = make_case(sent, formats, receiver.mode, trace)
    return LoopCase.of(first, stimulus.loop, run_loop(stimulus, stimulus.loop, formats))


def loop_fields(case: LoopCase) -> dict[str, Any]:
    loop = case.stimulus.loop
    tables = ("places", "llr_scale", "prior_scale")
    stored = _attributes(loop) | {f"loop/{name}": np.array(getattr(loop, name)) for name in tables}
    stored |= {_PASSES + name: codes for name, codes in case.loop.codes.items()}
    return stored | {"loop/counts": counts_array(case.loop.overflows, case.loop.clamps)}


def read_loop_case(
    first_pass: Case, stored: Mapping[str, Any], signals: list[str], formats: Formats
) -> LoopCase:
    loop = _read_loop(stored)
    _check_loop(loop, first_pass.stimulus, formats)
    passes = {
        path.removeprefix(_PASSES): codes.astype(np.int64, casting="safe")
        for path, codes in stored.items()
        if path.startswith(_PASSES)
    }
    run = LoopRun(passes, *read_counts(stored["loop/counts"], signals))
    return LoopCase.of(first_pass, loop, run)


def _attributes(loop: TurboLoop) -> dict[str, Any]:
    code = loop.code
    return {
        "generators": " ".join(f"{each:o}" for each in code.generators),
        "feedback": f"{code.feedback or 0:o}",
        "puncture": " ".join(code.puncture or ()),
        "message_bits": code.message_bits,
        "terminated": int(code.terminated),
        "iterations": loop.iterations,
        "enough": loop.enough,
        "decoder_max_log": int(loop.max_log),
        "propagates": int(loop.propagates),
    }


def _read_loop(stored: Mapping[str, Any]) -> TurboLoop:
    code = ConvolutionalCode(
        tuple(int(each, 8) for each in stored["generators"].split()),
        int(stored["message_bits"]),
        int(stored["feedback"], 8) or None,
        tuple(stored["puncture"].split()) or None,
        bool(stored["terminated"]),
    )
    return TurboLoop(
        decodable(code),
        stored["loop/places"].astype(np.int64, casting="safe"),
        int(stored["iterations"]),
        tuple(map(int, stored["loop/llr_scale"])),
        tuple(map(int, stored["loop/prior_scale"])),
        int(stored["enough"]),
        bool(stored["decoder_max_log"]),
        bool(stored["propagates"]),
    )


def _check_loop(loop: TurboLoop, stimulus: Stimulus, formats: Formats) -> None:
    free = np.flatnonzero(np.repeat(~stimulus.known, stimulus.prior_llr.shape[1]))
    placed = np.intersect1d(loop.places, free)
    if loop.places.shape != (loop.code.coded_bits,) or len(placed) != len(loop.places):
        raise InputError("the loop's places do not give each coded bit one bit of the frame")
    scales = (*loop.llr_scale, *loop.prior_scale)
    if not (
        0 < loop.iterations <= _MOST_PASSES
        and 0 <= loop.enough <= formats["message_llr"].most
        and loop.llr_scale
        and loop.prior_scale
        and 0 < min(scales) <= max(scales) <= formats["loop_scale"].most
        and not stimulus.prior_llr.any()
    ):
        raise InputError("one of the loop's settings is outside its range")
