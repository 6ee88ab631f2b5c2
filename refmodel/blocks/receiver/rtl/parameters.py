"""The parameters of turbo_receiver, and what a frame needs of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from refmodel.blocks.decoder.clocks import lane_choices
from refmodel.blocks.decoder.fixed import MAX_MEMORY, decodable
from refmodel.blocks.equalizer.rtl.parameters import SYMBOLS_LIMIT, Core
from refmodel.blocks.equalizer.rtl.registers import CORE_MODULATIONS
from refmodel.blocks.receiver.rtl.registers import check_formats
from refmodel.blocks.tracker.rtl.words import check_tracker_formats
from refmodel.blocks.tracker.tracking import MOST_BLOCKS
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.modulation.constellations import Constellation
from refmodel.support.errors import InputError

STEPS_LIMIT, PLACES_LIMIT = 1 << 17, 1 << 20
OF_CODE = ("G0", "G1", "G2", "FEEDBACK")
LOOP_RANGES = {
    **dict.fromkeys(OF_CODE, (0, 177)),
    "MAX_STEPS": (2, STEPS_LIMIT),
    "FRAME_SYMBOLS": (1, SYMBOLS_LIMIT),
    "PLACES": (2, PLACES_LIMIT),
    "EP": (0, 1),
    "DECODER_LANES": (1, lane_choices(MAX_MEMORY)[-1]),
}
TRACKER_RANGES = {"TRACKED_SETS": (0, MOST_BLOCKS)}


@dataclass(frozen=True)
class ReceiverCore(Core):
    block: ClassVar[str] = "receiver"

    g0: int = 0  # a polynomial is in octal digits
    g1: int = 0
    g2: int = 0
    feedback: int = 0
    max_steps: int = 1024
    frame_symbols: int = 1024
    places: int = 2048
    ep: int = 0
    decoder_lanes: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_formats(self.formats)
        if self.code(1).steps > self.max_steps:
            raise InputError("MAX_STEPS must be more than the code's memory")
        memory = self.code(1).memory
        if self.decoder_lanes not in (choices := lane_choices(memory)):
            listed = " or ".join(map(str, choices))
            raise InputError(f"DECODER_LANES must be {listed} for a code of {1 << memory} states")

    @property
    def overlaps_frames(self) -> bool:
        return False

    @property
    def keeps_gaussians(self) -> bool:
        return bool(self.ep)

    @property
    def stores_taps(self) -> bool:
        return True

    def code(self, message_bits: int) -> ConvolutionalCode:
        digits = [str(each) for each in (self.g0, self.g1, self.g2, self.feedback)]
        if set("".join(digits)) & set("89"):
            raise InputError("G0, G1, G2 and FEEDBACK are in octal digits, such as 133")
        *generators, feedback = (int(each, 8) for each in digits)
        chosen = tuple(generators[: 3 if self.g2 else 2])
        return decodable(ConvolutionalCode(chosen, message_bits, feedback or None))

    def refuse_more(self, least: Mapping[str, int]) -> None:
        for name in OF_CODE:
            if self.parameters[name] != least.get(name, 0):
                raise InputError(f"its code needs {name}={least.get(name, 0)}")
        super().refuse_more(least)


@dataclass(frozen=True)
class TrackingCore(ReceiverCore):
    block: ClassVar[str] = "tracking-receiver"

    tracked_sets: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_tracker_formats(self.formats)
        if not self.complex or self.tap_lanes != 1:
            raise InputError("the tracker needs COMPLEX=1 and TAP_LANES=1")

    @property
    def stores_taps(self) -> bool:
        return False


def loop_needs(
    code: ConvolutionalCode, times: int, tx: int, points: Constellation, ep: bool
) -> dict[str, int]:
    if ep and points.name not in CORE_MODULATIONS:
        raise InputError(f"in RTL, expectation propagation takes {', '.join(CORE_MODULATIONS)}")
    polynomials = (*(*code.generators, 0)[:3], code.feedback or 0)
    least = {name: int(f"{each:o}") for name, each in zip(OF_CODE, polynomials, strict=True)}
    least |= {"MAX_STEPS": max(code.steps, code.memory + 1), "FRAME_SYMBOLS": times, "EP": int(ep)}
    least["PLACES"] = max(times * tx * points.bits_per_symbol, 2)
    for name, value in least.items():
        if value > LOOP_RANGES[name][1]:
            raise InputError(
                f"{name}={value:,} is past the RTL's limit of {LOOP_RANGES[name][1]:,}"
            )
    return least
