"""The software equalizers by name."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from refmodel.fixed.formats import Formats
from refmodel.link.mode import Mode
from refmodel.receivers.baselines.bound import MatchedFilterBound
from refmodel.receivers.baselines.feedback import FeedbackEqualizer
from refmodel.receivers.baselines.heuristics import HeuristicEqualizer
from refmodel.receivers.baselines.propagation import PropagationEqualizer
from refmodel.receivers.baselines.reduced_trellis import ReducedTrellisEqualizer
from refmodel.receivers.baselines.sliding import SlidingEqualizer
from refmodel.receivers.baselines.trellis import TrellisEqualizer
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.lmmse import BitTrueEqualizer, GoldenEqualizer, WhiteNoiseEqualizer
from refmodel.support.errors import InputError, unknown
from refmodel.support.schema import text

_UNSIZED: dict[str, Callable[[Mode], Equalizer]] = {
    "white": WhiteNoiseEqualizer,
    "map": TrellisEqualizer,
    "mfb": MatchedFilterBound,
    "heuristic-sen": lambda mode: HeuristicEqualizer(mode.max_log, gaussian_prior=True),
    "heuristic-guo": lambda mode: HeuristicEqualizer(mode.max_log, gaussian_prior=False),
    **{name: partial(FeedbackEqualizer, name=name) for name in ("dfe", "fde", "fde-time")},
}
# These take a size after their name, as in "m-bcjr-10".
_SIZED: dict[str, Callable[[Mode, int], Equalizer]] = {
    "m-bcjr": ReducedTrellisEqualizer,
    "mmse": partial(SlidingEqualizer, form="exact"),
    "mmse-lc": partial(SlidingEqualizer, form="low-complexity"),
    "mmse-na": partial(SlidingEqualizer, form="no-prior"),
    **{
        f"bp-{'glued-' * glued}{node}": partial(PropagationEqualizer, node=node, glued=glued)
        for glued in (False, True)
        for node in ("app", "lmmse", "mf")
    },
}
PROPAGATING = "+ep"
_OURS = [name + way for name in ("golden", "fixed", "fixed-receiver") for way in ("", PROPAGATING)]
EQUALIZERS = (*_OURS, *_UNSIZED, *(f"{name}-10" for name in _SIZED))


def is_equalizer(name: str) -> bool:
    sized = re.fullmatch(r"(.+)-[1-9][0-9]{0,5}", name)
    return name in EQUALIZERS or bool(sized and sized[1] in _SIZED)


def is_bit_true(name: str) -> bool:
    return name.startswith("fixed")


def equalizer_name(value: object) -> str:
    if not is_equalizer(name := text(value).strip().lower()):
        raise InputError(unknown("equalizer", value, EQUALIZERS))
    return name


def make_equalizer(
    name: str, formats: Formats, mode: Mode, record: Sequence[str] = ()
) -> Equalizer:
    propagates = name.endswith(PROPAGATING)
    if name.startswith("golden"):
        return GoldenEqualizer(mode, record, propagates)
    if is_bit_true(name):
        return BitTrueEqualizer(formats, mode, record, propagates, "receiver" in name)
    if record:
        raise InputError(f'"{name}" has no signals to record')
    if name in _UNSIZED:
        return _UNSIZED[name](mode)
    kind, _, size = name.rpartition("-")
    return _SIZED[kind](mode, int(size))
