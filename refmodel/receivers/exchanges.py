"""The half of the turbo loop between two passes of the equalizer: in floats, or in integers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from refmodel.fixed.decoder import decodable, run_decoder
from refmodel.fixed.formats import Formats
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
        given = [llrs * _at(receiver.llr_scale, iteration) for llrs in words]
        scale = _at(receiver.prior_scale, iteration)
        found = decode(self.code, given, receiver.decoding, self.own)
        return [
            Exchanged(
                each,
                each.extrinsic + llrs,
                each.extrinsic * scale,
                receiver.early_stop and each.settled,
            )
            for each, llrs in zip(found, given, strict=True)
        ]


class FixedExchange:
    """Every float here is a code or an exact product or sum of two, which is then rounded once."""

    def __init__(
        self, code: Code | None, receiver: Receiver, own: Decoder | None, formats: Formats
    ) -> None:
        if own is not None or receiver.taps_from == "decoder":
            raise InputError(
                "the loop in fixed point takes no decoder of your own, and no taps from the decoder"
            )
        self._code, self._receiver, self._formats = decodable(code), receiver, formats
        for scale in (*receiver.llr_scale, *receiver.prior_scale):
            if formats["loop_scale"].quantise(scale)[1] or not self._rounded(scale):
                raise InputError(f"a scale of {scale:g} is outside decoder.loop_scale's format")
        # With every LLR this large, fewer than SETTLED_ERRORS bits are expected to be wrong.
        enough, message = math.log(self._code.message_bits / SETTLED_ERRORS), formats["message_llr"]
        self._enough = min(math.ceil(math.ldexp(enough, message.fraction)), message.most)

    def __call__(self, words: Sequence[Reals], iteration: int) -> list[Exchanged]:
        return [self._exchange(llrs, iteration) for llrs in words]

    def _exchange(self, llrs: Reals, iteration: int) -> Exchanged:
        code, receiver, f = self._code, self._receiver, self._formats
        given = f["channel_llr"].quantise(llrs * self._rounded(_at(receiver.llr_scale, iteration)))[
            0
        ]
        found, _ = run_decoder(code, given, f, receiver.decoding.max_log)
        extrinsic = f["extrinsic_llr"].values(found.extrinsic_llr[code.sent])
        message = found.message_llr[: code.message_bits]
        return Exchanged(
            Decoded(extrinsic, f["message_llr"].values(message)),
            extrinsic + f["channel_llr"].values(given),
            extrinsic * self._rounded(_at(receiver.prior_scale, iteration)),
            receiver.early_stop and bool(np.abs(message).min() >= self._enough),
        )

    def _rounded(self, scale: float) -> float:
        chosen = self._formats["loop_scale"]
        return float(chosen.values(chosen.quantise(scale)[0]))


def _at(scales: tuple[float, ...], iteration: int) -> float:
    return scales[min(iteration, len(scales) - 1)]
