"""The half of the turbo loop between two passes of the equalizer: in floats, or in integers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from refmodel.fixed.decoder import decodable
from refmodel.fixed.formats import Formats
from refmodel.fixed.loop import exchange
from refmodel.fixed.loop_settings import Loop
from refmodel.link.coded import Message
from refmodel.link.coding.coding import Code
from refmodel.receivers.decoders.decoders import SETTLED_ERRORS, Decoded, Decoder, decode
from refmodel.receivers.receiver import Receiver
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError


class Exchanged(NamedTuple):
    """For one message. The LLRs are the coded bits', in the encoder's order."""

    decoded: Decoded
    posteriors: Reals
    priors: Reals  # for the equalizer's next pass
    stops: bool


@dataclass(frozen=True)
class FloatExchange:
    code: Code
    receiver: Receiver
    own: Decoder | None

    def __call__(self, words: Sequence[Reals], iteration: int) -> list[Exchanged]:
        receiver = self.receiver
        given = [_scaled(llrs, _at(receiver.llr_scale, iteration)) for llrs in words]
        scale = _at(receiver.prior_scale, iteration)
        found = decode(self.code, given, receiver.decoding, self.own)
        return [
            Exchanged(
                each,
                each.extrinsic + llrs,
                _scaled(each.extrinsic, scale),
                receiver.early_stop and each.settled,
            )
            for each, llrs in zip(found, given, strict=True)
        ]


@dataclass(frozen=True)
class FixedExchange:
    loop: Loop
    formats: Formats

    def __call__(self, words: Sequence[Reals], iteration: int) -> list[Exchanged]:
        return [self._exchanged(llrs, iteration) for llrs in words]

    def _exchanged(self, llrs: Reals, iteration: int) -> Exchanged:
        code, f = self.loop.code, self.formats
        found = exchange(self.loop, llrs, iteration, f)
        decoded = Decoded(
            f["extrinsic_llr"].values(found.decoded.extrinsic_llr[code.sent]),
            f["message_llr"].values(found.decoded.message_llr[: code.message_bits]),
        )
        return Exchanged(decoded, found.posteriors, found.priors, found.stops)


def fixed_loop(
    message: Message, receiver: Receiver, formats: Formats, propagates: bool = False
) -> Loop:
    if receiver.taps_from == "decoder":
        raise InputError("the loop in fixed point takes no taps from the decoder")
    code, message_llr = decodable(message.code), formats["message_llr"]

    def codes(scales: tuple[float, ...]) -> tuple[int, ...]:
        found, overflows = formats["loop_scale"].quantise(scales)
        if overflows or not found.all():
            scale = max(scales) if overflows else min(scales)
            raise InputError(f"a scale of {scale:g} is outside decoder.loop_scale's format")
        return tuple(found.tolist())

    # With every LLR this large, fewer than SETTLED_ERRORS bits are expected to be wrong.
    enough = math.ceil(
        math.ldexp(math.log(code.message_bits / SETTLED_ERRORS), message_llr.fraction)
    )
    return Loop(
        code,
        message.places,
        receiver.iterations,
        codes(receiver.llr_scale),
        codes(receiver.prior_scale),
        min(enough, message_llr.most) * receiver.early_stop,
        receiver.decoding.max_log,
        propagates,
    )


def _scaled(llrs: Reals, scale: float) -> Reals:
    return llrs if scale == 1 else llrs * scale


def _at(scales: tuple[float, ...], iteration: int) -> float:
    return scales[min(iteration, len(scales) - 1)]
