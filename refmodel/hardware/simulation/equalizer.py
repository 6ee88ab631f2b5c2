"""The simulated RTL behind the soft-in soft-out interface."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from refmodel.config.scenario import Scenario
from refmodel.config.source import capacity_for
from refmodel.fixed.formats import Formats
from refmodel.fixed.stimulus import quantise_frame
from refmodel.hardware.interface.parameters import (
    fitted_core,
    scenario_needs,
)
from refmodel.hardware.simulation.harness import Harness
from refmodel.link.frame import Frame
from refmodel.link.transmission import Transmission
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.support.errors import InputError, MismatchError
from refmodel.support.folders import Mark, OutputFolder
from refmodel.vectors.case import make_case
from refmodel.vectors.writer import Origin, write_cases

SLOTS = 64  # enough to fill the pipelines


class RtlEqualizer(Equalizer):
    """Gives the RTL's own LLRs, and raises if one differs from the bit-true model's."""

    def __init__(
        self, scenario: Scenario, formats: Formats, simulator: str, hdl: Path | None, evidence: Path
    ) -> None:
        """A frame that goes wrong is written to `evidence` as a vector file."""
        self._scenario, self._simulator, self._hdl, self._evidence = (
            scenario,
            simulator,
            hdl,
            evidence,
        )
        least = scenario_needs(scenario)
        capacity = scenario.build.max_symbols or capacity_for(least["MAX_SYMBOLS"])
        # With no build named, one that simulates quickly.
        parameters = {name.upper(): n for name, n in scenario.build.parameters.items()}
        if not (scenario.build.build or "MACS" in parameters):
            parameters.setdefault("SLOTS", SLOTS)
        try:
            self._core = fitted_core(
                formats, scenario.build.build or "general", parameters, least, capacity
            )
        except InputError as error:
            raise InputError(f"{scenario.where}: {error}") from error
        self._harness: Harness | None = None

    def close(self) -> None:
        if self._harness:
            self._harness.close()
        self._harness = None

    def equalize(self, frame: Frame) -> Equalized:
        return self.equalize_all([frame])[0]

    def equalize_all(self, frames: Sequence[Frame]) -> list[Equalized]:
        if not frames:
            return []
        formats = self._core.formats
        stimuli = [quantise_frame(frame, formats, self._scenario.receiver.mode) for frame in frames]
        self._harness = self._harness or Harness(self._core, self._simulator, self._hdl)
        answers, wrong = self._harness.play_and_check(stimuli)
        if wrong is not None:
            raise self._mismatch(frames[wrong])
        return [Equalized(formats["llr"].values(codes)) for codes in answers]

    def _mismatch(self, frame: Frame) -> MismatchError:
        formats, scenario = self._core.formats, self._scenario
        built = scenario.build.changed(parameters=self._core.parameters)
        origin = Origin(scenario.document, scenario.link.seed, built)
        case = make_case(Transmission(frame, None, "mismatch"), formats, scenario.receiver.mode)
        results, name = OutputFolder(self._evidence.parent), self._evidence.name
        results.claim([name], Mark(name, "mismatch"))
        with results.replacing(name) as scratch:
            write_cases(scratch, origin, formats, [case])
        command = ["refmodel", "regress", str(self._evidence), "--sim", self._simulator, "--waves"]
        command += ["--hdl", str(self._hdl)] * (self._hdl is not None)
        return MismatchError(
            f"the RTL's LLRs differ from the bit-true model's; find where: {shlex.join(command)}"
        )
