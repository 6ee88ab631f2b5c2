"""A scenario's [code] and [crc] tables, and its interleaver."""

from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, PlainValidator, model_validator

from refmodel.io.alist import read_alist
from refmodel.io.recordings import names_a_file, read_array
from refmodel.link.coding.blockwise import BlockwiseCode
from refmodel.link.coding.coding import BaseCode, BlockCoding, Code, Coding
from refmodel.link.coding.composite import CheckedCode
from refmodel.link.coding.convolutional import ConvolutionalCode, TailBitingCode
from refmodel.link.coding.crc import Crc
from refmodel.link.coding.interleavers import (
    INTERLEAVERS,
    block_interleaver,
    checked_permutation,
    convolutional_interleaver,
    interleaver,
    step_interleaver,
)
from refmodel.link.coding.ldpc import MAX_LENGTH, code_size, regular_code
from refmodel.link.randomness import Random, SeedUse, stream
from refmodel.receivers.receiver import Decoding
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, located, shown
from refmodel.support.schema import (
    Keys,
    OneOrMore,
    Text,
    missing,
    one_of,
    refuse_unknown,
    within,
)

MAX_MESSAGE_BITS = 1 << 18
_MOST_SENT_BITS = 1 << 22  # in a block
_INTERLEAVERS_OF_KEY = {
    "spread": ("s-random",),
    "rows": ("block", "convolutional"),
    "row_step": ("block", "convolutional"),
    "column_step": ("block",),
    "row_delay": ("convolutional",),
    "step": ("step",),
}
TURBO_KEYS = (
    *("iterations", "interleaver", *_INTERLEAVERS_OF_KEY, "crc"),
    *("llr_scale", "prior_scale", "noise_scale", "early_stop"),
)
_LDPC_KEYS = ("alist", "ldpc", "iterations", "repeat")


def _octal(value: object) -> int:
    """133 and "133" both mean the octal digits, as in the literature."""
    digits = str(value).strip()
    if not 0 < len(digits) < 12 or set(digits) - set("01234567") or not int(digits, 8):
        raise InputError(
            f"expected a polynomial in octal digits, such as 133, found {shown(value)}"
        )
    return int(digits, 8)


def _interleaver(value: object) -> str:
    return str(value) if names_a_file(str(value)) else one_of("interleaver", value, INTERLEAVERS)


_Octal = Annotated[int, PlainValidator(_octal)]
_Size = Annotated[OneOrMore[Annotated[int, within(1, MAX_LENGTH)]], AfterValidator(code_size)]


class CodeKeys(Keys):
    """A convolutional code of rate 1/n, or an LDPC code. It sets the frame's length."""

    generators: OneOrMore[_Octal] | None = None
    """In octal, with the present input as the highest bit and a memory of up to 10. `[1]` is no
    code at all, for a link that has only a CRC, a stream or a scrambler of bits.
    """
    feedback: _Octal | None = None
    """The feedback of a recursive code. The output that has this generator is systematic."""
    puncture: OneOrMore[Text] | None = None
    """A row for each generator, as in `["110", "101"]`."""
    message_bits: Annotated[int, within(1, MAX_MESSAGE_BITS)] | None = None
    """The length of a convolutional code's message."""
    terminated: bool = True
    """A tail returns the encoder to the zero state."""
    tail_biting: bool = False
    """The code has no tail, and takes no feedback. Its decoder tries every start state if the word
    has fewer than ten message bits for each bit of memory, and otherwise wraps round by 32 steps
    for each.
    """
    continuous: bool = False
    """The code runs on from one block of a stream to the next. It takes no feedback and no CRC."""
    repeat: Annotated[int, within(1, 64)] = 1
    """Each step's outputs, or each bit of an LDPC code, are sent this many times."""
    max_log: bool = False
    """The BCJR decoder is max-log, and not log-MAP."""
    accumulators: Annotated[int, within(1, 16)] = 0
    """The convolutional code's bits are dealt to this many accumulators, one for each antenna if
    the counts agree, as in Güvensen's thesis. With `generators = [1, 1, 1, 1]` the code is
    repeat-accumulate.
    """
    alist: Text | None = None
    """The file of an LDPC code of up to 20,000 bits, which is decoded by flooding sum-product."""
    ldpc: _Size | None = None
    """Or `[n, k]`, for a random LDPC code with three checks on each bit."""
    iterations: Annotated[int, within(1, 10_000)] | None = None
    """The decoder's own iterations in each pass, which starts afresh: by default 50 for an LDPC
    code, and 10 with accumulators.
    """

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

    def make(self, folder: Path, random: Random) -> BaseCode:
        if self.alist is not None and self.ldpc:
            raise InputError('give "alist" or "ldpc", not both')
        if self.alist is not None:
            return read_alist(folder / self.alist)
        if self.ldpc:
            return regular_code(self.ldpc[0], self.ldpc[1], random)
        if self.generators is None or self.message_bits is None:
            raise missing("message_bits" if self.generators else "generators")
        terminated = self.terminated and not (self.tail_biting or self.continuous)
        code = ConvolutionalCode(
            self.generators, self.message_bits, self.feedback, self.puncture, terminated
        )
        self._check_ends(code)
        return TailBitingCode(code) if self.tail_biting else code

    def _check_ends(self, code: ConvolutionalCode) -> None:
        ends = [key for key in ("terminated", "tail_biting", "continuous") if self._is_set(key)]
        if len(ends) > 1:
            raise InputError(f'a code cannot be both "{ends[0]}" and "{ends[1]}"')
        if self.accumulators and self.repeat > 1:
            raise InputError('"accumulators" take no "repeat"')
        if (self.tail_biting or self.continuous) and (self.feedback or self.accumulators):
            raise InputError(f'"{ends[0]}" takes no "feedback" and no "accumulators"')
        period = len(code.puncture[0]) if code.puncture else 1
        if self.continuous and (code.message_bits % period or code.message_bits <= code.memory):
            raise InputError(
                'a continuous code needs more "message_bits" than it has memory, '
                'and whole periods of "puncture" in them'
            )

    def _is_set(self, key: str) -> bool:
        return key in self and getattr(self, key)

    def repeated(self, code: BaseCode) -> Integers:
        """The coded bits in the order that the interleaver takes them.

        A convolutional code repeats each step's outputs together, and any other each bit.
        """
        if self.repeat * code.coded_bits > _MOST_SENT_BITS:
            raise InputError(f'"repeat" makes more than {_MOST_SENT_BITS:,} coded bits')
        trellis = code.trellis if isinstance(code, TailBitingCode) else code
        groups = bits = np.arange(code.coded_bits)
        if isinstance(trellis, ConvolutionalCode):
            groups = np.nonzero(trellis.sent)[0]
        return np.tile(bits, self.repeat)[np.argsort(np.tile(groups, self.repeat), kind="stable")]


class CrcKeys(Keys):
    """A CRC as the last bits of the code's message. Errors are counted in the other bits.

    It takes the bits in the order sent, so bytes that go lowest bit first give the reflected kinds,
    such as zlib's. It decides the `doubt` of `Modem` and `receive`, but one of under 16 bits holds
    too often by chance, so there the LLRs must bear it out.
    """

    polynomial: Annotated[int, within(3, (2 << 32) - 1)]
    """The polynomial with all its terms, as in `0x11021`, up to degree 32."""
    start: Annotated[int, within(0, (1 << 32) - 1)] = 0
    """The register's first state."""
    xor: Annotated[int, within(0, (1 << 32) - 1)] = 0
    """This goes by exclusive or onto the remainder, which is sent with its highest bit first."""


class CodingKeys(Keys):
    """The code and its interleaver. These keys stand above the `[code]` table."""

    code: CodeKeys | None = None
    """A table that describes the code. Without one, error rates are of the equalizer's decisions.
    """
    crc: CrcKeys | None = None
    """A table that adds a CRC."""
    interleaver: Annotated[str, PlainValidator(_interleaver)] = "random"
    """`random`, `s-random`, `none`, `block`, `convolutional` or `step`; or a file that lists the
    encoder's bits in the order sent, counted from 0 or 1. A random one is drawn from the seed, once
    for all frames. `convolutional` needs a `[stream]`.
    """
    rows: Annotated[int, within(1, MAX_MESSAGE_BITS)] | None = None
    """The rows of a `block` or a `convolutional` interleaver."""
    row_step: Annotated[int, within(1, MAX_MESSAGE_BITS)] = 1
    """For `block`, bits go in by columns, this many rows apart, and come out by rows. For
    `convolutional`, bit j of each group of `rows` goes to row j times this, modulo `rows`, and the
    rows are sent in order.
    """
    column_step: Annotated[int, within(-MAX_MESSAGE_BITS, MAX_MESSAGE_BITS)] = 0
    """For `block`: with this step the bits come out on diagonals, as in MIL-STD-188-110."""
    spread: Annotated[int, within(1, MAX_MESSAGE_BITS)] | None = None
    """For `s-random`; by default 0.8 √(bits / 2)."""
    row_delay: Annotated[int, within(1, MAX_MESSAGE_BITS)] = 1
    """For `convolutional`: row r delays its bits by r times this many groups."""
    step: Annotated[int, within(1, _MOST_SENT_BITS)] | None = None
    """For `step`: bit n is sent at position n times this, modulo the frame's coded bits."""

    def make(self, folder: Path, seed: int, bits_per_symbol: int) -> Coding | None:
        block = self.block(folder, seed, bits_per_symbol)
        return block.alone() if block else None

    def block(
        self, folder: Path, seed: int, bits_per_symbol: int, in_stream: bool = False
    ) -> BlockCoding | None:
        if self.code is None:
            return None
        random = stream(seed, SeedUse.INTERLEAVER)
        with located("[code]"):
            code = self.code.make(folder, random)
            repeated = self.code.repeated(code)
        self._check_keys(self.code, in_stream)
        if self.code.accumulators and isinstance(code, ConvolutionalCode):
            code = BlockwiseCode(code, self.code.accumulators, bits_per_symbol, random)
            sources = code.interleaver(random)
        else:
            order = self._permutation(folder, len(repeated), random)
            blocks, positions = np.divmod(order, len(repeated))
            sources = blocks * code.coded_bits + repeated[positions]
        flips = np.zeros(len(sources), dtype=np.uint8)
        return BlockCoding(self._checked(code), sources, flips, self.code.continuous)

    def _check_keys(self, code: CodeKeys, in_stream: bool) -> None:
        for key, kinds in _INTERLEAVERS_OF_KEY.items():
            if key in self and self.interleaver not in kinds:
                names = " or ".join(f'"{kind}"' for kind in kinds)
                raise InputError(f'"{key}" needs interleaver = {names}')
        if code.accumulators and "interleaver" in self:
            raise InputError('accumulators bring their own interleavers; leave "interleaver" out')
        if code.continuous and not in_stream:
            raise InputError("a continuous code runs from block to block, so it needs a [stream]")
        if self.interleaver == "convolutional" and not in_stream:
            raise InputError("a convolutional interleaver has no end, so it needs a [stream]")
        if code.continuous and self.crc is not None:
            raise InputError("a [crc] ends a code word, and a continuous code has none")

    def _checked(self, code: BaseCode) -> Code:
        if self.crc is None:
            return code
        with located("[crc]"):
            return CheckedCode(code, Crc(self.crc.polynomial, self.crc.start, self.crc.xor))

    def _permutation(self, folder: Path, length: int, random: Random) -> Integers:
        if self.interleaver in ("block", "convolutional"):
            if self.rows is None:
                raise missing("rows")
            if self.interleaver == "block":
                return block_interleaver(length, self.rows, self.row_step, self.column_step)
            return convolutional_interleaver(length, self.rows, self.row_step, self.row_delay)
        if self.interleaver == "step":
            if self.step is None:
                raise missing("step")
            return step_interleaver(length, self.step)
        if self.interleaver in INTERLEAVERS:
            return interleaver(self.interleaver, length, random, self.spread)
        values = read_array(folder / self.interleaver)
        with located(self.interleaver):
            return checked_permutation(values, length)
