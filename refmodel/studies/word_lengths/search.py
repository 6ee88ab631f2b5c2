"""The search: from generous formats, always the cut that saves most for the loss that it adds."""

import heapq
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, replace
from typing import Any

from refmodel.blocks.formats import load_formats
from refmodel.blocks.resources import Resources
from refmodel.blocks.signals import TABLE_FRACTION, TracedSignal
from refmodel.hardware.cost import estimate as cost
from refmodel.kit.format import WORD_LIMITS, Format
from refmodel.kit.formats import Formats
from refmodel.studies.word_lengths.proxy import Proxy, ProxyLoss
from refmodel.studies.word_lengths.ranges import SATURATING, Range
from refmodel.studies.word_lengths.study import LengthStudy
from refmodel.support.errors import InputError

log = logging.getLogger(__name__)

Move = Callable[[Formats], dict[str, Any]]
_FREE = 1e-3  # of the budget: a move that adds less is ranked by its saving alone
_MISFIT = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    formats: Formats
    loss: ProxyLoss
    resources: Resources
    cost: float  # the sum of the four resources' percentages of the part
    size: float  # what the search makes small


class Judge:
    """Prices formats for one study."""

    def __init__(self, study: LengthStudy, proxy: Proxy) -> None:
        self.study, self.proxy = study, proxy
        self._usual = self._price(load_formats("default"))[1:]

    def __call__(self, formats: Formats) -> Candidate:
        """The part's share and the datapath's bits weigh alike, and what does not fit far more."""
        loss, (resources, share, bits) = self.proxy(formats), self._price(formats)
        over = sum(max(each - 1, 0) for each in astuple(self.study.part.shares(resources)))
        size = (share + 100 * _MISFIT * over) / self._usual[0] + bits / self._usual[1]
        return Candidate(formats, loss, resources, share, size)

    def _price(self, formats: Formats) -> tuple[Resources, float, int]:
        core = self.study.core(formats)
        resources = cost.estimate(core, self.study.target)
        return resources, cost.device_share(resources, self.study.part), cost.datapath_bits(core)


def attempt(formats: Formats, move: Move) -> Formats | None:
    """The formats after the move, if they are legal."""
    try:
        return formats.changed(**move(formats))
    except InputError:
        return None


def shorter(name: str, bits: int, fraction_bits: int | None = None, **modes: Any) -> Move:
    """Take bits from a signal's low end, or only `fraction_bits` of them."""

    def move(formats: Formats) -> dict[str, Any]:
        was, lower = formats[name], bits if fraction_bits is None else fraction_bits
        return {name: replace(was, word=was.word - bits, fraction=was.fraction - lower, **modes)}

    return move


def is_computed(signal: TracedSignal) -> bool:
    """By the core, so that its rounding and its saturation take logic."""
    return signal.stage != "input" and not signal.tabulated


def uniform_formats(
    study: LengthStudy, base: Formats, ranges: dict[str, Range]
) -> dict[int, Formats]:
    """For each word length that is legal: every signal that is not pinned at that length.

    A signal that needs a fraction bit may be longer. Those that index tables stop at a fraction
    that costs a few hundredths of the budget, as nobody would double a table for less.
    """
    table_fraction = min(math.ceil(math.log(25 / (study.budget_db or 1), 4)), TABLE_FRACTION)
    found, refusal = {}, None
    for word in range(6, WORD_LIMITS[1] + 1):
        changes: dict[str, Any] = {"reciprocal_bits": min(max(word // 2 - 1, 2), 12)}
        try:
            for name, signal in study.signals.items():
                above = ranges[name].integer_bits + signal.signed
                fraction = max(word - above, 1 if signal.holds else -16)
                fraction = (
                    min(fraction, table_fraction)
                    if signal.most_fraction == TABLE_FRACTION
                    else fraction
                )
                changes[name] = Format(signal.signed, above + fraction, fraction)
            found[word] = base.changed(**changes | dict(study.pinned))
        except InputError as error:
            refusal = refusal or error
    if not found:
        raise InputError(f"{study.name}: no formats are legal with these pins: {refusal}")
    return found


def descend(judge: Judge, start: Candidate, budget_db: float, until_db: float) -> list[Candidate]:
    """Ever cheaper formats, until no cut keeps the loss under `until_db`.

    A cut's rank goes stale as others are taken. It is measured again when it comes to the top.
    """
    path, moves = [start], list(_moves(judge.study))
    queue = [(-math.inf, move) for move in range(len(moves))]
    measured: dict[int, tuple[Candidate, Candidate]] = {}  # by move: from, to
    while queue:
        _, move = heapq.heappop(queue)
        now = path[-1]
        if move in measured and measured[move][0] is now:
            path.append(measured[move][1])
            heapq.heappush(queue, (-math.inf, move))
            if len(path) % 50 == 0:
                log.info("  %d cuts lose %.3f dB", len(path), now.loss.db)
            continue
        formats = attempt(now.formats, moves[move])
        if formats is None or formats == now.formats:
            continue
        if judge.proxy.width > 1 and not judge.proxy.knows(formats):
            # The next in line are likely to be tried on the same formats.
            likely = heapq.nsmallest(judge.proxy.width - 1, queue)
            others = (attempt(now.formats, moves[other]) for _, other in likely)
            judge.proxy.prepare((each, None) for each in (formats, *others) if each)
        after = judge(formats)
        if after.loss.db <= until_db and after.size < now.size:
            added = max(after.loss.typical_db - now.loss.typical_db, 0) + _FREE * budget_db
            measured[move] = now, after
            heapq.heappush(queue, (-(now.size - after.size) / added, move))
    return path


def _moves(study: LengthStudy) -> Iterator[Move]:
    if "reciprocal_bits" not in study.pinned:
        yield lambda formats: {"reciprocal_bits": formats.options["reciprocal_bits"] - 1}
    for name, signal in study.signals.items():
        if name in study.pinned:
            continue
        yield shorter(name, 1)
        yield shorter(name, 3)  # a DSP slice or a block of RAM may be more than a bit away
        if name in SATURATING:
            yield shorter(name, 1, 0)
        if is_computed(signal):
            yield shorter(name, 0, rounding="truncate")


def limiting_signal(judge: Judge, best: Candidate, unpinned: Formats) -> str:
    """The pin whose release helps most or, if none does, the signal that most misses a bit."""

    def released(name: str) -> Move:
        return lambda _: {name: {**unpinned.signals, **unpinned.options}[name]}

    def losses(moves: dict[str, Move]) -> dict[str, float]:
        tried = {name: attempt(best.formats, move) for name, move in moves.items()}
        return {name: judge(formats).loss.db for name, formats in tried.items() if formats}

    freed = losses({name: released(name) for name in judge.study.pinned})
    if freed and min(freed.values()) < 0.9 * best.loss.db:
        return min(freed, key=freed.__getitem__)
    cut = losses({name: shorter(name, 1) for name in judge.study.signals})
    return max(cut, key=cut.__getitem__)
