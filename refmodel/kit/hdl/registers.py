"""The parts of a register map."""

from dataclasses import dataclass

ADDRESS_BITS = 12
Write = tuple[str, int]  # a register and its value


@dataclass(frozen=True)
class Field:
    name: str
    low: int
    width: int = 1
    meaning: str = ""

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.low


@dataclass(frozen=True)
class Register:
    name: str
    address: int
    access: str
    meaning: str
    fields: tuple[Field, ...] = ()

    def pack(self, **values: int) -> int:
        lows = {field.name: field.low for field in self.fields}
        return sum(int(value) << lows[name] for name, value in values.items())
