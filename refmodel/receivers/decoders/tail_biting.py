"""The decoder of a tail-biting code.

A long word is wrapped round at both ends, as in Anderson and Hladik, "Tailbiting MAP Decoders".
In a short one each bit would then meet its own LLR again, so every start state is tried.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from refmodel.link.coding.convolutional import TailBitingCode
from refmodel.receivers.decoders.bcjr import bcjr_all, bcjr_closed
from refmodel.support.arrays import Reals

# In steps for each bit of memory: a short word, and the margin. Puncturing needs one this long.
_SHORT, _MARGIN = 10, 32


def decode_tail_biting(
    code: TailBitingCode, words: Sequence[Reals], max_log: bool = False
) -> list[tuple[Reals, Reals]]:
    """For each word, the coded bits' extrinsic LLRs and the message bits' LLRs."""
    trellis = code.trellis
    if trellis.steps < _SHORT * trellis.memory:
        return [bcjr_closed(trellis, word, max_log) for word in words]
    margin = _MARGIN * trellis.memory
    steps = np.arange(-margin, trellis.steps + margin) % trellis.steps
    wrapped = replace(trellis, message_bits=len(steps), puncture=None)

    def unrolled(word: Reals) -> Reals:
        on_trellis = np.zeros(trellis.sent.shape)
        on_trellis[trellis.sent] = word
        on_trellis = on_trellis[steps]
        on_trellis[: trellis.memory] = 0  # from state 0, these steps then reach any state
        return on_trellis.ravel()

    kept = slice(margin, margin + trellis.steps)
    return [
        (extrinsic.reshape(len(steps), -1)[kept][trellis.sent], message[kept])
        for extrinsic, message in bcjr_all(wrapped, list(map(unrolled, words)), max_log)
    ]
