"""What the decoder's formats lose, on the golden equalizer's own LLRs."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from refmodel.blocks.decoder.fixed import decodable, run_decoder
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.kit.formats import Formats
from refmodel.receivers.decoders.bcjr import bcjr_rows
from refmodel.studies.word_lengths.operating import STEP_DB, Trial, coded_llrs
from refmodel.support.arrays import Reals

if TYPE_CHECKING:
    from refmodel.studies.word_lengths.study import StudyLink

_MOST_BITS = 8000  # that are decoded for one point
_BITS_AN_ERROR = 10  # of information that a dB is worth, for each error that is made


def _cross_entropy(true: Reals, told: Reals) -> float:
    """In bits, if the first LLRs are right and the second are believed."""
    nats = expit(true) * np.logaddexp(0, -told) + expit(-true) * np.logaddexp(0, told)
    return float(nats.sum()) / math.log(2)


class DecoderPoint:
    """The greater of two losses: in what goes back to the equalizer, and in the message."""

    def __init__(self, link: "StudyLink", group: list[Trial], error_rate: float) -> None:
        self._code = decodable(link.sent.coding.code if link.sent.coding else None)
        self._max_log, self._known = link.receiver.decoding.max_log, dict[object, float]()
        group = group[: max(_MOST_BITS // self._code.coded_bits, 1)]
        self._words, noisier = (
            np.array([coded_llrs(link, each.sent.frame, getattr(each, kind).llr) for each in group])
            for kind in ("golden", "noisier")
        )
        self._golden, worse = (
            bcjr_rows(self._code, each, self._max_log) for each in (self._words, noisier)
        )
        self._entropies = [_cross_entropy(each, each) for each in self._golden]
        self._slopes = [
            max(
                (_cross_entropy(each, each) - own) / STEP_DB,
                _BITS_AN_ERROR * error_rate * each.size,
            )
            for each, own in zip(worse, self._entropies, strict=True)
        ]

    def loss_db(self, formats: Formats) -> float:
        key = tuple(formats[each.name] for each in RECEIVER_SIGNALS.of("decoder"))
        if key not in self._known:
            self._known[key] = self._measured(formats)
        return self._known[key]

    def _measured(self, formats: Formats) -> float:
        code, codes = self._code, formats["channel_llr"].quantise(self._words)[0]
        runs = [run_decoder(code, word, formats, self._max_log)[0] for word in codes]
        told = (
            formats["extrinsic_llr"].values([run.extrinsic_llr[code.sent] for run in runs]),
            formats["message_llr"].values([run.message_llr[: code.message_bits] for run in runs]),
        )
        rows = zip(self._golden, told, self._entropies, self._slopes, strict=True)
        return max((_cross_entropy(true, own) - least) / slope for true, own, least, slope in rows)
