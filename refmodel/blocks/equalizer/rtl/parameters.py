"""What a build of the core depends on, its limits, and the builds that have names."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

from refmodel.blocks.equalizer.rtl.registers import CORE_MODULATIONS
from refmodel.kit.formats import Formats
from refmodel.link.channel.channels import Shape
from refmodel.link.frame import MAX_ANTENNAS
from refmodel.link.mode import Windows
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.steps import Observation
from refmodel.support.errors import InputError

TOP = "lmmse_equalizer"
TAPS_LIMIT, SYMBOLS_LIMIT, SLOTS_LIMIT, FOLD_LIMIT, OVERLAP_LIMIT = 32, 1 << 16, 1024, 16, 248
LENGTH_BITS = 32  # of the counter of a windowed frame's samples
AXES, AXIS_POINTS = 2, 8  # what the pipelined mappers are built for
SERIAL_TAPS_LIMIT, SERIAL_POINTS_LIMIT, SERIAL_SLOTS_LIMIT, SETS_LIMIT = 128, 256, 16, 1 << 17
MACS, WIDE_MACS = (1, 2, 4, 8, 16, 32), 8  # from that many on they are row lanes
_SERIAL_ONLY = ("MACS", "TAP_SETS")
_USE_SERIAL = 'build = "serial" (or --build serial)'

RANGES = {
    "TAPS": (2, SERIAL_TAPS_LIMIT),
    "MAX_SYMBOLS": (1, SYMBOLS_LIMIT),
    "SLOTS": (1, SLOTS_LIMIT),
    "FOLD": (1, FOLD_LIMIT),
    "DSP_BITS": (9, 64),
    "COMPLEX": (0, 1),
    "SPLIT": (0, 1),
    "TX": (1, MAX_ANTENNAS),
    "RX": (1, MAX_ANTENNAS),
    "MOVING": (0, 1),
    "TAP_LANES": (1, TAPS_LIMIT),
    "MACS": (0, MACS[-1]),
    "TAP_SETS": (1, SETS_LIMIT),
}
# Each is the RTL's defaults with these changes.
BUILDS: dict[str, dict[str, int]] = {
    "general": {},
    "fast": {"MAX_SYMBOLS": 252, "SLOTS": 64, "SPLIT": 0},
    "compact": {"MAX_SYMBOLS": 124, "SLOTS": 32, "FOLD": 9, "DSP_BITS": 18, "SPLIT": 0},
    "serial": {"MACS": 1, "TAPS": 32, "MAX_SYMBOLS": 256, "DSP_BITS": 18, "SPLIT": 0, "MOVING": 1},
}
STOCK_BUILDS = {"xc7": "fast", "ecp5": "compact"}


@dataclass(frozen=True)
class Core:
    """Each field after the formats is the RTL's parameter of that name, with its default."""

    block: ClassVar[str] = "equalizer"

    formats: Formats
    taps: int = 5
    max_symbols: int = 1024
    slots: int = 4
    fold: int = 1
    dsp_bits: int = 25
    complex: int = 1
    split: int = 1
    tx: int = 1
    rx: int = 1
    moving: int = 0
    tap_lanes: int = 1
    macs: int = 0  # the pipelined engine has none
    tap_sets: int = 16

    def __post_init__(self) -> None:
        object.__setattr__(self, "taps", max(self.taps, 2))
        if self.states > (limit := SERIAL_TAPS_LIMIT if self.macs else TAPS_LIMIT):
            each = f" from each of {self.tx} antennas" if self.tx > 1 else ""
            cure = f"; {_USE_SERIAL} takes them" if self.states <= SERIAL_TAPS_LIMIT else ""
            raise InputError(f"{self.taps} taps{each} are past the RTL's limit of {limit}{cure}")
        if self.macs and self.macs not in MACS:
            raise InputError("MACS must be 1, 2, 4, 8, 16 or 32")
        if self.macs and self.fold != 1:
            raise InputError("the serial engine has no fold; leave out FOLD")
        if self.macs and not self.wide and self.slots != 1:
            raise InputError(
                f"with MACS={self.macs} there is one slot; "
                f"leave out SLOTS, or raise MACS to {WIDE_MACS}"
            )
        if self.wide and self.slots > SERIAL_SLOTS_LIMIT:
            raise InputError(f"the serial engine has at most {SERIAL_SLOTS_LIMIT} slots")
        if self.max_symbols > SYMBOLS_LIMIT:
            raise InputError(
                f"frames of up to {self.max_symbols:,} symbols are past "
                f"the RTL's limit of {SYMBOLS_LIMIT:,}; use windows"
            )
        if self.split > self.complex:
            raise InputError("SPLIT=1 needs COMPLEX=1")

    @property
    def wide(self) -> bool:
        """A serial engine with row lanes, and one more lane for the scalars."""
        return self.macs >= WIDE_MACS

    @property
    def overlaps_frames(self) -> bool:
        return self.wide or not self.macs

    @property
    def keeps_gaussians(self) -> bool:
        """For expectation propagation around it."""
        return False

    @property
    def parameters(self) -> dict[str, int]:
        """Those of the block's top module."""
        return {field.name.upper(): getattr(self, field.name) for field in fields(self)[1:]}

    @property
    def stream_parameters(self) -> dict[str, int]:
        """Those of a module around the core, which set the widths of its streams."""
        return {"ANTENNAS": self.antennas, "TAP_LANES": self.tap_lanes}

    @property
    def parts(self) -> int:
        """The real numbers in a value."""
        return 1 + self.complex

    @property
    def states(self) -> int:
        """The dimension of the state."""
        return self.taps * self.tx

    @property
    def stays(self) -> int:
        """1 unless every step shifts the state."""
        return int(self.split or self.rx > 1)

    @property
    def antennas(self) -> int:
        """The lanes of a beat of samples."""
        return max(self.tx, self.rx)

    @property
    def periods(self) -> int:
        """The most symbol periods that a slot holds, with the channel's tail."""
        return self.max_symbols + self.taps - 1

    @property
    def turns(self) -> int:
        return self.periods * (self.tx + self.rx - 1)

    @property
    def most_sets(self) -> int:
        """Of taps in a frame."""
        return self.tap_sets if self.macs and self.tap_sets < self.periods else SETS_LIMIT

    def refuse_more(self, least: Mapping[str, int]) -> None:
        """Refuse frames with these `needs` if they are too much."""
        if least.get("MACS") and not self.macs:
            raise InputError(
                f"the pipelined engine takes only {', '.join(CORE_MODULATIONS)}; "
                f"for other points use {_USE_SERIAL}"
            )
        served = self.parameters | {"TAP_SETS": self.most_sets}
        if short := [name for name, value in least.items() if served[name] < value]:
            due = {**least, "TAP_SETS": min(least.get("TAP_SETS", 0), self.periods)}
            raise InputError(
                f"its frames need {' '.join(f'{name}={due[name]}' for name in short)}, and the "
                f"build has {' '.join(f'{name}={served[name]}' for name in short)}"
            )

    def grown(self, least: Mapping[str, int]) -> Self:
        more: dict[str, Any] = {
            name.lower(): max(self.parameters[name], value)
            for name, value in least.items()
            if name in RANGES and name not in _SERIAL_ONLY
        }
        if self.macs and "TAPS" in least:  # more antennas leave room for fewer taps
            room = SERIAL_TAPS_LIMIT // more.get("tx", self.tx)
            more["taps"] = max(min(self.taps, room), least["TAPS"])
        return replace(self, **more)

    @property
    def max_overlap(self) -> int:
        return min(self.max_symbols // 3, OVERLAP_LIMIT)

    def changed(self, given: Mapping[str, int]) -> Self:
        """With other values of some of its parameters, each within its range."""
        changes: dict[str, Any] = {name.lower(): value for name, value in given.items()}
        if changes.get("complex") == 0:
            changes.setdefault("split", 0)
        if changes.get("macs"):
            changes = {"slots": 1, "fold": 1} | changes
        changed = replace(self, **changes)
        if changed.tap_sets != self.tap_sets and not changed.macs:
            raise InputError(f"TAP_SETS is a parameter of {_USE_SERIAL}")
        return changed


def shape_needs(
    shape: Shape, symbols: int, sets: int, observation: Observation, points: Constellation
) -> dict[str, int]:
    if (count := 1 << points.bits_per_symbol) > SERIAL_POINTS_LIMIT:
        raise InputError(f"{count:,} points are past the RTL's limit of {SERIAL_POINTS_LIMIT}")
    if shape.rx > MAX_ANTENNAS:
        raise InputError(f"{shape.rx} receive branches are past the RTL's limit of {MAX_ANTENNAS}")
    return {
        "TAPS": shape.taps,
        "TX": shape.tx,
        "RX": shape.rx,
        "MOVING": int(shape.moving),
        "MAX_SYMBOLS": symbols,
        "COMPLEX": int(observation is not Observation.REAL),
        "SPLIT": int(observation is Observation.SPLIT),
        "MACS": int(points.name not in CORE_MODULATIONS),
        "TAP_SETS": min(sets, SETS_LIMIT),
    }


def check_windows(windows: Windows | None) -> None:
    if windows and windows.overlap > OVERLAP_LIMIT:
        raise InputError(
            f"an overlap of {windows.overlap} is past the RTL's limit of {OVERLAP_LIMIT}"
        )
