"""The software equalizers by name."""

from collections.abc import Sequence

from refmodel.fixed.formats import Formats
from refmodel.link.mode import Mode
from refmodel.receivers.bound import MatchedFilterBound
from refmodel.receivers.heuristics import HeuristicEqualizer
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.lmmse import BitTrueEqualizer, GoldenEqualizer
from refmodel.receivers.trellis import TrellisEqualizer
from refmodel.support.errors import InputError

EQUALIZERS = ("golden", "fixed", "map", "mfb", "heuristic-sen", "heuristic-guo")


def make_equalizer(
    name: str, formats: Formats, mode: Mode, record: Sequence[str] = ()
) -> Equalizer:
    if name == "golden":
        return GoldenEqualizer(mode, record)
    if name == "fixed":
        return BitTrueEqualizer(formats, mode, record)
    if record:
        raise InputError(f'"{name}" has no signals to record')
    others = {
        "map": TrellisEqualizer(mode),
        "mfb": MatchedFilterBound(mode),
        "heuristic-sen": HeuristicEqualizer(mode.max_log, gaussian_prior=True),
        "heuristic-guo": HeuristicEqualizer(mode.max_log, gaussian_prior=False),
    }
    return others[name]
