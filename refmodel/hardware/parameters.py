"""What a build of the core depends on, and its limits."""

from dataclasses import dataclass

from refmodel.fixed.formats import Formats
from refmodel.hardware.registers import CORE_MODULATIONS
from refmodel.link.constellations import Constellation
from refmodel.support.errors import InputError

TOP = "lmmse_equalizer"
TAPS_LIMIT = 16
SYMBOLS_LIMIT = 1 << 16
AXES, AXIS_POINTS = 2, 8  # what the mappers are built for
CLOCKS_A_SAMPLE, SPARE_CLOCKS = 150, 5000  # a frame that takes longer has timed out


@dataclass(frozen=True)
class Core:
    formats: Formats
    taps: int
    max_symbols: int
    slots: int = 4

    def __post_init__(self) -> None:
        object.__setattr__(self, "taps", max(self.taps, 2))
        if self.taps > TAPS_LIMIT:
            raise InputError(f"{self.taps} taps are past the RTL's limit of {TAPS_LIMIT}")
        if self.max_symbols > SYMBOLS_LIMIT:
            raise InputError(
                f"frames of up to {self.max_symbols:,} symbols are past "
                f"the RTL's limit of {SYMBOLS_LIMIT:,}"
            )

    @property
    def parameters(self) -> dict[str, int]:
        return {"TAPS": self.taps, "MAX_SYMBOLS": self.max_symbols, "SLOTS": self.slots}


def check_modulation(constellation: Constellation) -> None:
    if (name := constellation.name) not in CORE_MODULATIONS:
        kind = "a table of points" if name == "table" else name
        raise InputError(f"the RTL does not take {kind}, only {', '.join(CORE_MODULATIONS)}")
