"""The whole receiver as the one value that every command reads."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

from refmodel.blocks.block import Bench, Load, Package, TopBlock
from refmodel.blocks.decoder.block import DECODER
from refmodel.blocks.decoder.clocks import decoder_clocks, lane_choices
from refmodel.blocks.decoder.fixed import decodable
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.equalizer.cases import Answer
from refmodel.blocks.equalizer.cost.latency import Latency
from refmodel.blocks.equalizer.cost.memories import Ram
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.rtl.packing import Beats
from refmodel.blocks.receiver import cases, cost
from refmodel.blocks.receiver.cases import LoopCase
from refmodel.blocks.receiver.flat_tables import receiver_tables
from refmodel.blocks.receiver.loop import run_loop
from refmodel.blocks.receiver.loop_settings import LoopStimulus
from refmodel.blocks.receiver.rtl import package, packing, registers
from refmodel.blocks.receiver.rtl.parameters import LOOP_RANGES, ReceiverCore, loop_needs
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.blocks.resources import Resources
from refmodel.blocks.signals import TracedSignal
from refmodel.blocks.tracker.rtl.package import TRACKER_PACKAGE_FILE, tracker_package_source
from refmodel.blocks.tracker.signals import TRACKER_SIGNALS
from refmodel.config.scenario import Scenario, load_scenario
from refmodel.config.source import transmissions
from refmodel.kit.flat_tables import Table
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.registers import Write
from refmodel.link.coded import Message, send_message
from refmodel.link.randomness import stream
from refmodel.link.transmission import Conditions
from refmodel.receivers.decoders.decoders import SETTLED_ERRORS
from refmodel.receivers.receiver import Receiver
from refmodel.receivers.turbo import fixed_loop, loop_stimulus
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError


class ReceiverBlock(TopBlock[ReceiverCore, LoopStimulus, LoopCase]):
    def variants(self, core: ReceiverCore) -> list[ReceiverCore]:
        return [replace(core, decoder_lanes=lanes) for lanes in lane_choices(core.code(1).memory)]

    def frame_count(self, scenario: Scenario) -> int:
        return scenario.study.frames or scenario.link.longest_list

    def make_case(
        self,
        message: Message,
        receiver: Receiver,
        formats: Formats,
        ep: bool,
        trace: Collection[str] = (),
    ) -> LoopCase:
        return cases.make_loop_case(message, receiver, formats, ep, trace)

    def cases(
        self, scenario: Scenario, formats: Formats, trace: Collection[str]
    ) -> Iterator[LoopCase]:
        how = scenario.receiver, formats, scenario.build.propagates, trace
        for message in transmissions(scenario):
            assert isinstance(message, Message)  # this block's scenarios have a code
            yield self.make_case(message, *how)

    def heard_cases(
        self, scenario: Scenario, passes: Sequence[Message], formats: Formats
    ) -> Iterator[LoopCase]:
        # It takes one set of taps for all its passes: the best that were found.
        first, last = passes[0], passes[-1]
        frame = replace(last.sent.frame, prior_llrs=first.sent.frame.prior_llrs, feedback=None)
        told = replace(scenario.receiver, taps_from="truth", noise_scale=1.0)
        message = replace(last, sent=replace(last.sent, frame=frame))
        yield self.make_case(message, told, formats, scenario.build.propagates)

    def fields(self, case: LoopCase) -> dict[str, Any]:
        return EQUALIZER.fields(case) | cases.loop_fields(case)

    def case(self, fields: dict[str, Any], signals: list[str], formats: Formats) -> LoopCase:
        first_pass = EQUALIZER.case(fields, signals, formats)
        return cases.read_loop_case(first_pass, fields, signals, formats)

    def tables(self, case: LoopCase, bits: int) -> dict[str, Table]:
        return receiver_tables(case, bits)

    def answer(self, stimulus: LoopStimulus, formats: Formats) -> Answer:
        return cases.loop_answer(run_loop(stimulus, stimulus.loop, formats), stimulus.loop)

    def needs(self, stimulus: LoopStimulus) -> dict[str, int]:
        loop, frame = stimulus.loop, (stimulus.times, stimulus.shape.tx, stimulus.constellation)
        return EQUALIZER.needs(stimulus) | loop_needs(loop.code, *frame, loop.propagates)

    def scenario_needs(self, scenario: Scenario) -> Counter[str]:
        link = scenario.link
        code = decodable(link.coding.code if link.coding else None)
        least = EQUALIZER.scenario_needs(scenario)
        for points, channel in itertools.product(link.constellations, link.channels):
            frame = max(link.symbols), channel.tx, points
            least |= Counter(loop_needs(code, *frame, scenario.build.propagates))
        return least

    def identity(self, core: ReceiverCore) -> dict[str, int]:
        own = {"id": self.id, "code": registers.code_word(core.code(1), core.ep)}
        own |= {"max_steps": core.max_steps, "max_places": core.places}
        return EQUALIZER.identity(core) | own

    def driver_constants(self, core: ReceiverCore) -> dict[str, int | str]:
        return {
            "receiver": 1,
            "tracker": 0,
            "code": f"0x{self.identity(core)['code']:08X}u",
            "scaled_passes": registers.SCALED_PASSES,
            "spares": 1 << registers.SPARE_BITS,
            "settled_errors": str(SETTLED_ERRORS),
            "loop_scale_one": int(2.0 ** core.formats["loop_scale"].fraction),
            "message_llr_fraction": core.formats["message_llr"].fraction,
            **{f"kind_{kind}": getattr(registers, kind) for kind in ("CODED", "SPARE", "KNOWN")},
            **{f"message_{each.name}_byte": each.low // 8 for each in self.output_fields},
        }

    def setup_writes(self, stimulus: LoopStimulus, formats: Formats) -> list[Write]:
        return EQUALIZER.setup_writes(stimulus, formats) + registers.loop_writes(stimulus)

    def output_beats(self, stimulus: LoopStimulus) -> int:
        return stimulus.loop.message_beats

    def pack_output(self, stimulus: LoopStimulus, llr: Integers, formats: Formats) -> Beats:
        return packing.pack_message(llr, formats, stimulus.loop.every_pass)

    def unpack_output(self, stimulus: LoopStimulus, beats: Beats, formats: Formats) -> Integers:
        return packing.unpack_message(beats)["llr"].reshape(-1, stimulus.loop.code.message_bits)

    def output_difference(
        self, stimulus: LoopStimulus, beats: Beats, llr: Integers, formats: Formats
    ) -> str | None:
        due = self.pack_output(stimulus, llr, formats)
        return packing.message_difference(beats, due, llr.shape[1])

    def patience(self, stimulus: LoopStimulus, core: ReceiverCore) -> int:
        loop = stimulus.loop
        walks = 100 * stimulus.symbols + 4 * stimulus.tap.size + 4 * loop.code.steps
        each = EQUALIZER.patience(stimulus, core) + 2 * (walks + decoder_clocks(loop.code))
        return loop.iterations * each + 20 * stimulus.prior_llr.size

    def frame_clocks(self, stimulus: LoopStimulus, core: ReceiverCore) -> int:
        return cost.loop_clocks(stimulus, core)

    def pass_clocks(self, stimulus: LoopStimulus, core: ReceiverCore) -> Latency:
        each = self.frame_clocks(stimulus, core) // stimulus.loop.iterations
        return Latency(each, each)

    def typical_frame(
        self, scenario: Scenario, conditions: Conditions, formats: Formats
    ) -> LoopStimulus:
        message = send_message(conditions, scenario.link.coding, stream(0))
        first_pass = quantise_frame(message.sent.frame, formats, scenario.receiver.mode.unchecked())
        loop = fixed_loop(message, scenario.receiver, formats, scenario.build.propagates)
        return LoopStimulus.of(first_pass, loop).last_pass_only()

    def load(self, core: ReceiverCore, link: dict[str, object], most_symbols: int) -> Load:
        """Two frames of QPSK, as long as the build takes without windows, with five passes each."""
        code, bits = core.code(1), core.parts * core.tx
        room = min(core.places, bits * min(core.max_symbols, core.frame_symbols, most_symbols))
        room -= bits * len(cast(list[int], link.get("known", [])))
        steps = min(core.max_steps, room // bits * bits // len(code.generators))
        if steps <= code.memory:
            raise InputError("the build's frames are too short for a word of its code")
        keys: dict[str, object] = {"generators": [f"{each:o}" for each in code.generators]}
        keys |= {"feedback": core.feedback or None, "message_bits": steps - code.memory}
        modulation = "qpsk" if core.complex else "bpsk"
        scenario = load_scenario(link | {"modulation": modulation, "esn0_db": 4, "code": keys})
        message = send_message(scenario.link.conditions(0), scenario.link.coding, stream(0))
        stimulus = loop_stimulus(message, scenario.receiver, core.formats, bool(core.ep))
        return Load([stimulus.last_pass_only()] * 2, range(1))

    def resources(self, core: ReceiverCore, target: str) -> Resources:
        return EQUALIZER.resources(core, target) + cost.loop_resources(core, target)

    def memories(self, core: ReceiverCore) -> Sequence[Ram]:
        return [*EQUALIZER.memories(core), *cost.loop_memories(core)]

    def datapath_bits(self, core: ReceiverCore) -> int:
        own = self.own_signals(core)
        words = (core.formats[each.name].word * (2 if each.complex else 1) for each in own)
        return EQUALIZER.datapath_bits(core) + sum(words)

    def own_signals(self, core: ReceiverCore) -> Iterable[TracedSignal]:
        """Those that this build has beside the equalizer's."""
        propagation = RECEIVER_SIGNALS.of("propagation") if core.ep else ()
        return [*DECODER.signals.values(), *propagation]


_TOP = "turbo_receiver"
_TESTS = (
    *("back_to_back", "every_signal", "random_stalls", "reset_in_mid_frame"),
    *("wrong_lengths", "bad_tables", "loaded_points", "registers"),
)
RECEIVER = ReceiverBlock(
    name="receiver",
    top=_TOP,
    id=registers.ID,
    signals=RECEIVER_SIGNALS,
    core_type=ReceiverCore,
    ranges={**EQUALIZER.ranges, **LOOP_RANGES},
    registers={**EQUALIZER.registers, **registers.LOOP_REGISTERS},
    idle_registers=(*EQUALIZER.idle_registers, *registers.LOOP_REGISTERS),
    packages={
        **EQUALIZER.packages,
        package.LOOP_PACKAGE_FILE: Package(package.loop_package_source, package.OWN_SIGNALS),
        TRACKER_PACKAGE_FILE: Package(tracker_package_source, tuple(TRACKER_SIGNALS)),
    },
    host_signals=(*EQUALIZER.host_signals, "loop_scale", "message_llr"),
    beat_inputs=("sample",),  # it has the rest from its table
    output_fields=registers.BEAT,
    parameters=tuple(LOOP_RANGES),
    folder="receiver",
    benches=(Bench("receiver", _TOP, _TESTS, whole=True), *DECODER.benches),
)
