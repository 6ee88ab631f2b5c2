"""How far a burst can be trusted, by what the receiver itself can see."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from refmodel.radio.framing import Framing
from refmodel.receivers.turbo import Pass
from refmodel.support.arrays import Reals

_MOST_EXPECTED = 0.05  # errors in a message that is not doubted
_MOST_UNCODED = 1e-2  # of its bits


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
    again = framing.code.encode((last.decoded.message < 0).astype(np.uint8))
    return float(np.mean((first.llrs < 0) != again))


def doubt(framing: Framing, first: Pass, last: Pass, cut_off: bool) -> str:
    """A decoder can be sure of nonsense, so the first pass must bear its answer out."""
    errors, raw = expected_errors(last.decoded.message), raw_error_rate(framing, first, last)
    if cut_off:
        return "the recording holds only a part of it"
    if raw is None:
        return "many of its bits are uncertain" * (
            errors > _MOST_UNCODED * framing.layout.message_bits
        )
    allowed = 2 * expected_errors(first.llrs) + 0.005 * len(first.llrs)
    if raw * len(first.llrs) > allowed + 3 * np.sqrt(allowed):
        return "its bits do not fit the code; check the code, the interleaver and the labels"
    return "the decoder is not sure of it" * (errors > _MOST_EXPECTED)
