"""One frame of the vector files of a receiver that is sent no taps."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from refmodel.blocks.equalizer.cases import Case, case_of
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, check_stimulus
from refmodel.blocks.receiver.cases import LoopCase, loop_fields, read_loop_case
from refmodel.blocks.receiver.loop import LoopRun, run_loop
from refmodel.blocks.receiver.loop_settings import plain
from refmodel.blocks.receiver.tracked import check_length, golden_first_look, tracked_mode
from refmodel.blocks.tracker.tracking import DOPPLER_BITS, MOST_SWEEPS, Tracking
from refmodel.kit.formats import Formats
from refmodel.link.coded import Message
from refmodel.receivers.receiver import Receiver
from refmodel.receivers.turbo import loop_stimulus, tracking_of
from refmodel.support.errors import InputError

_HEARD = "tracker/sample"
_SETTINGS = ("doppler", "first_sweeps", "later_sweeps")


@dataclass(frozen=True, eq=False)
class TrackedCase(LoopCase):
    """Its stimulus is what crosses the ports. The rest of a case is of the first pass."""

    @property
    def first_pass(self) -> Case:
        case = Case(*(getattr(self, each.name) for each in fields(Case)))
        return replace(case, stimulus=_first_told(self.stimulus, self.loop))


def _first_told(heard: Stimulus, run: LoopRun) -> Stimulus:
    codes = {name: run.codes[name][0] for name in ("sample", "tap")}
    noise, exponent = (int(run.codes[name][0]) for name in ("noise", "noise_exponent"))
    return replace(plain(heard), **codes, noise=noise, noise_exponent=exponent)


def make_tracked_case(
    message: Message, receiver: Receiver, formats: Formats, ep: bool, trace: Collection[str] = ()
) -> TrackedCase:
    """Each equalizer has its own tracker, so that the loss is that of both."""
    stimulus = loop_stimulus(message, receiver, formats, ep)
    run = run_loop(stimulus, stimulus.loop, formats)
    told = _first_told(stimulus, run)
    frame = golden_first_look(message.sent.frame, tracking_of(receiver), formats)
    first = case_of(replace(message.sent, frame=frame), told, formats, trace)
    return TrackedCase.of(replace(first, stimulus=plain(stimulus)), stimulus.loop, run)


def tracker_fields(case: LoopCase) -> dict[str, Any]:
    settings = {name: getattr(case.stimulus.loop.tracking, name) for name in _SETTINGS}
    return loop_fields(case) | settings | {_HEARD: case.stimulus.sample}


def read_tracked_case(
    first_pass: Case, stored: Mapping[str, Any], signals: list[str], formats: Formats
) -> TrackedCase:
    case, told = read_loop_case(first_pass, stored, signals, formats), first_pass.stimulus
    tracking, periods = Tracking(*(int(stored[name]) for name in _SETTINGS)), len(told.sample)
    if not (
        0 <= tracking.doppler < 1 << DOPPLER_BITS
        and 0 < tracking.first_sweeps <= MOST_SWEEPS
        and 0 <= tracking.later_sweeps <= MOST_SWEEPS
        and len(told.tap) == tracking.blocks(periods)
        and told.mode == tracked_mode(told.mode, tracking, periods)
    ):
        raise InputError("one of the tracker's settings is outside its range")
    check_length(tracking, periods)
    heard = replace(told, sample=stored[_HEARD].astype(np.int64, casting="safe"))
    check_stimulus(heard, formats)
    heard = replace(heard, tap=np.zeros_like(told.tap), noise=0, noise_exponent=0)
    loop = replace(case.stimulus.loop, tracking=tracking)
    found = TrackedCase.of(replace(first_pass, stimulus=heard), loop, case.loop)
    first = found.first_pass.stimulus
    names = ("sample", "tap", "noise", "noise_exponent")
    if not all(np.array_equal(getattr(first, name), getattr(told, name)) for name in names):
        raise InputError("its stimulus is not that of the loop's first pass")
    return found
