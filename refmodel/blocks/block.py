"""What every command may ask of one of our blocks. None asks which block it is."""

import abc
import string
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from refmodel.blocks.equalizer.cases import Answer, Case
from refmodel.blocks.equalizer.cost.latency import Latency
from refmodel.blocks.equalizer.cost.memories import Ram
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.packing import Beats
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.resources import Resources
from refmodel.blocks.signals import TracedSignal
from refmodel.config.scenario import Scenario
from refmodel.kit.flat_tables import Table
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.registers import Field, Register, Write
from refmodel.link.coded import Message
from refmodel.link.transmission import Conditions
from refmodel.support.arrays import Integers

OwnCore = TypeVar("OwnCore", bound=Core)
OwnStimulus = TypeVar("OwnStimulus", bound=Stimulus)
OwnCase = TypeVar("OwnCase", bound=Case)


@dataclass(frozen=True)
class Bench:
    """A cocotb module, and the tests that it must report."""

    name: str
    top: str
    tests: tuple[str, ...] = ("every_signal",)
    stage_parameters: tuple[str, ...] | None = None  # None if its top has the block's own
    whole: bool = False  # it drives a whole block through its AXI ports
    serial: bool | None = None  # the engine that it needs, if only one will do
    inputs: tuple[str, ...] = ()  # that it drives, beside those with the usual names

    @property
    def module(self) -> str:
        """Benches that differ only by a width, as dma32 and dma64 do, share one."""
        return f"cocotb_tests.test_{self.name.rstrip(string.digits)}"


class Package(NamedTuple):
    """A SystemVerilog package that is written from the formats."""

    source: Callable[[Formats], str]
    settings: tuple[str, ...]  # the signals and options that it holds


class Load(NamedTuple):
    """Frames that keep a build busy, and those of them by which it is timed."""

    stimuli: list[Stimulus]
    timed: range


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """A module with named signals and benches of its own."""

    name: str
    top: str
    signals: Mapping[str, TracedSignal]
    benches: tuple[Bench, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class TopBlock(Block, abc.ABC, Generic[OwnCore, OwnStimulus, OwnCase]):
    """One with our AXI ports, so that every transport serves it."""

    id: int  # as its register reads
    core_type: type[OwnCore]
    ranges: Mapping[str, tuple[int, int]]  # of each parameter
    registers: Mapping[str, Register]
    idle_registers: tuple[str, ...]  # those that it takes only while it is idle, and then keeps
    packages: Mapping[str, Package]  # by file
    host_signals: tuple[str, ...]  # whose formats a driver needs
    beat_inputs: tuple[str, ...]  # the fields that it reads of a beat of samples
    output_fields: tuple[Field, ...] = ()  # of a beat, unless that is lanes of LLRs
    parameters: tuple[str, ...] = ()  # beside the equalizer's; the first, if set, chooses the block
    folder: str | None = None  # of hdl/, with its sources beside the equalizer's

    @property
    def title(self) -> str:
        return self.top

    def serves(self, bench: str, serial: bool) -> bool:
        return any(each.name == bench and each.serial in (None, serial) for each in self.benches)

    def variants(self, core: OwnCore) -> list[OwnCore]:
        """The build with each value of the block's own parameters of speed, the slowest first."""
        return [core]

    def hold(self, scenario: Scenario) -> int:
        """The symbol periods that each set of taps serves."""
        return scenario.receiver.mode.hold.periods

    @abc.abstractmethod
    def frame_count(self, scenario: Scenario) -> int:
        """In a vector file."""

    @abc.abstractmethod
    def cases(
        self, scenario: Scenario, formats: Formats, trace: Collection[str]
    ) -> Iterator[OwnCase]:
        """Both models' answers to each of a scenario's frames."""

    @abc.abstractmethod
    def heard_cases(
        self, scenario: Scenario, passes: Sequence[Message], formats: Formats
    ) -> Iterator[OwnCase]:
        """The same for a frame off the air, given as each pass of a turbo loop had it."""

    @abc.abstractmethod
    def fields(self, case: OwnCase) -> dict[str, Any]:
        """As a vector file stores it."""

    @abc.abstractmethod
    def case(self, fields: dict[str, Any], signals: list[str], formats: Formats) -> OwnCase:
        """From a vector file. Refuses integers that the kernels could not take."""

    @abc.abstractmethod
    def tables(self, case: OwnCase, bits: int) -> dict[str, Table]:
        """As an export has it, with columns for this many bits of a symbol."""

    @abc.abstractmethod
    def answer(self, stimulus: OwnStimulus, formats: Formats) -> Answer:
        """The bit-true model's."""

    @abc.abstractmethod
    def needs(self, stimulus: OwnStimulus) -> dict[str, int]:
        """The least value of each parameter with which it takes this frame."""

    @abc.abstractmethod
    def scenario_needs(self, scenario: Scenario) -> Counter[str]:
        """The same for any frame of a scenario."""

    @abc.abstractmethod
    def identity(self, core: OwnCore) -> dict[str, int]:
        """What the registers read that tell builds apart. It has each if those before agree."""

    @abc.abstractmethod
    def driver_constants(self, core: OwnCore) -> dict[str, int | str]:
        """Those of the C header that are its own."""

    @abc.abstractmethod
    def setup_writes(self, stimulus: OwnStimulus, formats: Formats) -> list[Write]:
        """Those to its `idle_registers` that this frame needs."""

    @abc.abstractmethod
    def output_beats(self, stimulus: OwnStimulus) -> int:
        """At most."""

    @abc.abstractmethod
    def pack_output(self, stimulus: OwnStimulus, llr: Integers, formats: Formats) -> Beats: ...

    @abc.abstractmethod
    def unpack_output(self, stimulus: OwnStimulus, beats: Beats, formats: Formats) -> Integers: ...

    @abc.abstractmethod
    def output_difference(
        self, stimulus: OwnStimulus, beats: Beats, llr: Integers, formats: Formats
    ) -> str | None:
        """The first way in which a packet is not that of these LLRs, in any bit."""

    @abc.abstractmethod
    def patience(self, stimulus: OwnStimulus, core: OwnCore) -> int:
        """The clocks after which a frame has timed out."""

    @abc.abstractmethod
    def pass_clocks(self, stimulus: OwnStimulus, core: OwnCore) -> Latency:
        """One turbo iteration's share of all that it does for a frame."""

    @abc.abstractmethod
    def typical_frame(
        self, scenario: Scenario, conditions: Conditions, formats: Formats
    ) -> OwnStimulus:
        """One that takes as long as any under these conditions."""

    @abc.abstractmethod
    def load(self, core: OwnCore, link: dict[str, object], most_symbols: int) -> Load:
        """On a link with these keys, which give its channel."""

    @abc.abstractmethod
    def resources(self, core: OwnCore, target: str) -> Resources: ...

    @abc.abstractmethod
    def memories(self, core: OwnCore) -> Sequence[Ram]: ...

    @abc.abstractmethod
    def datapath_bits(self, core: OwnCore) -> int:
        """The bits of one value of every signal."""
