"""The equalizer as the one value that every command reads."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from refmodel.blocks.block import Bench, Load, Package, TopBlock
from refmodel.blocks.equalizer.cases import Answer, Case, make_case
from refmodel.blocks.equalizer.cost import fitted, memories
from refmodel.blocks.equalizer.cost.latency import Latency, latency
from refmodel.blocks.equalizer.fields import case_fields, read_case
from refmodel.blocks.equalizer.fixed.held_taps import Service
from refmodel.blocks.equalizer.fixed.model import run_fixed
from refmodel.blocks.equalizer.fixed.stimulus import (
    PER_SYMBOL,
    Stimulus,
    check_stimulus,
    quantise_frame,
)
from refmodel.blocks.equalizer.flat_tables import equalizer_tables
from refmodel.blocks.equalizer.rtl import clocks, packing, parameters, registers
from refmodel.blocks.equalizer.rtl.package import PACKAGE_FILE, package_source
from refmodel.blocks.equalizer.rtl.parameters import TOP, Core
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.formats import FORMAT_RULES
from refmodel.blocks.resources import Resources
from refmodel.config.scenario import Scenario, load_scenario
from refmodel.config.source import receptions
from refmodel.kit.flat_tables import Table
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.registers import Write
from refmodel.link.channel.channels import Channel
from refmodel.link.coded import Message
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.randomness import stream
from refmodel.link.steps import Observation
from refmodel.link.transmission import Conditions, Transmission, transmit
from refmodel.receivers.lmmse import BitTrueEqualizer
from refmodel.support.arrays import Integers


class EqualizerBlock(TopBlock[Core, Stimulus, Case]):
    def frame_count(self, scenario: Scenario) -> int:
        """Each turbo iteration counts as a frame."""
        frames = scenario.study.frames or scenario.link.longest_list
        return frames * scenario.receiver.iterations + len(scenario.study.corners or ())

    def cases(self, scenario: Scenario, formats: Formats, trace: Collection[str]) -> Iterator[Case]:
        mode = scenario.receiver.mode
        for sent in receptions(scenario, BitTrueEqualizer(formats, mode)):
            yield make_case(sent, formats, mode, trace)

    def heard_cases(
        self, scenario: Scenario, passes: Sequence[Message], formats: Formats
    ) -> Iterator[Case]:
        for number, message in enumerate(passes, 1):
            frame, label = replace(message.sent.frame, feedback=None), message.sent.label
            sent = Transmission(frame, None, f"{label}, iteration {number}")
            yield make_case(sent, formats, scenario.receiver.mode)

    def fields(self, case: Case) -> dict[str, Any]:
        return case_fields(case)

    def case(self, fields: dict[str, Any], signals: list[str], formats: Formats) -> Case:
        case = read_case(fields, signals)
        check_stimulus(case.stimulus, formats)
        return case

    def tables(self, case: Case, bits: int) -> dict[str, Table]:
        return equalizer_tables(case, bits)

    def answer(self, stimulus: Stimulus, formats: Formats) -> Answer:
        run = run_fixed(stimulus, formats)
        return Answer(run.codes["llr"], run.overflows, run.clamps)

    def needs(self, stimulus: Stimulus) -> dict[str, int]:
        parameters.check_windows(stimulus.mode.windows)
        sizes = stimulus.shape, stimulus.longest_slot, len(stimulus.tap)
        return parameters.shape_needs(*sizes, stimulus.observation, stimulus.constellation)

    def scenario_needs(self, scenario: Scenario) -> Counter[str]:
        link, receiver, least = scenario.link, scenario.receiver, Counter[str]()
        parameters.check_windows(receiver.mode.windows)
        symbols = max(receiver.mode.slot_for(max(link.symbols)), scenario.build.max_symbols or 0)
        tracked = receiver.taps_from != "truth" and receiver.max_doppler > 0
        changing = tracked or link.rotates
        for points, channel in itertools.product(link.constellations, link.channels):
            sets = (
                _changing_sets(scenario, channel)
                if channel.moves or changing
                else channel.static_sets
            )
            shape = channel.shape._replace(moving=channel.shape.moving or changing)
            observation = observation_of(scenario, points, channel)
            least |= Counter(parameters.shape_needs(shape, symbols, sets, observation, points))
        return least

    def identity(self, core: Core) -> dict[str, int]:
        due = {
            "id": self.id,
            "formats": registers.formats_checksum(core.formats),
            "max_taps": core.taps,
            "max_symbols": core.max_symbols,
            "build": registers.build_word(core.parameters),
            "tap_lanes": core.tap_lanes,
        }
        if core.macs:
            due["engine"] = self.registers["engine"].pack(macs=core.macs, tap_sets=core.tap_sets)
        return due

    def driver_constants(self, core: Core) -> dict[str, int | str]:
        return {"receiver": 0, "tracker": 0}

    def setup_writes(self, stimulus: Stimulus, formats: Formats) -> list[Write]:
        return registers.table_writes(stimulus.constellation, formats)

    def output_beats(self, stimulus: Stimulus) -> int:
        return stimulus.symbols

    def pack_output(self, stimulus: Stimulus, llr: Integers, formats: Formats) -> packing.Beats:
        return packing.pack("llr", formats, llr=llr)

    def unpack_output(self, stimulus: Stimulus, beats: packing.Beats, formats: Formats) -> Integers:
        return packing.unpack_llrs(beats, formats)[:, : stimulus.constellation.bits_per_symbol]

    def output_difference(
        self, stimulus: Stimulus, beats: packing.Beats, llr: Integers, formats: Formats
    ) -> str | None:
        due = self.pack_output(stimulus, llr, formats)
        return packing.llr_difference(beats, due, formats, stimulus.shape.tx)

    def patience(self, stimulus: Stimulus, core: Core) -> int:
        return clocks.patience(stimulus, core)

    def pass_clocks(self, stimulus: Stimulus, core: Core) -> Latency:
        return latency(stimulus, core)

    def typical_frame(
        self, scenario: Scenario, conditions: Conditions, formats: Formats
    ) -> Stimulus:
        frame = transmit(conditions, stream(0)).frame
        return quantise_frame(frame, formats, scenario.receiver.mode.unchecked())

    def load(self, core: Core, link: dict[str, object], most_symbols: int) -> Load:
        """The slots' first turn fills the pipeline. The next two are timed, as a fourth goes in."""
        keys = {"symbols": min(core.max_symbols, most_symbols), "prior_information": 0.5}
        modulation = "16qam" if core.complex else "bpsk"
        scenario = load_scenario(link | keys | {"modulation": modulation, "esn0_db": 14})
        conditions, mode = scenario.link.conditions(0), scenario.receiver.mode
        frames = (transmit(conditions, stream(index)).frame for index in range(4 * core.slots))
        stimuli = [quantise_frame(frame, core.formats, mode) for frame in frames]
        return Load(stimuli, range(core.slots, 3 * core.slots))

    def resources(self, core: Core, target: str) -> Resources:
        return fitted.equalizer_resources(core, target)

    def memories(self, core: Core) -> Sequence[memories.Ram]:
        return memories.memories(core)

    def datapath_bits(self, core: Core) -> int:
        return fitted.equalizer_bits(core)


def _changing_sets(scenario: Scenario, channel: Channel) -> int:
    """The most sets of taps that a frame sends."""
    mode, cut = scenario.receiver.mode, channel.static_sets - 1
    if mode.hold.periods == 1:
        return parameters.SETS_LIMIT
    symbols = max(*scenario.link.symbols, scenario.build.max_symbols or 0)
    return Service(mode.hold.periods, cut).sets_for(symbols + channel.shape.taps - 1 - cut)


def observation_of(scenario: Scenario, points: Constellation, channel: Channel) -> Observation:
    if scenario.link.circular or not points.is_real:
        return Observation.COMPLEX
    stays_real = channel.is_real and scenario.receiver.taps_from == "truth"
    return Observation.REAL if stays_real and not scenario.link.rotates else Observation.SPLIT


def _stage(name: str, *own: str) -> Bench:
    of_all = ("FOLD", "DSP_BITS", *own, "PARTS", "TAG_W")
    return Bench(name, f"lmmse_{name}", stage_parameters=of_all, serial=False)


_TESTS = (
    *("back_to_back", "random_stalls", "reset_in_mid_frame", "wrong_lengths"),
    *("windows", "channels", "modes", "registers"),
)
EQUALIZER = EqualizerBlock(
    name="equalizer",
    top=TOP,
    id=registers.ID,
    signals=EQUALIZER_SIGNALS,
    core_type=Core,
    ranges=parameters.RANGES,
    registers=registers.REGISTERS,
    idle_registers=("table", "table_data"),
    packages={PACKAGE_FILE: Package(package_source, (*EQUALIZER_SIGNALS, *FORMAT_RULES.options))},
    host_signals=(
        *(signal.name for signal in EQUALIZER_SIGNALS.of("input")),
        *("prior_mean", "point", "point_energy", "metric_energy"),
    ),
    beat_inputs=("sample", *PER_SYMBOL),
    benches=(
        Bench("equalizer", TOP, _TESTS, whole=True),
        _stage("soft_mapper"),
        _stage("forward", "TAPS", "SPLIT"),
        _stage("backward", "TAPS", "SPLIT"),
        _stage("extrinsic"),
        _stage("llr_mapper"),
        Bench("serial", TOP, ("every_signal", "tables"), serial=True),
    ),
)
