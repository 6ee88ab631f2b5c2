"""What a build of the core depends on, its limits, and the builds that have names."""

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from refmodel.config.scenario import Scenario
from refmodel.fixed.formats import Formats
from refmodel.fixed.stimulus import Stimulus
from refmodel.hardware.interface.registers import CORE_MODULATIONS
from refmodel.link.channel.channels import Shape
from refmodel.link.frame import MAX_ANTENNAS
from refmodel.link.mode import Windows
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.steps import Observation
from refmodel.support.errors import InputError, unknown
from refmodel.support.schema import choice, integer

TOP = "lmmse_equalizer"
TAPS_LIMIT, SYMBOLS_LIMIT, SLOTS_LIMIT, FOLD_LIMIT, OVERLAP_LIMIT = 32, 1 << 16, 1024, 16, 248
LENGTH_BITS = 32  # of the counter of a windowed frame's samples
AXES, AXIS_POINTS = 2, 8  # what the mappers are built for
SPARE_CLOCKS = 5000

_RANGES = {
    "TAPS": (2, TAPS_LIMIT),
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
}
# Each is the RTL's defaults with these changes.
BUILDS: dict[str, dict[str, int]] = {
    "general": {},
    "fast": {"MAX_SYMBOLS": 252, "SLOTS": 64, "SPLIT": 0},
    "compact": {"MAX_SYMBOLS": 124, "SLOTS": 32, "FOLD": 9, "DSP_BITS": 18, "SPLIT": 0},
}
STOCK_BUILDS = {"xc7": "fast", "ecp5": "compact"}


@dataclass(frozen=True)
class Core:
    """Each field after the formats is the RTL's parameter of that name, with its default."""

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

    def __post_init__(self) -> None:
        object.__setattr__(self, "taps", max(self.taps, 2))
        if self.states > TAPS_LIMIT:
            each = f" from each of {self.tx} antennas" * (self.tx > 1)
            raise InputError(f"{self.taps} taps{each} are past the RTL's limit of {TAPS_LIMIT}")
        if self.max_symbols > SYMBOLS_LIMIT:
            raise InputError(
                f"frames of up to {self.max_symbols:,} symbols are past "
                f"the RTL's limit of {SYMBOLS_LIMIT:,}; use windows"
            )
        if self.split > self.complex:
            raise InputError("SPLIT=1 needs COMPLEX=1")

    @property
    def parameters(self) -> dict[str, int]:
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
    def turns(self) -> int:
        """The most that a slot holds."""
        return (self.max_symbols + self.taps - 1) * (self.tx + self.rx - 1)

    def grown(self, least: Mapping[str, int]) -> "Core":
        more: dict[str, Any] = {
            name.lower(): max(self.parameters[name], value) for name, value in least.items()
        }
        return replace(self, **more)

    @property
    def max_overlap(self) -> int:
        return min(self.max_symbols // 3, OVERLAP_LIMIT)

    def changed(self, parameters: Mapping[str, int] | None) -> "Core":
        """With other values of some of the RTL's parameters, by name in either case."""
        changes: dict[str, Any] = {}
        for name, value in (parameters or {}).items():
            if str(name).upper() not in _RANGES:
                raise InputError(unknown("parameter", str(name).upper(), _RANGES))
            try:
                changes[name.lower()] = integer(*_RANGES[name.upper()])(value)
            except InputError as error:
                raise InputError(f"{name.upper()}: {error}") from error
        if changes.get("complex") == 0:
            changes.setdefault("split", 0)
        return replace(self, **changes)


def named_core(formats: Formats, build: str, parameters: Mapping[str, int] | None = None) -> Core:
    return Core(formats).changed(BUILDS[choice("build", BUILDS)(build)]).changed(parameters)


def fitted_core(
    formats: Formats,
    build: str,
    parameters: Mapping[str, int] | None,
    least: Mapping[str, int],
    max_symbols: int,
    taps: int = 0,
) -> Core:
    """The general build is made to measure. Another is as its name says, or grown to `least`.

    `parameters` never grow: if one is less than the frames need, they are refused.
    """
    core = named_core(formats, build)
    if build == "general":
        core = replace(core, taps=taps or least["TAPS"], max_symbols=max_symbols)
    core = core.grown(least).changed(parameters)
    for name, value in least.items():
        if core.parameters[name] < value:
            raise InputError(f"its frames need {name}={value}")
    return core


def needs(stimulus: Stimulus) -> dict[str, int]:
    """The least value of each parameter with which the core takes this frame."""
    check_modulation(stimulus.constellation)
    check_windows(stimulus.mode.windows)
    return _needs(stimulus.shape, stimulus.longest_slot, stimulus.observation)


def scenario_needs(scenario: Scenario) -> Counter[str]:
    """The same for any frame of a scenario."""
    check_windows(scenario.receiver.mode.windows)
    least, symbols = Counter[str](), scenario.receiver.mode.slot_for(max(scenario.link.symbols))
    for points, channel in itertools.product(scenario.link.constellations, scenario.link.channels):
        observation = Observation.COMPLEX
        if points.is_real and not scenario.link.circular:
            stays_real = channel.is_real and scenario.receiver.taps_from == "truth"
            observation = Observation.REAL if stays_real else Observation.SPLIT
        least |= Counter(
            _needs(channel.shape, max(symbols, scenario.build.max_symbols or 0), observation)
        )
    return least


def _needs(shape: Shape, symbols: int, observation: Observation) -> dict[str, int]:
    return {
        "TAPS": shape.taps,
        "TX": shape.tx,
        "RX": shape.rx,
        "MOVING": int(shape.moving),
        "MAX_SYMBOLS": symbols,
        "COMPLEX": int(observation is not Observation.REAL),
        "SPLIT": int(observation is Observation.SPLIT),
    }


def patience(stimulus: Stimulus, fold: int) -> int:
    """The clocks after which a frame has timed out: twice what it takes alone in one slot."""
    steps = sum(len(taken) for taken, _ in stimulus.spans()) * stimulus.schedule.period
    return SPARE_CLOCKS + stimulus.tap.size + 2 * steps * (100 if fold == 1 else 150 + 10 * fold)


def check_windows(windows: Windows | None) -> None:
    if windows and windows.overlap > OVERLAP_LIMIT:
        raise InputError(
            f"an overlap of {windows.overlap} is past the RTL's limit of {OVERLAP_LIMIT}"
        )


def check_modulation(constellation: Constellation) -> None:
    if (name := constellation.name) not in CORE_MODULATIONS:
        kind = "a table of points" if name == "table" else name
        raise InputError(f"the RTL does not take {kind}, only {', '.join(CORE_MODULATIONS)}")
