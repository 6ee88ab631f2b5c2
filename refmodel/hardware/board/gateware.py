"""The sources of the core behind its UART, with the package that describes this build."""

import hashlib
from pathlib import Path

import numpy as np

from refmodel.hardware.board import protocol
from refmodel.hardware.interface.eq_pkg import array_parameter, integer_parameters
from refmodel.hardware.interface.parameters import Core
from refmodel.hardware.interface.sources import around_core, core_sources, needed_by, packages_first
from refmodel.support.files import PathLike, bundled

BOARD_TOP = "lmmse_board"
_BLOCKS = ("uart", "crc32", "packet_receiver", "packet_sender", "commands", "board_registers")
_SHARED = ("lmmse_ram.sv", "lmmse_rom.sv")


def board_sources(
    core: Core, board: str, clock_hz: int, clocks_a_bit: int, hdl: PathLike | None = None
) -> dict[str, str]:
    """`hdl` takes the place of the core's sources, and not of the board's."""
    sources, ours = core_sources(core, hdl), core_sources(core)
    description = protocol.Description(
        board,
        clock_hz,
        core.formats.to_toml(),
        core.formats.name,
        core.parameters,
        hashlib.sha256("".join(sources.values()).encode()).hexdigest()[:16],
        None if hdl is None else str(Path(hdl).resolve()),
    )
    # A copy from another release has other ports on the blocks that the board shares with the core.
    around = {name: ours[name] for name in _SHARED}
    for block in (*_BLOCKS, "board"):
        path = bundled("hdl") / "board" / f"lmmse_{block}.sv"
        around[path.name] = around_core(path, core)
    if any(sources.get(name) != ours[name] for name in _SHARED):
        around = {_own(name): _own(text) for name, text in around.items()}
    package = {"board_pkg.sv": _package(core, description, clocks_a_bit)}
    return packages_first(needed_by(BOARD_TOP, sources | around | package))


def _own(text: str) -> str:
    for name in (Path(each).stem for each in _SHARED):
        text = text.replace(name, f"{name}_of_board")
    return text


def _package(core: Core, description: protocol.Description, clocks_a_bit: int) -> str:
    words = np.frombuffer(description.packed(), ">u4")
    codes = {each.name: int(each) for each in (*protocol.Command, *protocol.Status)}
    for name in ("END", "ESCAPE", "ESCAPED_END", "ESCAPED_ESCAPE"):
        codes[name] = ord(getattr(protocol, name))
    addresses = (each for each in protocol.Register if each is not protocol.Register.DESCRIPTION)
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
