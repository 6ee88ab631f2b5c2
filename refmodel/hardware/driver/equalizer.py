"""The RTL, in a simulator or on a board, behind the soft-in soft-out interface."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from refmodel.config.scenario import Scenario
from refmodel.config.source import capacity_for
from refmodel.fixed.formats import Formats
from refmodel.fixed.stimulus import quantise_frame
from refmodel.hardware.board.regression import check_board, repeating_flags
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.driver.evidence import keep_evidence
from refmodel.hardware.driver.transport import Transport, core_of
from refmodel.hardware.interface.parameters import Core, fitted_core, scenario_needs
from refmodel.hardware.interface.sources import rtl_sources
from refmodel.hardware.simulation.harness import Harness
from refmodel.link.frame import Frame
from refmodel.link.transmission import Transmission
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.support.errors import MismatchError, located
from refmodel.vectors.case import make_case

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
        sources = rtl_sources(formats, self.hdl)
        return [self.simulator, sources], any("`include" in text for text in sources.values())


class RtlEqualizer(Equalizer):
    """Gives the RTL's own LLRs, and raises if one of them or a counter differs from the model's."""

    def __init__(self, scenario: Scenario, formats: Formats, rtl: Rtl) -> None:
        self._scenario, self._rtl = scenario, rtl
        self._harness: Harness | None = None
        with located(scenario.where):
            if rtl.board:
                check_board(rtl.board, formats, scenario_needs(scenario))
            self._core = core_of(rtl.board) if rtl.board else _core_for(scenario, formats)

    def close(self) -> None:
        if self._harness:
            self._harness.close()
        self._harness = None

    def equalize(self, frame: Frame) -> Equalized:
        return self.equalize_all([frame])[0]

    def equalize_all(self, frames: Sequence[Frame]) -> list[Equalized]:
        if not frames:
            return []
        formats, mode, rtl = self._core.formats, self._scenario.receiver.mode, self._rtl
        stimuli = [quantise_frame(frame, formats, mode) for frame in frames]
        answers, wrong = play_and_check(rtl.board or self._simulated(), stimuli)
        if not wrong:
            return [Equalized(formats["llr"].values(codes)) for codes in answers]
        kept = (Transmission(frames[n], None, "mismatch") for n in wrong.frames)
        flags = ["--sim", rtl.simulator, *["--hdl", str(rtl.hdl)] * (rtl.hdl is not None)]
        command = keep_evidence(
            rtl.evidence,
            (make_case(each, formats, mode) for each in kept),
            self._core,
            self._scenario.document,
            repeating_flags(rtl.board) if rtl.board else flags,
        )
        raise MismatchError(
            f"the RTL's results differ from the bit-true model's: {wrong.what}; "
            f"find where: {command}"
        )

    def _simulated(self) -> Harness:
        self._harness = self._harness or Harness(self._core, self._rtl.simulator, self._rtl.hdl)
        return self._harness


def _core_for(scenario: Scenario, formats: Formats) -> Core:
    """The scenario's build or, if it names none, one that simulates quickly."""
    least, named = scenario_needs(scenario), scenario.build
    capacity = named.max_symbols or capacity_for(least["MAX_SYMBOLS"])
    parameters = {name.upper(): value for name, value in named.parameters.items()}
    if not (named.build or "MACS" in parameters):
        parameters.setdefault("SLOTS", _SLOTS)
    return fitted_core(formats, named.build or "general", parameters, least, capacity)
