"""Boards by name or from a file."""

import itertools
import re
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from refmodel.hardware.synthesis.parts import Part, known_parts, load_part
from refmodel.support.errors import InputError, located, shown, unknown
from refmodel.support.files import PathLike, read_text
from refmodel.support.schema import Keys, Text, checked, parse_toml, within

_FOLDER = Path(__file__).with_name("stock")
_ECP5_PACKAGES = ("CABGA256", "CABGA381", "CABGA554", "CABGA756", "CSFBGA285", "TQFP144")
# A ULX3S's ESP32 may program the FPGA again if wifi_gpio0 is low. The pin moved after board 3.1.4.
_ULX3S_WIFI_GPIO0 = ("L2", "F1")


def _word(value: str) -> str:
    """These go into constraints, scripts and commands."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", value):
        raise InputError(f"expected letters, digits, - and _, found {shown(value)}")
    return value


_Word = Annotated[Text, AfterValidator(_word)]
_Capitals = Annotated[_Word, AfterValidator(str.upper)]


class Board(Keys):
    part: Text
    package: _Word  # nextpnr's; for Vivado, the part's whole name
    oscillator_pin: _Capitals
    oscillator_mhz: Annotated[float, within(1, 400)]  # the PLL has a limit of its own
    uart_tx_pin: _Capitals  # out of the FPGA
    uart_rx_pin: _Capitals
    pulled_up_pins: list[_Capitals] = Field(default_factory=list)  # unused, but not to be low
    io_standard: _Capitals = "LVCMOS33"
    loader: _Word  # openFPGALoader's name for the board

    @property
    def signal_pins(self) -> dict[str, str]:
        """By the top's port."""
        return {
            "oscillator": self.oscillator_pin,
            "uart_rx": self.uart_rx_pin,
            "uart_tx": self.uart_tx_pin,
        }

    @model_validator(mode="after")
    def _refuse_shared_pins(self) -> Self:
        uses = [(f"{port}_pin", pin) for port, pin in self.signal_pins.items()]
        uses += [("pulled_up_pins", pin) for pin in self.pulled_up_pins]
        for (key, pin), (other_key, other_pin) in itertools.combinations(uses, 2):
            if pin == other_pin:
                raise InputError(f"{key} and {other_key} both have the pin {pin}; give it one use")
        return self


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
        if part.family == "ecp5":
            board = _for_nextpnr(board, part)
        elif not board.part.lower().endswith(".toml"):
            _check_vivados_name(board, part)
    return path.stem, board, part


def _for_nextpnr(board: Board, part: Part) -> Board:
    if not part.device:
        raise InputError(f'its part needs a "device" for nextpnr, which {board.part} lacks')
    board = board.changed(package=board.package.upper())
    if board.package not in _ECP5_PACKAGES:
        raise InputError(unknown("package", board.package, _ECP5_PACKAGES))
    is_ulx3s = board.loader.startswith("ulx3s") and board.package == "CABGA381"
    if is_ulx3s and "pulled_up_pins" not in board.model_fields_set:
        free = [pin for pin in _ULX3S_WIFI_GPIO0 if pin not in board.signal_pins.values()]
        return board.changed(pulled_up_pins=free)
    return board


def _check_vivados_name(board: Board, part: Part) -> None:
    """The fit is judged on the part, and Vivado builds for the package."""
    name = next(name for name, known in known_parts().items() if known.title == part.title)
    if not board.package.lower().startswith(name):
        raise InputError(
            f"package: expected Vivado's whole name for an {name}, found {shown(board.package)}"
        )
