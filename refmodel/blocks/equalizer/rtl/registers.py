"""The register map: the one source of the RTL's constants, the benches and the docs."""

import zlib
from collections.abc import Mapping

import numpy as np

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.fixed.tables import point_tables
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.registers import Field, Register, Write
from refmodel.link.modulation.constellations import MODULATIONS, Constellation

ID = int.from_bytes(b"LMSE")
QUEUE_DEPTH = 4
# A modulation's code is its place here.
CORE_MODULATIONS = MODULATIONS[: MODULATIONS.index("256qam")]
LOADED_TABLE = len(CORE_MODULATIONS)  # the code of any other, which only the serial engine takes


# Also the LLR stream's tuser.
FAULTS = (
    Field("samples_short", 0),
    Field("samples_long", 1),
    Field("taps_short", 2),
    Field("taps_long", 3),
)
_MODULATION_CODES = ", ".join(f"{code} {name}" for code, name in enumerate(CORE_MODULATIONS))
_MODE = (
    Field("modulation", 0, 4, f"{_MODULATION_CODES}, {LOADED_TABLE} the loaded table"),
    Field("observation", 4, 2, "0 complex; with real points also 1 real, 2 split"),
    Field("max_log", 8),
    Field("approximate", 9),
    Field("moving", 10),
    Field("more_tx", 12, 2, "transmit antennas, less one"),
    Field("more_rx", 14, 2, "receive antennas, less one"),
    Field("cut", 16, 5, "the samples that the tail lacks, under L"),
    Field("more_periods", 24, 8, "those that a set of `moving` taps serves, less one"),
)
_BUILD = (
    Field("fold", 0, 8),
    Field("takes_complex", 8),
    Field("takes_split", 9),
    Field("takes_moving", 10),
    Field("serial", 11),
    Field("takes_more_tx", 12, 2),
    Field("takes_more_rx", 14, 2),
    Field("slots", 16, 16),
)
_ENGINE = (Field("macs", 0, 6), Field("tap_sets", 8, 24))
_TABLE = (Field("levels", 0, 4, "the bits of one axis"), Field("two_axes", 4))
_STATUS = (Field("queue_full", 0), Field("busy", 1, 1, "a submitted frame is not all sent"))
_INTAKE = (
    Field("may_submit", 0, 1, "`submit` would take the settings now"),
    Field("beat_offered", 1, 1, "`tvalid` is high on an input stream"),
    Field("tap_beats", 8, 24, "the length of the latest packet of taps"),
)
_INTERRUPTS = (
    Field("frame_done", 0, 1, "a frame's last beat was taken"),
    Field("flag_raised", 1, 1, "something set a bit of `flags`"),
)
_ALL = (
    Register("id", 0x00, "read", f"0x{ID:08X}"),
    Register("max_taps", 0x04, "read", "The parameter `TAPS`"),
    Register("max_symbols", 0x08, "read", "The parameter `MAX_SYMBOLS`"),
    Register("formats", 0x0C, "read", "A checksum of the build's formats"),
    Register("build", 0x10, "read", "The other parameters", _BUILD),
    Register("engine", 0x14, "read", "Serial engine only", _ENGINE),
    Register("tap_lanes", 0x18, "read", "The parameter `TAP_LANES`"),
    Register(
        "symbols", 0x20, "read, write", "N: 1 to `MAX_SYMBOLS`, or with windows 0 to 2^31 - 1"
    ),
    Register("taps", 0x24, "read, write", "L, from 1 to `TAPS`"),
    Register("mode", 0x28, "read, write", "", _MODE),
    Register("noise", 0x2C, "read, write", "The code of the noise's mantissa, above 0"),
    Register("noise_exponent", 0x30, "read, write", "From 0 to `max_noise_exponent`"),
    Register("window", 0x34, "read, write", "The symbols that a window keeps; 0 for no windows"),
    Register("overlap", 0x38, "read, write", "The samples that it takes on either side of them"),
    Register("table", 0x40, "write", "Serial engine only: starts a table of points", _TABLE),
    Register("table_data", 0x44, "write", "The table's next word"),
    Register("table_tag", 0x48, "read, write", "Serial engine only: a host's name for the table"),
    Register("submit", 0x80, "write", "Queues the seven settings", (Field("frames", 0, 16),)),
    Register("status", 0x84, "read", "", _STATUS),
    Register("flags", 0x88, "read, write 1 to clear", "", (*FAULTS, Field("refused", 16))),
    Register("frames_done", 0x8C, "read", "Frames sent out"),
    Register("clear", 0x90, "write", "Zeroes `frames_done` too", (Field("counters", 0),)),
    Register("reset", 0x94, "write", "Drops every frame", (Field("core", 0),)),
    Register("intake", 0x98, "read", "", _INTAKE),
    Register("scratch", 0x9C, "read, write", "Means nothing to the core; the C driver uses it"),
    Register("interrupts", 0xA0, "read, write 1 to clear", "", _INTERRUPTS),
    Register("interrupt_enable", 0xA4, "read, write 2 bits", "The `interrupts` that raise `irq`"),
    Register("epoch", 0xA8, "read", "Counts the clocks of every reset; the C driver uses it"),
    Register("counters", 0x100, "read", "Overflows, then clamps, of each signal in turn"),
)
REGISTERS = {register.name: register for register in _ALL}


def _counted() -> tuple[str, ...]:
    """The signals that the core rounds, by their numbers, which give their counters' addresses."""
    rounded = [s for s in EQUALIZER_SIGNALS.values() if s.stage != "input" and not s.tabulated]
    names = {signal.counter: signal.name for signal in rounded}
    if free := [number for number in range(len(rounded)) if number not in names]:
        raise ValueError(f"a signal lacks a counter of its own; give it counter={free[0]}")
    return tuple(names[number] for number in range(len(rounded)))


COUNTED = _counted()


def counter_address(signal: str, clamps: bool = False) -> int:
    return REGISTERS["counters"].address + 8 * COUNTED.index(signal) + (4 if clamps else 0)


def formats_checksum(formats: Formats) -> int:
    return zlib.crc32(formats.to_toml().encode())


def modulation_code(points: Constellation) -> int:
    return CORE_MODULATIONS.index(points.name) if points.name in CORE_MODULATIONS else LOADED_TABLE


def table_writes(points: Constellation, formats: Formats) -> list[Write]:
    """Those that load a constellation; none for one that the core has."""
    if modulation_code(points) != LOADED_TABLE:
        return []
    axes, count = points.axes.shape
    shape = REGISTERS["table"].pack(levels=count.bit_length() - 1, two_axes=axes == 2)
    words = np.dstack(point_tables(points, formats)).ravel() & 0xFFFF_FFFF
    return [("table", shape), *(("table_data", word) for word in words.tolist())]


def build_word(parameters: Mapping[str, int]) -> int:
    """What the register `build` reads."""
    values = {f"takes_{name.lower()}": parameters[name] for name in ("COMPLEX", "SPLIT", "MOVING")}
    values |= {f"takes_more_{name.lower()}": parameters[name] - 1 for name in ("TX", "RX")}
    values |= {"fold": parameters["FOLD"], "slots": parameters["SLOTS"]}
    return REGISTERS["build"].pack(serial=bool(parameters.get("MACS")), **values)


def settings(stimulus: Stimulus) -> dict[str, int]:
    """The registers to write before a frame is submitted."""
    taps, rx, tx, moving = stimulus.shape
    mode = REGISTERS["mode"].pack(
        modulation=modulation_code(stimulus.constellation),
        observation=stimulus.observation,
        max_log=stimulus.mode.max_log,
        approximate=stimulus.mode.approximate,
        moving=moving,
        more_tx=tx - 1,
        more_rx=rx - 1,
        cut=stimulus.cut,
        more_periods=stimulus.hold - 1 if moving else 0,
    )
    windows = stimulus.mode.windows
    return {
        "symbols": stimulus.times,
        "taps": taps,
        "mode": mode,
        "noise": stimulus.noise,
        "noise_exponent": stimulus.noise_exponent,
        "window": windows.kept if windows else 0,
        "overlap": windows.overlap if windows else 0,
    }
