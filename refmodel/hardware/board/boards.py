"""Boards by name or from a file."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from refmodel.hardware.synthesis.parts import Part, load_part
from refmodel.support.errors import InputError, located, shown, unknown
from refmodel.support.files import PathLike, read_text
from refmodel.support.schema import Keys, Text, checked, parse_toml, within

_FOLDER = Path(__file__).with_name("stock")


def _word(value: str) -> str:
    """These go into constraints, scripts and commands."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", value):
        raise InputError(f"expected letters, digits, - and _, found {shown(value)}")
    return value


_Word = Annotated[Text, AfterValidator(_word)]


class Board(Keys):
    part: Text
    package: _Word  # nextpnr's; for Vivado, the part's whole name
    oscillator_pin: _Word
    oscillator_mhz: Annotated[float, within(8, 400)]
    uart_tx_pin: _Word  # out of the FPGA
    uart_rx_pin: _Word
    io_standard: _Word = "LVCMOS33"
    loader: _Word  # openFPGALoader's name for the board


def load_board(source: PathLike) -> tuple[str, Board, Part]:
    path = Path(source)
    if path.suffix.lower() != ".toml":
        known = {each.stem: each for each in sorted(_FOLDER.glob("*.toml"))}
        if (name := str(source).strip().lower()) not in known:
            raise InputError(f"{unknown('board', str(source), known)} Or give a .toml file.")
        path = known[name]
    entries = parse_toml(read_text(path), str(path))
    with located(path):
        board = checked(Board, entries)
        part = load_part(board.part, path.parent)
        if part.family == "ecp5" and not part.device:
            raise InputError(f'its part needs a "device" for nextpnr, which {board.part} lacks')
    return path.stem, board, part
