"""The RTL, in a simulator or on a board, behind the soft-in soft-out interface."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

from refmodel.blocks.builds import check_serves, fitted_core
from refmodel.blocks.catalog import BLOCKS, block_of
from refmodel.blocks.equalizer.cases import Case, make_case
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, quantise_frame
from refmodel.blocks.equalizer.rtl.parameters import SETS_LIMIT, Core
from refmodel.blocks.receiver.block import ReceiverBlock
from refmodel.config.scenario import Scenario
from refmodel.config.source import capacity_for
from refmodel.hardware.board.regression import check_board, repeating_flags
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.driver.evidence import keep_evidence
from refmodel.hardware.driver.transport import Transport, core_of
from refmodel.hardware.interface.sources import every_file, rtl_sources, shipped_core
from refmodel.hardware.simulation.harness import Harness
from refmodel.kit.formats import Formats
from refmodel.link.coded import Message
from refmodel.link.frame import Frame
from refmodel.link.transmission import Transmission
from refmodel.receivers.interface import Equalized, Equalizer, WholeReceiver
from refmodel.receivers.receiver import Receiver
from refmodel.receivers.turbo import loop_stimulus
from refmodel.support.arrays import Integers, Reals
from refmodel.support.errors import MismatchError, located
from refmodel.support.files import read_text

_SLOTS = 64  # enough to fill the pipelines


@dataclass(frozen=True)
class Rtl:
    """Where the RTL runs, and the vector file in which a frame that goes wrong is kept."""

    evidence: Path
    simulator: str = "verilator"
    hdl: Path | None = None
    board: Transport | None = None  # in place of those two

    @property
    def block(self) -> int:
        """The frames in a batch. A board's are few, so that a stopped run loses little."""
        return 8 if self.board else 2 * _SLOTS

    def identity(self, formats: Formats) -> tuple[list[object], bool]:
        """What a result depends on, and whether there is more that cannot be seen."""
        if self.board:
            described = getattr(self.board, "description", None)
            return [described], described is None
        own = {name: read_text(path) for name, path in every_file(self.hdl).items()}
        sources = own | rtl_sources(formats, self.hdl)
        text = "".join(sources.values())
        reads_other_files = self.hdl is not None and ("`include" in text or "$readmem" in text)
        return [self.simulator, sources], reads_other_files


class _Checked:
    """A core that raises if one of its outputs or counters differs from the model's."""

    def __init__(self, scenario: Scenario, formats: Formats, rtl: Rtl, block: str) -> None:
        given = scenario.build.parameters.items()
        build = scenario.build.changed(block=block)
        own = block_of(replace(scenario, build=build)).ranges
        of_others = {name for each in BLOCKS.values() for name in each.ranges} - own.keys()
        kept = {name: value for name, value in given if name.upper() not in of_others}
        scenario = replace(scenario, build=build.changed(parameters=kept))
        self.scenario, self.formats, self._rtl = scenario, formats, rtl
        self._harness: Harness | None = None
        with located(scenario.where):
            if rtl.board:
                check_board(rtl.board, formats, block_of(scenario).scenario_needs(scenario))
                self._core = core_of(rtl.board)
            else:
                self._core = _core_for(scenario, formats, rtl.hdl)

    def close(self) -> None:
        if self._harness:
            self._harness.close()
        self._harness = None

    def play(self, stimuli: Sequence[Stimulus], case: Callable[[int], Case]) -> list[Integers]:
        """`case` makes the evidence of a frame that went wrong."""
        if not stimuli:
            return []
        with located(self.scenario.where):  # a frame's hold may be shorter than was planned
            check_serves(self._core, block_of(self._core).needs(max(stimuli, key=_sets)))
        rtl = self._rtl
        if not (rtl.board or self._harness):
            self._harness = Harness(self._core, rtl.simulator, rtl.hdl)
        answers, wrong = play_and_check(cast(Transport, rtl.board or self._harness), stimuli)
        if not wrong:
            return answers
        flags = ["--sim", rtl.simulator]
        if rtl.hdl is not None:
            flags += ["--hdl", str(rtl.hdl)]
        command = keep_evidence(
            rtl.evidence,
            map(case, wrong.frames),
            self._core,
            self.scenario.document,
            repeating_flags(rtl.board) if rtl.board else flags,
        )
        raise MismatchError(
            f"the RTL's results differ from the bit-true model's: {wrong.what}; "
            f"find where: {command}"
        )


class RtlEqualizer(Equalizer):
    """Gives the RTL's own LLRs."""

    def __init__(self, scenario: Scenario, formats: Formats, rtl: Rtl) -> None:
        self._checked = _Checked(scenario, formats, rtl, "equalizer")

    def close(self) -> None:
        self._checked.close()

    def equalize(self, frame: Frame) -> Equalized:
        return self.equalize_all([frame])[0]

    def equalize_all(self, frames: Sequence[Frame]) -> list[Equalized]:
        formats, mode = self._checked.formats, self._checked.scenario.receiver.mode
        answers = self._checked.play(
            [quantise_frame(frame, formats, mode) for frame in frames],
            lambda n: make_case(Transmission(frames[n], None, "mismatch"), formats, mode),
        )
        return [Equalized(formats["llr"].values(codes)) for codes in answers]


class RtlReceiver(WholeReceiver):
    """Gives turbo_receiver's own LLRs of the message, after each pass."""

    def __init__(self, scenario: Scenario, formats: Formats, rtl: Rtl, ep: bool) -> None:
        self._checked = _Checked(scenario, formats, rtl, "receiver+ep" if ep else "receiver")
        self._ep = ep

    def close(self) -> None:
        self._checked.close()

    def message_llrs(self, messages: Sequence[Message], receiver: Receiver) -> list[Reals]:
        how = receiver, self._checked.formats, self._ep
        block = cast(ReceiverBlock, block_of(self._checked.scenario))
        answers = self._checked.play(
            [loop_stimulus(message, *how) for message in messages],
            lambda n: block.make_case(messages[n], *how),
        )
        return [self._checked.formats["message_llr"].values(codes) for codes in answers]


def _sets(stimulus: Stimulus) -> int:
    return len(stimulus.tap)


def _core_for(scenario: Scenario, formats: Formats, hdl: Path | None) -> Core:
    """A package's own build, or else the scenario's, or else one that simulates quickly."""
    least, named = block_of(scenario).scenario_needs(scenario), scenario.build
    if shipped := shipped_core(hdl, formats):
        check_serves(shipped, least)
        return shipped
    capacity = named.max_symbols or capacity_for(least["MAX_SYMBOLS"])
    parameters = {name.upper(): value for name, value in named.parameters.items()}
    if least["MOVING"] and scenario.receiver.mode.hold.checked and "TAP_SETS" not in parameters:
        least["TAP_SETS"] = SETS_LIMIT  # for any frame whose hold is shortened
    if not (named.build or parameters.get("MACS") or block_of(scenario).parameters):
        parameters.setdefault("SLOTS", _SLOTS)
    return fitted_core(formats, named.build or "general", parameters, least, capacity)
