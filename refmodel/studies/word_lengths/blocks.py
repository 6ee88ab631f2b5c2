"""What a study needs to know of each of our blocks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from refmodel.blocks.decoder.fixed import decodable, run_decoder
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.receiver.propagation import propagate
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.blocks.signals import TracedSignal
from refmodel.kit.formats import Formats
from refmodel.kit.signals import SignalTable
from refmodel.link.frame import Frame
from refmodel.receivers.catalog import EqualizerName, parse_equalizer
from refmodel.studies.word_lengths.decoder_proxy import DecoderPoint
from refmodel.studies.word_lengths.operating import coded_llrs
from refmodel.support.arrays import Integers

if TYPE_CHECKING:
    from refmodel.studies.word_lengths.study import StudyLink

# Of a part beside the equalizer, on one frame: its signals' codes, and their overflows.
Trace = tuple[Mapping[str, Integers], Mapping[str, int]]


@dataclass(frozen=True, eq=False)
class StudiedBlock:
    bit_true: EqualizerName
    signals: SignalTable[TracedSignal]  # whose formats are to be found
    traces: tuple[Callable[["StudyLink", Frame, Formats], Trace], ...] = ()
    proxies: tuple[type[DecoderPoint], ...] = ()  # their losses add to the equalizer's
    unbounded: frozenset[str] = frozenset()  # of those that the constellation bounds otherwise
    prior_variance: float = 0.0  # that a prior may have, whatever the constellation
    takes_corners: bool = True
    latency_covers: str = "without the decoder's time"


def _decoder_trace(link: "StudyLink", frame: Frame, formats: Formats) -> Trace:
    code = decodable(link.sent.coding.code if link.sent.coding else None)
    word = coded_llrs(link, frame, run_golden(frame, link.receiver.mode)["llr"])
    given, overflowed = formats["channel_llr"].quantise(word)
    found, overflows = run_decoder(code, given, formats, link.receiver.decoding.max_log)
    codes = found._asdict() | {"channel_llr": given, "path_metric": found.forward}
    return codes, {**overflows, "channel_llr": overflowed}


def _division_trace(link: "StudyLink", frame: Frame, formats: Formats) -> Trace:
    if not frame.feedback:
        return {}, {}
    stimulus = quantise_frame(frame, formats, link.receiver.mode)
    division = propagate(stimulus, frame.feedback, formats)
    return division.codes._asdict(), division.overflows


def _signals(*stages: str) -> SignalTable[TracedSignal]:
    more = (each for stage in stages for each in RECEIVER_SIGNALS.of(stage))
    return SignalTable(*EQUALIZER_SIGNALS.values(), *(s for s in more if s.name != "loop_scale"))


_RECEIVER = StudiedBlock(
    parse_equalizer("fixed-receiver"),
    _signals("decoder"),
    traces=(_decoder_trace,),
    proxies=(DecoderPoint,),
    takes_corners=False,
    latency_covers="with the decoder's time",
)
STUDIED_BLOCKS = {
    "equalizer": StudiedBlock(parse_equalizer("fixed"), _signals()),
    "receiver": _RECEIVER,
    "receiver+ep": replace(
        _RECEIVER,
        bit_true=parse_equalizer("fixed-receiver+ep"),
        signals=_signals("propagation", "decoder"),
        traces=(_decoder_trace, _division_trace),
        unbounded=frozenset(["prior_mean"]),  # a quotient may have any mean
        prior_variance=2,
    ),
}
