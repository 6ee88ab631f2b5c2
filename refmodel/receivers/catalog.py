"""The software equalizers by name."""

from collections.abc import Sequence

from refmodel.fixed.formats import Formats
from refmodel.link.demapping import Demapping
from refmodel.receivers.bound import MatchedFilterBound
from refmodel.receivers.heuristics import HeuristicEqualizer
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.lmmse import BitTrueEqualizer, GoldenEqualizer
from refmodel.receivers.trellis import TrellisEqualizer
from refmodel.support.errors import InputError

EQUALIZERS = ("golden", "fixed", "map", "mfb", "heuristic-sen", "heuristic-guo")


def make_equalizer(
    name: str, formats: Formats, demapping: Demapping, record: Sequence[str] = ()
) -> Equalizer:
    if name == "golden":
        return GoldenEqualizer(demapping, record)
    if name == "fixed":
        return BitTrueEqualizer(formats, demapping, record)
    if record:
        raise InputError(f'"{name}" has no signals to record')
    others = {
        "map": TrellisEqualizer(demapping),
        "mfb": MatchedFilterBound(demapping),
        "heuristic-sen": HeuristicEqualizer(demapping.max_log, gaussian_prior=True),
        "heuristic-guo": HeuristicEqualizer(demapping.max_log, gaussian_prior=False),
    }
    return others[name]
