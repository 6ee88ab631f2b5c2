"""What a build of the core depends on, its limits, and the builds that have names."""

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from refmodel.blocks.decoder.fixed import decodable
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.config.scenario import Scenario
from refmodel.hardware.interface.blocks import EQUALIZER, RECEIVER, Block
from refmodel.hardware.interface.loop_registers import check_formats
from refmodel.hardware.interface.registers import CORE_MODULATIONS
from refmodel.kit.formats import Formats
from refmodel.link.channel.channels import Channel, Shape
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.frame import MAX_ANTENNAS
from refmodel.link.mode import Windows
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.steps import Observation
from refmodel.support.errors import InputError, located, unknown
from refmodel.support.schema import choice, integer

TOP = EQUALIZER.top
TAPS_LIMIT, SYMBOLS_LIMIT, SLOTS_LIMIT, FOLD_LIMIT, OVERLAP_LIMIT = 32, 1 << 16, 1024, 16, 248
LENGTH_BITS = 32  # of the counter of a windowed frame's samples
AXES, AXIS_POINTS = 2, 8  # what the pipelined mappers are built for
SERIAL_TAPS_LIMIT, SERIAL_POINTS_LIMIT, SETS_LIMIT, MACS = 64, 256, 1 << 17, (1, 2, 4)
STEPS_LIMIT, PLACES_LIMIT = 1 << 17, 1 << 20
_SERIAL_ONLY, _OF_CODE = ("MACS", "TAP_SETS"), ("G0", "G1", "G2", "FEEDBACK")
_USE_SERIAL = 'build = "serial" (or --build serial)'

_RANGES = {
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
    **dict.fromkeys(_OF_CODE, (0, 177)),
    "MAX_STEPS": (2, STEPS_LIMIT),
    "FRAME_SYMBOLS": (1, SYMBOLS_LIMIT),
    "PLACES": (2, PLACES_LIMIT),
    "EP": (0, 1),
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
    g0: int = 0  # with a code it is turbo_receiver; a polynomial is in octal digits
    g1: int = 0
    g2: int = 0
    feedback: int = 0
    max_steps: int = 1024
    frame_symbols: int = 1024
    places: int = 2048
    ep: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "taps", max(self.taps, 2))
        if self.states > (limit := SERIAL_TAPS_LIMIT if self.macs else TAPS_LIMIT):
            each = f" from each of {self.tx} antennas" if self.tx > 1 else ""
            cure = f"; {_USE_SERIAL} takes them" if self.states <= SERIAL_TAPS_LIMIT else ""
            raise InputError(f"{self.taps} taps{each} are past the RTL's limit of {limit}{cure}")
        if self.macs and self.macs not in MACS:
            raise InputError("MACS must be 1, 2 or 4")
        if self.macs and (self.slots, self.fold) != (1, 1):
            raise InputError("the serial engine has one slot and no fold; leave out SLOTS and FOLD")
        if self.max_symbols > SYMBOLS_LIMIT:
            raise InputError(
                f"frames of up to {self.max_symbols:,} symbols are past "
                f"the RTL's limit of {SYMBOLS_LIMIT:,}; use windows"
            )
        if self.split > self.complex:
            raise InputError("SPLIT=1 needs COMPLEX=1")
        if self.g0 or self.g1:
            check_formats(self.formats)
            if self.code(1).steps > self.max_steps:
                raise InputError("MAX_STEPS must be more than the code's memory")

    @property
    def block(self) -> Block:
        return RECEIVER if self.g0 else EQUALIZER

    def code(self, message_bits: int) -> ConvolutionalCode:
        digits = [str(each) for each in (self.g0, self.g1, self.g2, self.feedback)]
        if set("".join(digits)) & set("89"):
            raise InputError("G0, G1, G2 and FEEDBACK are in octal digits, such as 133")
        *generators, feedback = (int(each, 8) for each in digits)
        chosen = tuple(generators[: 3 if self.g2 else 2])
        return decodable(ConvolutionalCode(chosen, message_bits, feedback or None))

    @property
    def parameters(self) -> dict[str, int]:
        """Those of the block's top module."""
        every = {field.name.upper(): getattr(self, field.name) for field in fields(self)[1:]}
        return {name: n for name, n in every.items() if self.g0 or name not in RECEIVER.parameters}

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

    def check(self, least: Mapping[str, int]) -> None:
        """Refuse frames with these `needs` if they are too much."""
        if least.get("MACS") and not self.macs:
            raise InputError(
                f"the pipelined engine takes only {', '.join(CORE_MODULATIONS)}; "
                f"for other points use {_USE_SERIAL}"
            )
        if bool(least.get("G0")) != bool(self.g0):
            wanted = RECEIVER if least.get("G0") else EQUALIZER
            raise InputError(f"its frames are for {wanted.top}, and the build is {self.block.top}")
        for name in _OF_CODE:
            if self.parameters.get(name, 0) != least.get(name, 0):
                raise InputError(f"its code needs {name}={least.get(name, 0)}")
        served = self.parameters | {"TAP_SETS": self.most_sets}
        if short := [name for name, value in least.items() if served[name] < value]:
            due = {**least, "TAP_SETS": min(least.get("TAP_SETS", 0), self.periods)}
            raise InputError(
                f"its frames need {' '.join(f'{name}={due[name]}' for name in short)}, and the "
                f"build has {' '.join(f'{name}={served[name]}' for name in short)}"
            )

    def grown(self, least: Mapping[str, int]) -> "Core":
        more: dict[str, Any] = {
            name.lower(): max(self.parameters[name], value)
            for name, value in least.items()
            if name not in _SERIAL_ONLY + RECEIVER.parameters
        }
        more |= {name.lower(): least[name] for name in RECEIVER.parameters if name in least}
        if self.macs and "TAPS" in least:  # more antennas leave room for fewer taps
            room = SERIAL_TAPS_LIMIT // more.get("tx", self.tx)
            more["taps"] = max(min(self.taps, room), least["TAPS"])
        return replace(self, **more)

    @property
    def max_overlap(self) -> int:
        return min(self.max_symbols // 3, OVERLAP_LIMIT)

    def changed(self, parameters: Mapping[str, int] | None) -> "Core":
        """With other values of some of the RTL's parameters, by name in either case."""
        given = checked_parameters(parameters)
        changes: dict[str, Any] = {name.lower(): value for name, value in given.items()}
        if changes.get("complex") == 0:
            changes.setdefault("split", 0)
        if changes.get("macs"):
            changes = {"slots": 1, "fold": 1} | changes
        changed = replace(self, **changes)
        if changed.tap_sets != self.tap_sets and not changed.macs:
            raise InputError(f"TAP_SETS is a parameter of {_USE_SERIAL}")
        for name in RECEIVER.parameters:
            if given.get(name) and not changed.g0:
                raise InputError(f"{name} is a parameter of {RECEIVER.top}, which needs G0 and G1")
        return changed


def checked_parameters(parameters: Mapping[str, int] | None) -> dict[str, int]:
    """By their names in upper case, each within its range."""
    checked = {}
    for given, value in (parameters or {}).items():
        if (name := str(given).upper()) not in _RANGES:
            raise InputError(unknown("parameter", name, _RANGES))
        with located(name):
            checked[name] = integer(*_RANGES[name])(value)
    return checked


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
    given = checked_parameters(parameters)
    core = named_core(formats, build, {name: given[name] for name in given.keys() & {"MACS"}})
    if build == "general":
        core = replace(core, taps=taps or least["TAPS"], max_symbols=max_symbols)
    core = core.grown(least).changed(given)
    if core.most_sets < least.get("TAP_SETS", 0) and "TAP_SETS" not in given:
        core = replace(core, tap_sets=min(least["TAP_SETS"], core.periods))
    core.check(least)
    return core


def needs(stimulus: Stimulus) -> dict[str, int]:
    """The least value of each parameter with which the core takes this frame."""
    check_windows(stimulus.mode.windows)
    sizes = stimulus.shape, stimulus.longest_slot, len(stimulus.tap)
    least = _needs(*sizes, stimulus.observation, stimulus.constellation)
    if loop := stimulus.loop:
        frame = stimulus.times, stimulus.shape.tx, stimulus.constellation
        least |= _loop_needs(loop.code, *frame, loop.propagates)
    return least


def scenario_needs(scenario: Scenario) -> Counter[str]:
    """The same for any frame of a scenario."""
    check_windows(scenario.receiver.mode.windows)
    least, symbols = Counter[str](), scenario.receiver.mode.slot_for(max(scenario.link.symbols))
    for points, channel in itertools.product(scenario.link.constellations, scenario.link.channels):
        tracked = scenario.receiver.taps_from != "truth" and scenario.receiver.max_doppler > 0
        sets = SETS_LIMIT if channel.moves or tracked else channel.static_sets
        shape = channel.shape._replace(moving=channel.shape.moving or tracked)
        sizes = shape, max(symbols, scenario.build.max_symbols or 0), sets
        least |= Counter(_needs(*sizes, observation_of(scenario, points, channel), points))
        if scenario.build.whole_loop and (coding := scenario.link.coding):
            frame = max(scenario.link.symbols), channel.tx, points
            least |= Counter(_loop_needs(decodable(coding.code), *frame, scenario.build.propagates))
    return least


def observation_of(scenario: Scenario, points: Constellation, channel: Channel) -> Observation:
    if scenario.link.circular or not points.is_real:
        return Observation.COMPLEX
    stays_real = channel.is_real and scenario.receiver.taps_from == "truth"
    return Observation.REAL if stays_real else Observation.SPLIT


def _needs(
    shape: Shape, symbols: int, sets: int, observation: Observation, points: Constellation
) -> dict[str, int]:
    if (count := 1 << points.bits_per_symbol) > SERIAL_POINTS_LIMIT:
        raise InputError(f"{count:,} points are past the RTL's limit of {SERIAL_POINTS_LIMIT}")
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


def _loop_needs(
    code: ConvolutionalCode, times: int, tx: int, points: Constellation, ep: bool
) -> dict[str, int]:
    if ep and points.name not in CORE_MODULATIONS:
        raise InputError(f"in RTL, expectation propagation takes {', '.join(CORE_MODULATIONS)}")
    polynomials = (*(*code.generators, 0)[:3], code.feedback or 0)
    least = {name: int(f"{each:o}") for name, each in zip(_OF_CODE, polynomials, strict=True)}
    least |= {"MAX_STEPS": max(code.steps, code.memory + 1), "FRAME_SYMBOLS": times, "EP": int(ep)}
    least["PLACES"] = max(times * tx * points.bits_per_symbol, 2)
    for name, value in least.items():
        if value > _RANGES[name][1]:
            raise InputError(f"{name}={value:,} is past the RTL's limit of {_RANGES[name][1]:,}")
    return least


def check_windows(windows: Windows | None) -> None:
    if windows and windows.overlap > OVERLAP_LIMIT:
        raise InputError(
            f"an overlap of {windows.overlap} is past the RTL's limit of {OVERLAP_LIMIT}"
        )
