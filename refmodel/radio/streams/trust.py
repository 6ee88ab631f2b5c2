"""How far each bit of a stretch's message can be trusted."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from refmodel.link.coding.composite import Codewords, MappedCode, crc_of
from refmodel.radio import quality
from refmodel.radio.framing import Framing
from refmodel.receivers.decoders.decoders import decode
from refmodel.receivers.turbo import TurboPass
from refmodel.support.arrays import Flags, Integers, Reals

GROUP = 256  # bits of the message that are judged together
_MOST_EXPECTED = 0.01  # errors in a group that is not doubted
_SURE = 1e-6  # the chance of an error in a bit of which some coded bits were never heard
_HOPELESS = 0.02  # of a group's bits, expected to be wrong
_CUT_NOISE = 1e-3  # of the signal's power: what the cuts at its ends may leave in a clean stretch
_EVIDENCE_GROUP, _SUREST_LLR = 128, 8.0
_BUSY = 25.0  # the log-likelihood ratio of data against zeros

# The reasons for a doubt, from the lightest to the gravest.
REASONS = ("", quality.UNSURE, quality.DAMAGED, quality.CRC_FAILS, quality.MISFIT)
_UNSURE, _DAMAGED, _CRC_FAILS, _MISFIT = range(1, len(REASONS))


class Judged(NamedTuple):
    """With an element for each bit of the message."""

    llrs: Reals
    errors: Reals  # the chance that it is wrong, with the damaged samples left out
    reasons: Integers  # of its group, as an index into REASONS
    lost: Flags  # its group is little better than noise

    def at(self, bits: slice) -> "Judged":
        return Judged(self.llrs[bits], self.errors[bits], self.reasons[bits], self.lost[bits])

    def kept_from(self, bit: int) -> "Judged":
        """For bits that were not heard whole, and are kept though they may not be sure."""
        groups = np.arange(len(self.errors[bit:])) // GROUP
        unsure, reasons = _sums(groups, self.errors[bit:]) > _MOST_EXPECTED, self.reasons.copy()
        reasons[bit:] = np.maximum(reasons[bit:], _UNSURE * unsure[groups])
        return self._replace(reasons=reasons)

    @property
    def is_untrusted(self) -> Flags:
        """Bit by bit, for where a signal starts and ends."""
        return (self.errors > _SURE) | (self.reasons >= _CRC_FAILS)


def judge(part: Framing, first: TurboPass, last: TurboPass, whole: slice) -> Judged:
    """By the tests of `quality.doubt`. Of the bits in `whole`, every coded bit was heard."""
    code, llrs = _mapped(part), last.decoded.message
    groups, coded = _groups(len(llrs), whole), code.encode((llrs < 0).astype(np.uint8))
    of_coded = groups[_message_bits(code)]

    def misfit(witness: TurboPass) -> Flags:
        each = (witness.llrs < 0) != coded, expit(-abs(witness.llrs)), np.ones(len(coded))
        raw_errors, expected, count = (_sums(of_coded, one, groups[-1] + 1) for one in each)
        return quality.misfits(raw_errors, expected, count)[groups]

    def in_group(values: Reals) -> Reals:
        return _sums(groups, values)[groups]

    own = errors = expit(-abs(llrs))
    power = float(np.mean(np.sum(abs(last.frame.taps) ** 2, axis=1)))
    frame = replace(last.frame, noise_variance=max(last.frame.noise_variance, _CUT_NOISE * power))
    if (symbols := quality.damage(part, replace(last, frame=frame))).any():
        errors = np.maximum(own, quality.errors_without(part, last, symbols))
    # Outside `whole`, bits are kept only as far as each is sure.
    is_whole = np.zeros(len(llrs), dtype=bool)
    is_whole[whole] = True
    unsure, damaged = (is_whole & (in_group(each) > _MOST_EXPECTED) for each in (own, errors))
    # Where the decoder is not sure, a later pass may only have learnt to agree with it.
    misfits = misfit(quality.witness(part, first, last)) | (unsure & misfit(first))
    reasons = np.select([misfits, unsure, damaged], [_MISFIT, _UNSURE, _DAMAGED])
    lost = misfits | (is_whole & (in_group(own) > _HOPELESS * GROUP))
    if crc := crc_of(code):
        holds = _crc_holds(part, last)
        cleared = holds & (crc.bits >= quality.SAFE_CRC_BITS)
        reasons = np.select([~holds, cleared], [_CRC_FAILS, 0], reasons)
        errors, lost = np.where(cleared, 0.0, errors), lost & ~cleared
    return Judged(llrs, errors, reasons, lost)


def code_evidence(part: Framing, done: TurboPass) -> Reals:
    """Up to each bit of the message, the log-likelihood ratio that the code holds, where it does.

    It is against random bits, and against an idle line's constant ones, which fit every mode.
    """
    code, llrs = _mapped(part), np.clip(done.llrs, -_SUREST_LLR, _SUREST_LLR)
    groups, message = _message_bits(code) // _EVIDENCE_GROUP, done.decoded.message < 0

    def score(bits: Flags) -> Reals:
        signs = 1 - 2.0 * code.encode(bits.astype(np.uint8))
        return _sums(
            groups, np.log(2) + log_expit(signs * llrs), len(message) // _EVIDENCE_GROUP + 1
        )

    idle = np.maximum(score(np.zeros_like(message)), score(np.ones_like(message)))
    ratios = score(message) - _EVIDENCE_GROUP * np.log(2) - np.maximum(idle, 0)
    return np.repeat(np.cumsum(np.maximum(ratios, 0)), _EVIDENCE_GROUP)[: len(message)]


def data_before(part: Framing, first: TurboPass, bit: int) -> bool:
    """Whether more was heard before this bit than the zeros with which an interleaver starts."""
    code = _mapped(part)
    return _is_busy((1 - 2.0 * code.flips) * first.llrs, bit - 1 - _message_bits(code))


def data_after(part: Framing, first: TurboPass, last: TurboPass, bit: int) -> bool:
    """Whether more was heard from this bit on than the zeros that flush an interleaver."""
    code, message = _mapped(part), (last.decoded.message < 0).astype(np.uint8)
    message[bit:] = 0
    return _is_busy((1 - 2.0 * code.encode(message)) * first.llrs, _message_bits(code) - bit)


def _is_busy(support: Reals, distances: Integers) -> bool:
    """Too few of its coded bits are heard to decode such data, but enough to tell it from zeros."""
    beyond = distances >= 0
    ratios = -np.log(2) - log_expit(np.clip(support[beyond], -_SUREST_LLR, _SUREST_LLR))
    return bool(np.cumsum(_sums(distances[beyond], ratios)).max(initial=0) > _BUSY)


def _sums(groups: Integers, values: Reals | Flags, count: int = 0) -> Reals:
    return np.bincount(groups, values, count).astype(float)


def _groups(count: int, whole: slice) -> Integers:
    """Each bit's. None reaches across an end of `whole`, so the edges cast no doubt inside it."""
    starts = np.zeros(count + 1, dtype=int)
    starts[whole.start % GROUP :: GROUP] = starts[whole.stop] = 1
    return np.cumsum(starts[:count])


def _mapped(part: Framing) -> MappedCode:
    assert isinstance(part.code, MappedCode)  # as that of every stretch
    return part.code


def _message_bits(code: MappedCode) -> Integers:
    """For each coded bit that was heard, the bit of the message with which it left the encoder."""
    return code.sources * code.message_bits // code.inner.coded_bits


def _crc_holds(part: Framing, last: TurboPass) -> Flags:
    """For each bit of the message, whether that of its block does."""
    code = _mapped(part)
    assert isinstance(code.inner, Codewords)
    sums = _sums(code.sources, (1 - 2.0 * code.flips) * last.llrs, code.inner.coded_bits)
    words, decoding = np.split(sums, code.inner.count), part.scenario.receiver.decoding
    holds = [bool(each.crc_holds) for each in decode(code.inner.inner, words, decoding)]
    return np.repeat(holds, code.inner.inner.message_bits)
