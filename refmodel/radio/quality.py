"""How far a burst can be trusted, by what the receiver itself can see."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from refmodel.link.coding.coding import Code
from refmodel.link.coding.composite import crc_of
from refmodel.radio.damage import damaged_symbols
from refmodel.radio.framing import Framing
from refmodel.receivers.decoders.decoders import Decoded, decode
from refmodel.receivers.turbo import TurboPass
from refmodel.support.arrays import Flags, Reals

MOST_EXPECTED = 0.05  # errors in a message that is not doubted
_MOST_UNCODED = 1e-2  # of its bits
SAFE_CRC_BITS = 16
UNSURE, CRC_FAILS = "the decoder is not sure of it", "its CRC fails"
MISFIT, DAMAGED = "its bits do not fit the code", "its samples do not fit its taps and symbols"


@dataclass(frozen=True)
class Burst:
    """A row of the table of bursts."""

    burst: int
    start_s: float  # when its first symbol came by the strongest path
    start_sample: int
    offset_hz: float
    esn0_db: float  # the mean over the burst; the noise includes the taps' error
    iterations: int
    raw_error_rate: float | None  # of the first pass, against the message encoded again
    expected_errors: float  # in the message, by its own LLRs
    doubt: str  # empty, unless there is a reason not to trust the message


def expected_errors(llrs: Reals) -> float:
    return float(expit(-abs(llrs)).sum())


def raw_error_rate(framing: Framing, first: TurboPass, last: TurboPass) -> float | None:
    if framing.code is None:
        return None
    return _raw_errors(framing.code, first.llrs, last.decoded.message) / len(first.llrs)


def doubt(framing: Framing, first: TurboPass, last: TurboPass) -> str:
    """Why not to trust the message of a turbo loop, or nothing."""
    if last.decoded.crc_holds is not None:
        return word_doubt(framing, last.llrs, last.decoded)
    if reason := decoder_doubt(framing, witness(framing, first, last).llrs, last.decoded.message):
        return reason
    damaged = damage(framing, last)
    if damaged.any() and errors_without(framing, last, damaged).sum() > MOST_EXPECTED:
        return f"{DAMAGED}, from symbol {np.argmax(damaged)}"
    return ""


def witness(framing: Framing, first: TurboPass, last: TurboPass) -> TurboPass:
    """Later passes lean towards the decoder's answer, but only better taps halve the errors."""
    if (code := framing.code) is None:
        return first
    before, after = (_raw_errors(code, each.llrs, last.decoded.message) for each in (first, last))
    return last if after < before / 2 else first


def word_doubt(framing: Framing, llrs: Reals, decoded: Decoded) -> str:
    """A CRC decides, if there is one. One so short that it often holds by chance needs support."""
    if (crc := crc_of(framing.code)) is None:
        return decoder_doubt(framing, llrs, decoded.message)
    if not decoded.crc_holds:
        return CRC_FAILS
    if crc.bits >= SAFE_CRC_BITS:
        return ""
    # The odds against a message are about exp(expected errors) - 1, and the CRC divides them.
    return decoder_doubt(framing, llrs, decoded.message, math.log1p(MOST_EXPECTED * 2**crc.bits))


def decoder_doubt(
    framing: Framing, llrs: Reals, message_llrs: Reals, most_errors: float = MOST_EXPECTED
) -> str:
    """A decoder can be sure of nonsense, so the coded bits' own LLRs must bear its answer out."""
    errors = expected_errors(message_llrs)
    if framing.code is None:
        uncertain = errors > _MOST_UNCODED * len(message_llrs)
        return "many of its bits are uncertain" if uncertain else ""
    if misfits(_raw_errors(framing.code, llrs, message_llrs), expected_errors(llrs), len(llrs)):
        return f"{MISFIT}; check the code, the interleaver and the labels"
    return UNSURE if errors > most_errors else ""


def misfits(raw_errors: ArrayLike, expected: ArrayLike, coded_bits: ArrayLike) -> Flags:
    """Whether the raw errors are far more than the coded bits' own LLRs predict."""
    allowed = 2 * np.asarray(expected) + 0.005 * np.asarray(coded_bits)
    return np.asarray(raw_errors) > allowed + 3 * np.sqrt(allowed)


def _raw_errors(code: Code, llrs: Reals, message_llrs: Reals) -> int:
    return int(np.sum((llrs < 0) != code.encode((message_llrs < 0).astype(np.uint8))))


def damage(framing: Framing, last: TurboPass) -> Flags:
    """For each symbol, whether it reaches samples that its taps and symbols do not explain."""
    return damaged_symbols(last.frame, framing.layout.in_frame(last.llrs + last.decoded.extrinsic))


def errors_without(framing: Framing, last: TurboPass, damaged: Flags) -> Reals:
    """For each bit of the message, the chance that it is wrong by the other symbols alone."""
    if framing.code is None:
        return np.full(len(last.decoded.message), 0.5)
    layout = framing.layout
    llrs = np.where(damaged[layout.positions // layout.bits_per_symbol], 0, last.llrs)
    (again,) = decode(framing.code, [llrs], framing.scenario.receiver.decoding)
    agreement = np.where(last.decoded.message < 0, -again.message, again.message)
    return expit(-agreement)
