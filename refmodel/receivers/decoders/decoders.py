"""The soft-in soft-out decoder of a scenario's code: ours, or the user's."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from refmodel.link.coding.blockwise import BlockwiseCode
from refmodel.link.coding.coding import BaseCode, Code
from refmodel.link.coding.composite import CheckedCode, Codewords, MappedCode
from refmodel.link.coding.convolutional import TailBitingCode
from refmodel.link.coding.ldpc import LdpcCode
from refmodel.link.modulation.information import FINITE_LLR
from refmodel.receivers.decoders.bcjr import bcjr_all
from refmodel.receivers.decoders.belief import belief_propagation
from refmodel.receivers.decoders.concatenated import decode_blockwise
from refmodel.receivers.decoders.tail_biting import decode_tail_biting
from refmodel.receivers.receiver import Decoding
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError

# From the coded bits' LLRs, to their extrinsic LLRs and the message bits' LLRs.
Decoder = Callable[[Reals], tuple[ArrayLike, ArrayLike]]
SETTLED_ERRORS = 1e-3  # expected in the whole message, by the decoder's own LLRs
_NO_EVIDENCE = 1e-6  # an LLR


class Decoded(NamedTuple):
    extrinsic: Reals
    message: Reals
    checks_hold: bool = False
    crc_holds: bool | None = None  # None without a CRC

    @property
    def settled(self) -> bool:
        """Whether a receiver, which does not know what was sent, would stop here."""
        if self.crc_holds is not None:
            return self.crc_holds
        return self.checks_hold or bool(np.exp(-abs(self.message)).sum() < SETTLED_ERRORS)


def decode(
    code: Code, words: Sequence[Reals], decoding: Decoding, own: Decoder | None = None
) -> list[Decoded]:
    """A decoder of one's `own` takes the place of the innermost code's."""
    if isinstance(code, MappedCode):
        return _decode_mapped(code, words, decoding, own)
    if isinstance(code, Codewords):
        parts = [part for llrs in words for part in np.split(llrs, code.count)]
        each = decode(code.inner, parts, decoding, own)
        return [_joined(each[n : n + code.count]) for n in range(0, len(each), code.count)]
    if isinstance(code, CheckedCode):
        return [_without_crc(code, each) for each in decode(code.inner, words, decoding, own)]
    return _decode_base(code, words, decoding, own)


def _decode_mapped(
    code: MappedCode, words: Sequence[Reals], decoding: Decoding, own: Decoder | None
) -> list[Decoded]:
    """The copies of a bit add up, and each hears from the code and from the other copies."""
    signs, count = 1 - 2.0 * code.flips, code.inner.coded_bits
    sums = [np.bincount(code.sources, signs * llrs, count).astype(float) for llrs in words]
    found = decode(code.inner, sums, decoding, own)
    return [
        each._replace(extrinsic=signs * (each.extrinsic + total)[code.sources] - llrs)
        for each, total, llrs in zip(found, sums, words, strict=True)
    ]


def _joined(parts: Sequence[Decoded]) -> Decoded:
    return Decoded(
        np.concatenate([each.extrinsic for each in parts]),
        np.concatenate([each.message for each in parts]),
        all(each.checks_hold for each in parts),
        None if parts[0].crc_holds is None else all(each.crc_holds for each in parts),
    )


def _without_crc(code: CheckedCode, found: Decoded) -> Decoded:
    message, check = np.split((found.message < 0).astype(np.uint8), [code.message_bits])
    # Bits that were never heard are decided as zeros, whose CRC may well be zeros too.
    heard = abs(found.message).min() > _NO_EVIDENCE
    holds = bool(heard and np.array_equal(code.crc.of(message), check))
    return found._replace(message=found.message[: code.message_bits], crc_holds=holds)


def _decode_base(
    code: BaseCode, words: Sequence[Reals], decoding: Decoding, own: Decoder | None
) -> list[Decoded]:
    if own is not None:
        return [_checked(own(llrs), code.coded_bits, code.message_bits) for llrs in words]
    if isinstance(code, LdpcCode):
        return [Decoded(*belief_propagation(code, llrs, decoding.iterations)) for llrs in words]
    if isinstance(code, BlockwiseCode):
        found = decode_blockwise(code, np.array(words), decoding.iterations, decoding.max_log)
        return list(map(Decoded, *found))
    if isinstance(code, TailBitingCode):
        return [Decoded(*found) for found in decode_tail_biting(code, words, decoding.max_log)]
    return [Decoded(*found) for found in bcjr_all(code, words, decoding.max_log)]


def _checked(answer: tuple[ArrayLike, ArrayLike], coded_bits: int, message_bits: int) -> Decoded:
    wanted = f"the decoder must return {coded_bits} extrinsic LLRs and {message_bits} message LLRs"
    try:
        extrinsic, message = (np.asarray(part, dtype=float) for part in answer)
    except (TypeError, ValueError) as error:
        raise InputError(f"{wanted}, as a pair of arrays") from error
    if (extrinsic.shape, message.shape) != ((coded_bits,), (message_bits,)):
        raise InputError(f"{wanted}, not shapes {extrinsic.shape} and {message.shape}")
    if np.isnan(extrinsic).any() or np.isnan(message).any():
        raise InputError("the decoder returned NaN")
    return Decoded(np.clip(extrinsic, -FINITE_LLR, FINITE_LLR), message)
