"""The equalizers by name. A name is parsed here, once, into an `EqualizerName`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from refmodel.blocks.formats import PRESETS
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.kit.models.user_code import UserFunction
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
from refmodel.receivers.own_equalizer import EqualizerFunction, OwnEqualizer
from refmodel.receivers.receiver import TAP_SOURCES
from refmodel.support.errors import InputError, unknown
from refmodel.support.schema import Text, checked, one_of

_UNSIZED: dict[str, Callable[[Mode], Equalizer]] = {
    "white": WhiteNoiseEqualizer,
    "map": TrellisEqualizer,
    "mfb": MatchedFilterBound,
    "heuristic-sen": lambda mode: HeuristicEqualizer(mode.max_log, gaussian_prior=True),
    "heuristic-guo": lambda mode: HeuristicEqualizer(mode.max_log, gaussian_prior=False),
    **{name: partial(FeedbackEqualizer, name=name) for name in ("dfe", "fde", "fde-time")},
}
_NODES = ("app", "lmmse", "mf")
# These take a size after their name, as in "m-bcjr-10".
_SIZED: dict[str, Callable[[Mode, int], Equalizer]] = {
    "m-bcjr": ReducedTrellisEqualizer,
    "mmse": partial(SlidingEqualizer, form="exact"),
    "mmse-lc": partial(SlidingEqualizer, form="low-complexity"),
    "mmse-na": partial(SlidingEqualizer, form="no-prior"),
    **{f"bp-{node}": partial(PropagationEqualizer, node=node, glued=False) for node in _NODES},
    **{f"bp-glued-{node}": partial(PropagationEqualizer, node=node, glued=True) for node in _NODES},
}
_EP, _LOOP = "+ep", "-receiver"
_FUNCTION = re.compile(r".+\.py:\w+")


@dataclass(frozen=True)
class EqualizerName:
    """All that a name such as "fixed-receiver+ep@truth", "m-bcjr-8" or "narrow" says."""

    kind: str  # "golden", "fixed", "rtl", "own", or a baseline without its size
    size: int = 0
    whole_loop: bool = False  # the decoder is bit-true too
    propagates: bool = False
    taps_from: str | None = None  # in place of the scenario's
    formats: str | None = None  # a preset or a file, in place of the scenario's
    function: EqualizerFunction | str | None = None  # a user's, or its file and its name

    def __str__(self) -> str:
        function = UserFunction.of(self.function).name if callable(self.function) else self.function
        parts = [
            function or self.formats or self.kind,
            f"-{self.size}" if self.size else "",
            _LOOP if self.whole_loop else "",
            _EP if self.propagates else "",
            f"@{self.taps_from}" if self.taps_from else "",
        ]
        return "".join(parts)

    @property
    def in_rtl(self) -> bool:
        return self.kind == "rtl"

    @property
    def bit_true(self) -> bool:
        return self.kind in ("fixed", "rtl")

    @property
    def feeds_back(self) -> bool:
        """Whether a pass may act on its own decisions, so that one error can bring many."""
        return self.kind.startswith(("m-bcjr", "bp-", "own"))

    def make(self, formats: Formats, mode: Mode, record: Sequence[str] = ()) -> Equalizer:
        """Of any kind that runs in software."""
        if self.kind == "golden":
            return GoldenEqualizer(mode, record, self.propagates)
        if self.kind == "fixed":
            return BitTrueEqualizer(formats, mode, record, self.propagates, self.whole_loop)
        if record:
            raise InputError(f'"{self}" has no signals to record')
        if self.function is not None:
            return OwnEqualizer(self.function)
        return _SIZED[self.kind](mode, self.size) if self.size else _UNSIZED[self.kind](mode)


_PLAIN_NAMES = {
    str(name): name
    for name in (
        *map(EqualizerName, ("golden", "fixed", "rtl", *_UNSIZED)),
        *(EqualizerName(kind, whole_loop=True) for kind in ("fixed", "rtl")),
        *(EqualizerName(kind, size=10) for kind in _SIZED),
    )
}


def parse_equalizer(value: object) -> EqualizerName:
    """Any name that `ber` takes, or a function."""
    if callable(value):
        return EqualizerName("own", function=value)
    rest, taps_from = checked(Text, value).strip(), None
    is_a_file = rest.lower().removesuffix(_EP).endswith(".toml") or _FUNCTION.fullmatch(rest)
    if "@" in rest and not is_a_file:
        rest, _, source = rest.rpartition("@")
        taps_from = one_of("source of taps", source, TAP_SOURCES)
    propagates = rest.lower().endswith(_EP)
    name = _parse_plain(rest[: -len(_EP)] if propagates else rest)
    if propagates and name.in_rtl and not name.whole_loop:
        raise InputError(f'"{value}": "rtl" is one pass and no more; use "rtl-receiver+ep"')
    if propagates and not (name.bit_true or name.kind == "golden"):
        raise InputError(f'"{value}": only the golden and the bit-true model take +ep')
    return replace(name, propagates=propagates, taps_from=taps_from)


def equalizer_name(value: object) -> EqualizerName:
    """The name of a software equalizer, for a caller that has its own formats and taps."""
    name = parse_equalizer(value)
    if name.in_rtl or name.taps_from or name.formats:
        raise InputError(
            f'"{value}": only `ber` and `exit` take the RTL, formats or a source of taps as part '
            'of a name; give one such as "golden" or "fixed"'
        )
    return name


def chosen_name(equalizer: str | None, formats: FormatsLike | None) -> EqualizerName:
    """The golden model, unless another equalizer or formats are named."""
    name = equalizer_name(equalizer or ("golden" if formats is None else "fixed"))
    if formats is not None and not name.bit_true:
        raise InputError(f'formats are for the bit-true model, not for "{name}"')
    return name


def _parse_plain(given: str) -> EqualizerName:
    word = given.strip().lower()
    if word in _PLAIN_NAMES:
        return _PLAIN_NAMES[word]
    if (sized := re.fullmatch(r"(.+)-([1-9][0-9]{0,5})", word)) and sized[1] in _SIZED:
        return EqualizerName(sized[1], int(sized[2]))
    if word in PRESETS or word.endswith(".toml"):
        return EqualizerName("fixed", formats=given.strip())
    if _FUNCTION.fullmatch(given.strip()):
        return EqualizerName("own", function=given.strip())
    if word.endswith(".py"):
        raise InputError(f'"{given}": name the function too, as in "{given}:equalize"')
    if word.endswith(_EP):
        raise InputError(f'"{given}{_EP}": only the golden and the bit-true model take +ep, once')
    raise InputError(unknown("equalizer", given, [*_PLAIN_NAMES, *PRESETS]))
