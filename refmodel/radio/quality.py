"""How far a burst can be trusted, by what the receiver itself can see."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from refmodel.link.coding.coding import Code
from refmodel.link.coding.composite import crc_of
from refmodel.radio.damage import damaged_symbols
from refmodel.radio.framing import Framing
from refmodel.receivers.decoders.decoders import Decoded, decode
from refmodel.receivers.turbo import Pass
from refmodel.support.arrays import Flags, Reals

_MOST_EXPECTED = 0.05  # errors in a message that is not doubted
_MOST_UNCODED = 1e-2  # of its bits
_SAFE_CRC_BITS = 16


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


def raw_error_rate(framing: Framing, first: Pass, last: Pass) -> float | None:
    if framing.code is None:
        return None
    return _raw_errors(framing.code, first.llrs, last.decoded.message) / len(first.llrs)


def doubt(framing: Framing, first: Pass, last: Pass) -> str:
    """Why not to trust the message of a turbo loop, or nothing."""
    if last.decoded.crc_holds is not None:
        return word_doubt(framing, last.llrs, last.decoded)
    message, witness = last.decoded.message, first
    if code := framing.code:
        # Later passes lean towards the decoder's answer, but only better taps halve the errors.
        before, after = (_raw_errors(code, each.llrs, message) for each in (first, last))
        witness = last if after < before / 2 else first
    if reason := decoder_doubt(framing, witness.llrs, message):
        return reason
    damaged = damaged_symbols(last.frame, _posteriors(framing, last))
    if damaged.any() and not _stands_without(framing, last, damaged):
        return f"its samples do not fit its taps and symbols, from symbol {np.argmax(damaged)}"
    return ""


def word_doubt(framing: Framing, llrs: Reals, decoded: Decoded) -> str:
    """A CRC decides, if there is one. One so short that it often holds by chance needs support."""
    if (crc := crc_of(framing.code)) is None:
        return decoder_doubt(framing, llrs, decoded.message)
    if not decoded.crc_holds:
        return "its CRC fails"
    if crc.bits >= _SAFE_CRC_BITS:
        return ""
    # The odds against a message are about exp(expected errors) - 1, and the CRC divides them.
    return decoder_doubt(framing, llrs, decoded.message, math.log1p(_MOST_EXPECTED * 2**crc.bits))


def decoder_doubt(
    framing: Framing, llrs: Reals, message_llrs: Reals, most_errors: float = _MOST_EXPECTED
) -> str:
    """A decoder can be sure of nonsense, so the coded bits' own LLRs must bear its answer out."""
    errors = expected_errors(message_llrs)
    if framing.code is None:
        uncertain = errors > _MOST_UNCODED * len(message_llrs)
        return "many of its bits are uncertain" if uncertain else ""
    allowed = 2 * expected_errors(llrs) + 0.005 * len(llrs)
    if _raw_errors(framing.code, llrs, message_llrs) > allowed + 3 * np.sqrt(allowed):
        return "its bits do not fit the code; check the code, the interleaver and the labels"
    return "the decoder is not sure of it" if errors > most_errors else ""


def _raw_errors(code: Code, llrs: Reals, message_llrs: Reals) -> int:
    return int(np.sum((llrs < 0) != code.encode((message_llrs < 0).astype(np.uint8))))


def _posteriors(framing: Framing, last: Pass) -> Reals:
    return framing.layout.in_frame(last.llrs + last.decoded.extrinsic)


def _stands_without(framing: Framing, last: Pass, damaged: Flags) -> bool:
    """Whether the code gives the same message, and surely, from the other symbols alone."""
    if framing.code is None:
        return False
    layout = framing.layout
    llrs = np.where(damaged[layout.positions // layout.bits_per_symbol], 0, last.llrs)
    (again,) = decode(framing.code, [llrs], framing.scenario.receiver.decoding)
    agreement = np.where(last.decoded.message < 0, -again.message, again.message)
    return bool(expit(-agreement).sum() <= _MOST_EXPECTED)
