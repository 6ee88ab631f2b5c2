"""The whole receiver with its tracker, as the one value that every command reads."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import fields
from typing import Any, cast

from refmodel.blocks.block import Bench, Load
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.equalizer.cost.memories import Ram
from refmodel.blocks.equalizer.rtl.registers import CORE_MODULATIONS
from refmodel.blocks.receiver import cost, tracking_cases
from refmodel.blocks.receiver.block import RECEIVER, ReceiverBlock
from refmodel.blocks.receiver.cases import LoopCase
from refmodel.blocks.receiver.flat_tables import tracking_tables
from refmodel.blocks.receiver.loop_settings import LoopStimulus
from refmodel.blocks.receiver.rtl.parameters import TRACKER_RANGES, ReceiverCore, TrackingCore
from refmodel.blocks.receiver.rtl.registers import LOOP_REGISTERS
from refmodel.blocks.receiver.tracked import check_length, tracked_mode
from refmodel.blocks.resources import Resources
from refmodel.blocks.signals import TracedSignal
from refmodel.blocks.tracker.block import TRACKER
from refmodel.blocks.tracker.constants import NOISE_MARGIN
from refmodel.blocks.tracker.rtl.registers import TRACKER_REGISTERS, tracker_writes
from refmodel.blocks.tracker.tracking import (
    CYCLE_BITS,
    DOPPLER_FRACTION,
    MOST_BLOCK_BITS,
    MOST_DOPPLER,
    MOST_SWEEPS,
    Tracking,
)
from refmodel.config.scenario import Scenario
from refmodel.kit.flat_tables import Table
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.registers import Write
from refmodel.link.coded import Message, send_message
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.randomness import stream
from refmodel.link.transmission import Conditions
from refmodel.receivers.receiver import Receiver
from refmodel.receivers.turbo import loop_stimulus, tracking_of
from refmodel.support.errors import InputError


class TrackingBlock(ReceiverBlock):
    @property
    def title(self) -> str:
        return f"{self.top} with a tracker (TRACKED_SETS)"

    def make_case(
        self,
        message: Message,
        receiver: Receiver,
        formats: Formats,
        ep: bool,
        trace: Collection[str] = (),
    ) -> LoopCase:
        return tracking_cases.make_tracked_case(message, receiver, formats, ep, trace)

    def heard_cases(
        self, scenario: Scenario, passes: Sequence[Message], formats: Formats
    ) -> Iterator[LoopCase]:
        yield self.make_case(passes[0], scenario.receiver, formats, scenario.build.propagates)

    def fields(self, case: LoopCase) -> dict[str, Any]:
        return EQUALIZER.fields(case.first_pass) | tracking_cases.tracker_fields(case)

    def case(self, fields: dict[str, Any], signals: list[str], formats: Formats) -> LoopCase:
        first_pass = EQUALIZER.case(fields, signals, formats)
        return tracking_cases.read_tracked_case(first_pass, fields, signals, formats)

    def tables(self, case: LoopCase, bits: int) -> dict[str, Table]:
        return tracking_tables(case, bits)

    def needs(self, stimulus: LoopStimulus) -> dict[str, int]:
        _check_points(stimulus.constellation)
        return super().needs(stimulus) | {"TRACKED_SETS": len(stimulus.tap)}

    def scenario_needs(self, scenario: Scenario) -> Counter[str]:
        link, tracking = scenario.link, tracking_of(scenario.receiver)
        periods = max(link.symbols) + max(each.shape.taps for each in link.channels) - 1
        check_length(tracking, periods)
        for points in link.constellations:
            _check_points(points)
        sets, least = tracking.blocks(periods), super().scenario_needs(scenario)
        least["MOVING"], least["TAP_SETS"], least["TRACKED_SETS"] = int(sets > 1), sets, sets
        return least

    def hold(self, scenario: Scenario) -> int:
        tracking, periods = tracking_of(scenario.receiver), max(scenario.link.symbols)
        return tracked_mode(scenario.receiver.mode, tracking, periods).hold.periods

    def identity(self, core: ReceiverCore) -> dict[str, int]:
        due = super().identity(core)
        due["code"] |= LOOP_REGISTERS["code"].pack(tracker=1)
        return due | {"tracked_sets": cast(TrackingCore, core).tracked_sets}

    def driver_constants(self, core: ReceiverCore) -> dict[str, int | str]:
        return super().driver_constants(core) | {
            "tracker": 1,
            "doppler_fraction": DOPPLER_FRACTION,
            "most_doppler": Tracking.of(MOST_DOPPLER, 1, 0).doppler,
            "most_sweeps": MOST_SWEEPS,
            "longest_block": 1 << MOST_BLOCK_BITS,
            "block_turn": 1 << (DOPPLER_FRACTION - CYCLE_BITS),
            "noise_margin_64ths": round(64 * NOISE_MARGIN),
            "input_gain_fraction": core.formats["input_gain"].fraction,
        }

    def setup_writes(self, stimulus: LoopStimulus, formats: Formats) -> list[Write]:
        return super().setup_writes(stimulus, formats) + tracker_writes(_tracking(stimulus))

    def patience(self, stimulus: LoopStimulus, core: ReceiverCore) -> int:
        return super().patience(stimulus, core) + 2 * cost.tracker_clocks(stimulus)

    def frame_clocks(self, stimulus: LoopStimulus, core: ReceiverCore) -> int:
        return super().frame_clocks(stimulus, core) + cost.tracker_clocks(stimulus)

    def typical_frame(
        self, scenario: Scenario, conditions: Conditions, formats: Formats
    ) -> LoopStimulus:
        message = send_message(conditions, scenario.link.coding, stream(0))
        how = scenario.receiver, formats, scenario.build.propagates
        return loop_stimulus(message, *how).last_pass_only()

    def load(self, core: ReceiverCore, link: dict[str, object], most_symbols: int) -> Load:
        """As the receiver's, with a training, and with as many blocks as the build allows."""
        symbols = min(core.max_symbols, core.frame_symbols, most_symbols)
        sets = min(cast(TrackingCore, core).tracked_sets, core.most_sets)
        block = 1 << (-(-(symbols + core.taps - 1) // sets) - 1).bit_length()
        doppler = 1 / (100 * block) if sets > 1 and block <= 256 else 0
        keys = {"taps_from": "decoder", "max_doppler": doppler, "known": [0]}
        return super().load(core, link | keys, most_symbols)

    def resources(self, core: ReceiverCore, target: str) -> Resources:
        return super().resources(core, target) + cost.tracker_cost(core).resources(target)

    def memories(self, core: ReceiverCore) -> Sequence[Ram]:
        return [*super().memories(core), *cost.tracker_cost(core).memories()]

    def own_signals(self, core: ReceiverCore) -> Iterable[TracedSignal]:
        return [*super().own_signals(core), *TRACKER.signals.values()]


def _tracking(stimulus: LoopStimulus) -> Tracking:
    assert stimulus.loop.tracking
    return stimulus.loop.tracking


def _check_points(points: Constellation) -> None:
    if points.name not in CORE_MODULATIONS:
        raise InputError(f"in RTL, the tracker takes {', '.join(CORE_MODULATIONS)}")


_TESTS = ("findings", "refusals", "reset_in_a_look")
_OF_RECEIVER = {each.name: getattr(RECEIVER, each.name) for each in fields(RECEIVER)}
_OWN: dict[str, Any] = {
    "name": "tracking-receiver",
    "core_type": TrackingCore,
    "ranges": {**RECEIVER.ranges, **TRACKER_RANGES},
    "registers": {**RECEIVER.registers, **TRACKER_REGISTERS},
    "idle_registers": (*RECEIVER.idle_registers, *TRACKER_REGISTERS),
    "host_signals": (*RECEIVER.host_signals, "input_gain"),
    "parameters": (*TRACKER_RANGES, *RECEIVER.parameters),
    "benches": (
        *RECEIVER.benches,
        Bench("tracking", RECEIVER.top, _TESTS, whole=True),
        *TRACKER.benches,
    ),
}
TRACKING_RECEIVER = TrackingBlock(**_OF_RECEIVER | _OWN)
