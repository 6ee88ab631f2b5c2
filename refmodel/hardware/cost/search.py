"""The best build of each kind for a link on a part: its slots, its fold and its windows."""

import functools
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from typing import NamedTuple

from refmodel.blocks.builds import fitted_core, named_core
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import (
    MACS,
    OVERLAP_LIMIT,
    SLOTS_LIMIT,
    WIDE_MACS,
    Core,
)
from refmodel.blocks.resources import Resources
from refmodel.hardware.cost.estimate import estimate, sure_shortages, too_close
from refmodel.hardware.cost.options import Option
from refmodel.hardware.cost.pace import Pace, multipliers_limit, pace
from refmodel.hardware.synthesis.parts import Part
from refmodel.kit.formats import Formats
from refmodel.link.mode import Windows

BY_SIZE = ("serial", "compact", "fast")
_FOLDS = (16, 12, 9, 6, 4, 3, 2)
_WIDE_SLOTS = (1, 2, 3, 4, 5, 6, 8, 12, 16)
_WORTH_A_SLOT = 0.99  # of the rate with the most slots that fit
_OVERLAP_A_TAP, _LEAST_OVERLAP, _WINDOW_LENGTHS = 4, 16, 3


@dataclass(frozen=True)
class Demand:
    """A link, as the core sees it."""

    frames: Sequence[Stimulus]  # one of each kind
    passes: int
    rate: float
    part: Part
    windows: Windows | None = None  # that the scenario does not have
    keys: tuple[tuple[str, str | float], ...] = ()  # that were given in place of the scenario's
    bounds_corners: bool = False  # the corner `longest` must be told the build's length
    stretch: float = 1.0  # the longest frame over the longest that is timed


class _Fit(NamedTuple):
    used: Resources
    lacking: list[str]  # surely
    close: list[str]  # to the part's limit

    @classmethod
    def of(cls, core: Core, part: Part) -> "_Fit":
        used = Resources(*map(round, astuple(estimate(core, part.family))))
        return cls(used, sure_shortages(used, part), too_close(used, part))

    @property
    def fits(self) -> bool:
        return not (self.lacking or self.close)


def measured_cores(build: str, formats: Formats, least: Counter[str], part: Part) -> Iterator[Core]:
    """With one slot. Past a row lane for each row, more would stand idle."""
    exact = {name: least[name] for name in ("MAX_SYMBOLS", "COMPLEX", "SPLIT", "MOVING")}
    exact["TAPS"] = max(least["TAPS"], 2)
    if part.family == "xc7":
        exact["DSP_BITS"] = 25  # its multipliers take a whole operand
    useful = [macs for macs in MACS if macs <= WIDE_MACS or macs < 2 * exact["TAPS"] * least["TX"]]
    variants = [{"MACS": macs} for macs in useful] if build == "serial" else [{"SLOTS": 1}]
    for own in variants:
        yield fitted_core(formats, build, exact | own, least, least["MAX_SYMBOLS"])


def with_slots(
    core: Core,
    rate_of: Callable[[Core], float],
    wanted: float,
    fits: Callable[[Core], bool] = lambda _: True,
) -> Core:
    """The fewest that reach this symbol rate, or else come near the rate of the most that fit."""
    counts: tuple[int, ...]
    if core.macs:
        counts = _WIDE_SLOTS if core.wide else (1,)
    else:
        counts = tuple(1 << n for n in range(SLOTS_LIMIT.bit_length()))
    cores = [replace(core, slots=count) for count in counts]
    cores = cores[: max(bisect_left(cores, True, key=lambda each: not fits(each)), 1)]
    if len(cores) == 1:
        return cores[0]
    most = rate_of(cores[-1])
    enough = wanted if most >= wanted else _WORTH_A_SLOT * most
    return cores[bisect_left(cores[:-1], True, key=lambda each: rate_of(each) >= enough)]


def best_option(build: str, core: Core, demand: Demand) -> Option:
    """Of this kind: the cheapest that keeps up, or the fastest that fits, or else the smallest."""
    part = demand.part
    timed = functools.cache(lambda each: pace(build, each, demand.frames, demand.passes, part))
    fit_of = functools.cache(lambda each: _Fit.of(each, part))

    def fits(each: Core) -> bool:
        return fit_of(each).fits

    def rate_of(each: Core) -> float:
        return timed(each).sustained_hz

    folded = [replace(core, fold=fold) for fold in _FOLDS] if core.fold > 1 else [core]
    chosen = []
    for each in folded:
        if not fits(each):
            break  # the next have more multipliers
        fitting = [variant for variant in block_of(each).variants(each) if fits(variant)]
        slotted = with_slots(fitting[-1], rate_of, demand.rate, fits)
        fitting = [replace(variant, slots=slotted.slots) for variant in fitting]
        chosen.append(next((one for one in fitting if rate_of(one) >= demand.rate), slotted))
        if rate_of(chosen[-1]) >= demand.rate:
            break
    best = max(chosen, key=lambda each: min(rate_of(each), demand.rate), default=folded[0])
    return _option(build, best, fit_of(best), timed(best), demand)


def window_lengths(taps: int, symbols: int) -> list[Windows]:
    """Those that fill a slot's memory, from the shortest that is no more overlap than window."""
    overlap = min(max(_OVERLAP_A_TAP * taps, _LEAST_OVERLAP), OVERLAP_LIMIT)
    beyond = 2 * overlap + taps - 1
    shortest = (beyond + overlap - 1).bit_length()
    lengths = (Windows((1 << (shortest + n)) - beyond, overlap) for n in range(_WINDOW_LENGTHS))
    return [windows for windows in lengths if windows.length < symbols]


def _option(build: str, core: Core, fit: _Fit, found: Pace, demand: Demand) -> Option:
    part, rate = demand.part, demand.rate
    short, close = list(fit.lacking), [f"{each}, too close to tell" for each in fit.close]
    if found.sustained_hz < rate:
        short.append(f"{found.sustained_hz:,.0f} of {rate:,.0f} symbols a second")
    stock = named_core(core.formats, build).parameters
    own = {name: n for name, n in core.parameters.items() if n != stock.get(name, 0)}
    if core.macs:
        own["MACS"] = core.macs
    limit = multipliers_limit(core, demand.frames, part, found.clock_mhz) / demand.passes
    found = found._replace(
        frame_clocks=round(demand.stretch * found.frame_clocks),
        latency_s=demand.stretch * found.latency_s,
    )
    bound = [("max_symbols", core.max_symbols)] if demand.bounds_corners else []
    return Option(
        build,
        own,
        fit.used,
        part.shares(fit.used),
        *found,
        short_of=(*short, *close),
        unsure=bool(close) and not short,
        fits=fit.fits,
        limit_hz=limit,
        windows=demand.windows,
        keys=(*demand.keys, *bound),
    )
