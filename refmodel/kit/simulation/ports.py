"""A user's ports under our names. It is done in Python, and so alike for Verilog and VHDL."""

import re
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import cocotb
from cocotb.handle import ArrayObject, LogicObject, ValueObjectBase
from cocotb.triggers import Event, First
from cocotb.types import Logic, LogicArray

from refmodel.support.errors import InputError

_INVERSE = str.maketrans("01", "10")


class _Joined:
    """Signals side by side, the first lowest, as one handle. Any bits above them read as zero."""

    def __init__(self, parts: Sequence[tuple[Any, bool]], width: int) -> None:
        self._parts, self._width = parts, width  # each part's handle, and whether it is inverted
        self._written = ""  # which a port that the module lacks gives back

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return LogicObject  # cocotb's triggers ask

    def __getattr__(self, name: str) -> Any:
        if not self._parts:
            raise AttributeError(name)
        return getattr(self._parts[0][0], name)

    def __len__(self) -> int:
        return self._width

    @property
    def value(self) -> Any:
        fields = (_flipped(str(part.value), inverted) for part, inverted in reversed(self._parts))
        bits = ("".join(fields) if self._parts else self._written).zfill(self._width)
        return Logic(bits) if self._width == 1 else LogicArray(bits)

    @value.setter
    def value(self, value: Any) -> None:
        bits = f"{value:0{self._width}b}" if isinstance(value, int) else str(value)
        self._written = bits
        for part, inverted in self._parts:
            part.value = _flipped(bits[-len(part) :], inverted)
            bits = bits[: -len(part)]

    def setimmediatevalue(self, value: Any) -> None:
        self.value = value

    @property
    def value_change(self) -> Any:
        changes = [part.value_change for part, _ in self._parts]
        return First(*changes) if changes else Event().wait()

    @property
    def rising_edge(self) -> Any:
        return self._edge_to(True)

    @property
    def falling_edge(self) -> Any:
        return self._edge_to(False)

    def _edge_to(self, level: bool) -> Any:
        if not self._parts:
            return Event().wait()
        part, inverted = self._parts[0]
        return part.rising_edge if level != inverted else part.falling_edge


def signals_at(top: Any, paths: Sequence[str], width: int | None = None) -> Any:
    """One handle for signals such as "!core.lane[2].full", padded to `width` if it is more."""
    parts = [(each, path.startswith("!")) for path in paths for each in _handles(top, path)]
    bits = sum(len(part) for part, _ in parts)
    if len(parts) == 1 and not parts[0][1] and bits >= (width or 0):
        return parts[0][0]
    return _Joined(parts, max(bits, width or 0))


def connect(
    top: Any,
    ports: Mapping[str, Sequence[str]],
    widths: Mapping[str, Sequence[int]],
    ties: Mapping[str, int],
) -> Any:
    """`widths` has each port's bits, and those of a lane. A port may lack its highest lanes."""
    for name, value in ties.items():
        tied = signals_at(top, [name])
        if not -(1 << (len(tied) - 1)) <= value < (1 << len(tied)):
            raise InputError(f"[ties]: {name} has {len(tied)} bits, which cannot hold {value}")
        tied.value = value % (1 << len(tied))
    found = {}
    for ours, theirs in ports.items():
        width, lane = widths[ours]
        bits = len(signals_at(top, theirs))
        if bits > width or bits % lane:
            wanted = f"{width}" if lane in (1, width) else f"{width}, in lanes of {lane}"
            raise InputError(
                f"[ports]: {ours}: {' with '.join(theirs)} has {bits} bits, expected {wanted}; "
                "change the port, or the formats of the vectors"
            )
        found[ours] = signals_at(top, theirs, width)
    return SimpleNamespace(**found, _name=top._name, _log=top._log)


def _handles(top: Any, path: str) -> list[Any]:
    """An unpacked array stands for its elements."""
    handle, steps = top, re.findall(r"(\w+)|\[(\d+)\]", path)
    whole = re.fullmatch(r"(.+\]\.[\w.]+)(\[\d+\])*", path)
    if whole and cocotb.SIM_NAME == "Verilator":
        # It finds a signal inside a generate loop only by its whole name.
        steps = [(whole[1], ""), *steps[len(re.findall(r"\w+", whole[1])) :]]
    try:
        for name, index in steps:
            handle = handle[name or int(index)]
    except (LookupError, TypeError) as error:
        raise InputError(f'the simulator shows no signal "{path}" in {top._name}') from error
    found = (
        [handle[n] for n in sorted(handle.range)] if isinstance(handle, ArrayObject) else [handle]
    )
    for each in found:
        if not (isinstance(each, ValueObjectBase) and isinstance(each.value, Logic | LogicArray)):
            raise InputError(f'"{path}" must be a bit or a vector of bits')
    return found


def _flipped(bits: str, inverted: bool) -> str:
    return bits.translate(_INVERSE) if inverted else bits
