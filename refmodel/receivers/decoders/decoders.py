"""The soft-in soft-out decoder of a scenario's code: ours, or the user's."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from refmodel.link.coding.blockwise import BlockwiseCode
from refmodel.link.coding.coding import Code
from refmodel.link.coding.ldpc import LdpcCode
from refmodel.receivers.decoders.bcjr import bcjr_all
from refmodel.receivers.decoders.belief import belief_propagation
from refmodel.receivers.decoders.concatenated import decode_blockwise
from refmodel.receivers.receiver import Decoding
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError

# From the coded bits' LLRs, to their extrinsic LLRs and the message bits' LLRs.
Decoder = Callable[[Reals], tuple[ArrayLike, ArrayLike]]
SETTLED_ERRORS = 1e-3  # expected in the whole message, by the decoder's own LLRs


class Decoded(NamedTuple):
    extrinsic: Reals
    message: Reals
    checks_hold: bool = False

    @property
    def settled(self) -> bool:
        """Whether a receiver, which does not know what was sent, would stop here."""
        return self.checks_hold or bool(np.exp(-abs(self.message)).sum() < SETTLED_ERRORS)


def decode(
    code: Code, words: Sequence[Reals], decoding: Decoding, own: Decoder | None = None
) -> list[Decoded]:
    if own is not None:
        return [_checked(own(llrs), code.coded_bits, code.message_bits) for llrs in words]
    if isinstance(code, LdpcCode):
        return [Decoded(*belief_propagation(code, llrs, decoding.iterations)) for llrs in words]
    if isinstance(code, BlockwiseCode):
        found = decode_blockwise(code, np.array(words), decoding.iterations, decoding.max_log)
        return list(map(Decoded, *found))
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
    return Decoded(np.clip(extrinsic, -1e6, 1e6), message)
