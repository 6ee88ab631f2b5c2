"""The sources of the core behind its UART, with the package that describes this build."""

import hashlib
from pathlib import Path

import numpy as np

from refmodel.blocks.equalizer.cost.memories import Ram, Rom
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.hardware.board import protocol
from refmodel.hardware.interface.sources import around_core, core_sources, needed_by, packages_first
from refmodel.kit.hdl.package import array_parameter, integer_parameters
from refmodel.support.arrays import Integers
from refmodel.support.files import PathLike, bundled

BOARD_TOP = "lmmse_board"
_BLOCKS = ("uart", "crc32", "packet_receiver", "packet_sender", "commands", "board_registers")


def board_sources(
    core: Core, board: str, clock_hz: int, clocks_a_bit: int, hdl: PathLike | None = None
) -> dict[str, str]:
    """`hdl` takes the place of the core's sources, and not of the board's."""
    sources = core_sources(core, hdl)
    for block in (*_BLOCKS, "board"):
        path = bundled("hdl") / "board" / f"lmmse_{block}.sv"
        sources[path.name] = around_core(path, core)
    sources["board_pkg.sv"] = _package(core, _description(core, board, clock_hz, hdl), clocks_a_bit)
    return packages_first(needed_by(BOARD_TOP, sources))


def board_memories(
    core: Core, board: str, clock_hz: int, hdl: PathLike | None = None
) -> tuple[list[Ram], list[Rom]]:
    """Those beside the core's."""
    buffers = [Ram(8, size, 1) for size in (protocol.REQUEST_BYTES, protocol.REPLY_BYTES)]
    return buffers, [Rom(_description(core, board, clock_hz, hdl), 1)]


def _description(core: Core, board: str, clock_hz: int, hdl: PathLike | None) -> Integers:
    description = protocol.Description(
        board,
        clock_hz,
        core.formats.to_toml(),
        core.formats.name,
        core.parameters,
        hashlib.sha256("".join(core_sources(core, hdl).values()).encode()).hexdigest()[:16],
        None if hdl is None else str(Path(hdl).resolve()),
    )
    return np.frombuffer(description.packed(), ">u4").astype(np.int64)


def _package(core: Core, words: Integers, clocks_a_bit: int) -> str:
    codes = {each.name: int(each) for each in (*protocol.Command, *protocol.Status)}
    for name in ("END", "ESCAPE", "ESCAPED_END", "ESCAPED_ESCAPE"):
        codes[name] = ord(getattr(protocol, name))
    addresses = (
        each for each in protocol.BoardRegister if each is not protocol.BoardRegister.DESCRIPTION
    )
    sizes = ("REQUEST_BYTES", "REPLY_BYTES", "REPLY_RESERVE", "PATIENCE")
    lines = [
        integer_parameters(clocks_a_bit=clocks_a_bit, **core.stream_parameters),
        integer_parameters(**{name: getattr(protocol, name) for name in sizes}),
        integer_parameters(protocol=protocol.VERSION, description_words=len(words)),
        *(f"localparam logic [7:0] {name} = 8'h{code:02x};" for name, code in codes.items()),
        *(f"localparam logic [15:0] REG_{each.name} = 16'h{each:04x};" for each in addresses),
        array_parameter("DESCRIPTION", words, 32).replace("\n", "\n  "),
    ]
    body = "".join(f"  {line}\n" for line in lines)
    note = "// The protocol's constants, and this build. Written by `refmodel`."
    return f"`timescale 1ns / 1ps\n\n{note}\npackage board_pkg;\n{body}endpackage\n"
