"""Formats of any length, and those of exact results, as hdl/pkg/eq_fmt.sv derives them."""

from dataclasses import dataclass

from refmodel.kit.format import OVERFLOWS, Format
from refmodel.kit.formats import Formats
from refmodel.kit.rounding import ROUNDINGS


@dataclass(frozen=True, order=True)
class Word:
    bits: int
    fraction: int
    signed: bool = True
    rounding: int = 0
    wraps: int = 0

    @classmethod
    def of(cls, chosen: Format) -> "Word":
        modes = ROUNDINGS.index(chosen.rounding), OVERFLOWS.index(chosen.overflow)
        return cls(chosen.word, chosen.fraction, chosen.signed, *modes)

    @classmethod
    def decode(cls, code: int) -> "Word":
        fraction = (((code >> 8) & 4095) ^ 2048) - 2048
        return cls(code >> 20, fraction, bool(code & 16), (code >> 2) & 3, code & 3)

    @property
    def signed_bits(self) -> int:
        return self.bits + (not self.signed)

    def scaled(self, exponent: int) -> "Word":
        return Word(self.bits, self.fraction - exponent, self.signed, self.rounding, self.wraps)

    def times(self, other: "Word", terms: int) -> "Word":
        bits = self.signed_bits + other.signed_bits + (terms - 1).bit_length()
        return Word(bits, self.fraction + other.fraction)

    def plus(self, other: "Word", max_shift: int = 0) -> "Word":
        top = max(self.signed_bits - self.fraction, other.signed_bits - other.fraction + max_shift)
        fraction = max(self.fraction, other.fraction)
        return Word(top + 1 + fraction, fraction)


def words_of(formats: Formats) -> dict[str, Word]:
    return {name: Word.of(chosen) for name, chosen in formats.signals.items()}
