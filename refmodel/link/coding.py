"""A scenario's code and turbo loop, as plain data."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refmodel.link.blockwise import BlockwiseCode
from refmodel.link.convolutional import ConvolutionalCode
from refmodel.link.interleavers import INTERLEAVERS, interleaver
from refmodel.link.ldpc import LdpcCode, code_size, read_alist, regular_code
from refmodel.link.randomness import Branch, stream
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, shown
from refmodel.support.tables import Table, boolean, choice, integer, number, one_or_more, text

TURBO_KEYS = (
    "iterations",
    "interleaver",
    "spread",
    "llr_scale",
    "prior_scale",
    "noise_scale",
    "early_stop",
)
MAX_MESSAGE_BITS = 1 << 18
_CONVOLUTIONAL_KEYS = (
    "generators",
    "feedback",
    "puncture",
    "message_bits",
    "terminated",
    "max_log",
)
_BLOCKWISE_KEYS = ("accumulators", "iterations")
_LDPC_KEYS = ("alist", "ldpc")


@dataclass(frozen=True, eq=False)
class Coding:
    code: ConvolutionalCode | LdpcCode | BlockwiseCode
    code_file: Path | None
    max_log_decoder: bool
    decoder_iterations: int
    permutation: Integers
    iterations: int  # passes through the equalizer and the decoder
    llr_scale: tuple[float, ...]  # for each pass, the last for all that follow
    prior_scale: tuple[float, ...]
    noise_scale: float  # the equalizer is told of this many times the noise
    early_stop: bool


def parse_coding(scenario: Table, folder: Path, seed: int, bits_per_symbol: int) -> Coding | None:
    if "code" not in scenario:
        for key in TURBO_KEYS:
            if key in scenario:
                raise scenario.error(f'"{key}" needs a [code]')
        return None
    entries = scenario.entries["code"]
    is_ldpc = isinstance(entries, dict) and any(key in entries for key in _LDPC_KEYS)
    keys: tuple[str, ...] = (*_LDPC_KEYS, *(["iterations"] if is_ldpc else _CONVOLUTIONAL_KEYS))
    is_blockwise = not is_ldpc and isinstance(entries, dict) and "accumulators" in entries
    keys += _BLOCKWISE_KEYS[: 1 + is_blockwise] * (not is_ldpc)
    for key in [*TURBO_KEYS, "ebn0_db", "esn0_db", "seed"]:
        if isinstance(entries, dict) and key in entries and key not in keys:
            raise scenario.error(f'"{key}" belongs above the [code] table')
    table = Table(entries, f"{scenario.where}: [code]", keys)
    file = folder / table.need("alist", text) if "alist" in table else None
    code: ConvolutionalCode | LdpcCode | BlockwiseCode
    random = stream(seed, Branch.INTERLEAVER)
    if "ldpc" not in table:
        code = read_alist(file) if file else _convolutional(table)
    elif file:
        raise table.error('give "alist" or "ldpc", not both')
    else:
        code = regular_code(*table.need("ldpc", code_size), random)
    kind = scenario.get("interleaver", choice("interleaver", INTERLEAVERS), "random")
    spread = scenario.get("spread", integer(1, MAX_MESSAGE_BITS), None)
    if spread and kind != "s-random":
        raise scenario.error('"spread" needs interleaver = "s-random"')
    if is_blockwise and "interleaver" in scenario:
        raise scenario.error('accumulators bring their own interleavers; leave "interleaver" out')
    blocks = table.get("accumulators", integer(1, 16), 0) if is_blockwise else 0
    try:
        if blocks and isinstance(code, ConvolutionalCode):
            code = BlockwiseCode(code, blocks, bits_per_symbol, random)
            permutation = code.interleaver(random)
        else:
            permutation = interleaver(kind, code.coded_bits, random, spread)
    except InputError as error:
        raise scenario.error(str(error)) from error
    scales = one_or_more(number(0, 100))
    return Coding(
        code,
        file,
        table.get("max_log", boolean, False),
        table.get("iterations", integer(1, 10_000), 10 if blocks else 50),
        permutation,
        scenario.get("iterations", integer(1, 100), 5),
        scenario.get("llr_scale", scales, (1.0,)),
        scenario.get("prior_scale", scales, (1.0,)),
        scenario.get("noise_scale", number(0.01, 100), 1.0),
        scenario.get("early_stop", boolean, False),
    )


def _convolutional(table: Table) -> ConvolutionalCode:
    generators = table.need("generators", one_or_more(_octal))
    message_bits = table.need("message_bits", integer(1, MAX_MESSAGE_BITS))
    feedback = table.get("feedback", _octal, None)
    puncture = table.get("puncture", one_or_more(text), None)
    terminated = table.get("terminated", boolean, True)
    try:
        return ConvolutionalCode(generators, message_bits, feedback, puncture, terminated)
    except InputError as error:
        raise table.error(str(error)) from error


def _octal(value: Any) -> int:
    """133 and "133" both mean the octal digits, as in the literature."""
    digits = str(value).strip()
    if not 0 < len(digits) < 12 or set(digits) - set("01234567") or not int(digits, 8):
        raise InputError(
            f"expected a polynomial in octal digits, such as 133, found {shown(value)}"
        )
    return int(digits, 8)
