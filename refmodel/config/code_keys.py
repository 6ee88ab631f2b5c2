"""A scenario's [code] table, and its interleaver."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, PlainValidator, model_validator

from refmodel.io.alist import read_alist
from refmodel.io.recordings import names_a_file, read_array
from refmodel.link.coding.blockwise import BlockwiseCode
from refmodel.link.coding.coding import Code, Coding
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.coding.interleavers import (
    INTERLEAVERS,
    block_interleaver,
    checked_permutation,
    interleaver,
)
from refmodel.link.coding.ldpc import MAX_LENGTH, code_size, regular_code
from refmodel.link.randomness import Branch, Random, stream
from refmodel.receivers.receiver import Decoding
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, located, shown
from refmodel.support.schema import Keys, OneOrMore, Text, choice, missing, refuse_unknown, within

MAX_MESSAGE_BITS = 1 << 18
TURBO_KEYS = (
    *("iterations", "interleaver", "spread", "rows", "row_step", "column_step"),
    *("llr_scale", "prior_scale", "noise_scale", "early_stop"),
)
_LDPC_KEYS = ("alist", "ldpc", "iterations")


def _octal(value: object) -> int:
    """133 and "133" both mean the octal digits, as in the literature."""
    digits = str(value).strip()
    if not 0 < len(digits) < 12 or set(digits) - set("01234567") or not int(digits, 8):
        raise InputError(
            f"expected a polynomial in octal digits, such as 133, found {shown(value)}"
        )
    return int(digits, 8)


def _interleaver(value: object) -> str:
    return str(value) if names_a_file(str(value)) else choice("interleaver", INTERLEAVERS)(value)


_Octal = Annotated[int, PlainValidator(_octal)]
_Size = Annotated[OneOrMore[Annotated[int, within(1, MAX_LENGTH)]], AfterValidator(code_size)]


class CodeKeys(Keys):
    generators: OneOrMore[_Octal] | None = None
    feedback: _Octal | None = None
    puncture: OneOrMore[Text] | None = None
    message_bits: Annotated[int, within(1, MAX_MESSAGE_BITS)] | None = None
    terminated: bool = True
    max_log: bool = False
    accumulators: Annotated[int, within(1, 16)] = 0
    alist: Text | None = None
    ldpc: _Size | None = None
    iterations: Annotated[int, within(1, 10_000)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown(cls, entries: object) -> object:
        if not isinstance(entries, dict):
            return entries
        own = [key for key in cls.model_fields if key != "iterations" or "accumulators" in entries]
        own = list(_LDPC_KEYS) if entries.keys() & {"alist", "ldpc"} else own
        for key in [*TURBO_KEYS, "ebn0_db", "esn0_db", "seed"]:
            if key in entries and key not in own:
                raise InputError(f'"{key}" belongs above the [code] table')
        refuse_unknown(entries, own)
        return entries

    @property
    def decoding(self) -> Decoding:
        return Decoding(self.max_log, self.iterations or (10 if self.accumulators else 50))

    def make(self, folder: Path, random: Random) -> Code:
        if self.alist is not None and self.ldpc:
            raise InputError('give "alist" or "ldpc", not both')
        if self.alist is not None:
            return read_alist(folder / self.alist)
        if self.ldpc:
            return regular_code(self.ldpc[0], self.ldpc[1], random)
        if self.generators is None or self.message_bits is None:
            raise missing("message_bits" if self.generators else "generators")
        return ConvolutionalCode(
            self.generators, self.message_bits, self.feedback, self.puncture, self.terminated
        )


class CodingKeys(Keys):
    code: CodeKeys | None = None
    interleaver: Annotated[str, PlainValidator(_interleaver)] = "random"
    rows: Annotated[int, within(1, MAX_MESSAGE_BITS)] | None = None
    row_step: Annotated[int, within(1, MAX_MESSAGE_BITS)] = 1
    column_step: Annotated[int, within(-MAX_MESSAGE_BITS, MAX_MESSAGE_BITS)] = 0
    spread: Annotated[int, within(1, MAX_MESSAGE_BITS)] | None = None

    def make(self, folder: Path, seed: int, bits_per_symbol: int) -> Coding | None:
        if self.code is None:
            return None
        random = stream(seed, Branch.INTERLEAVER)
        with located("[code]"):
            code = self.code.make(folder, random)
        if self.spread and self.interleaver != "s-random":
            raise InputError('"spread" needs interleaver = "s-random"')
        for key in ("rows", "row_step", "column_step"):
            if key in self and self.interleaver != "block":
                raise InputError(f'"{key}" needs interleaver = "block"')
        if not (self.code.accumulators and isinstance(code, ConvolutionalCode)):
            return Coding(code, self._permutation(folder, code.coded_bits, random))
        if "interleaver" in self:
            raise InputError('accumulators bring their own interleavers; leave "interleaver" out')
        code = BlockwiseCode(code, self.code.accumulators, bits_per_symbol, random)
        return Coding(code, code.interleaver(random))

    def _permutation(self, folder: Path, length: int, random: Random) -> Integers:
        if self.interleaver == "block":
            if self.rows is None:
                raise missing("rows")
            return block_interleaver(length, self.rows, self.row_step, self.column_step)
        if self.interleaver in INTERLEAVERS:
            return interleaver(self.interleaver, length, random, self.spread)
        values = read_array(folder / self.interleaver)
        with located(self.interleaver):
            return checked_permutation(values, length)
