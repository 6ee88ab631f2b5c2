"""All that the search asks of a block: its signals and their ranges, a loss, a cost and a check."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from refmodel.kit.format import WORD_LIMITS
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.kit.running.statistics import Estimate
from refmodel.kit.search.result import Findings, Review
from refmodel.kit.signals import Signal, SignalTable
from refmodel.kit.simulation.results import Regression
from refmodel.support.arrays import Integers, Reals

if TYPE_CHECKING:
    from refmodel.kit.search.checks import Checker
    from refmodel.kit.search.confirmation import Settlement
    from refmodel.kit.search.session import Session

OCTAVES = np.arange(-24, 25)  # a histogram's bin n counts magnitudes from 2^(n-1) up to 2^n


@dataclass(frozen=True, eq=False)
class Range:
    peak: float
    bound: float | None  # that no value can pass in exact arithmetic
    signed: bool
    integer_bits: int
    histogram: Integers


def histogram(values: Reals) -> Integers:
    octaves = np.clip(np.frexp(values[values != 0])[1], OCTAVES[0], OCTAVES[-1])
    return np.bincount(octaves - OCTAVES[0], minlength=len(OCTAVES))


class Price(NamedTuple):
    size: float  # what the search makes small
    columns: dict[str, Any]  # for the tables, with "cost" among them


@dataclass(frozen=True)
class Unit:
    """How a loss is shown."""

    name: str = "loss"
    decibels: bool = False
    inverse: bool = False  # the loss is a ratio of powers, and is shown as its inverse

    def column(self, stem: str = "") -> str:
        return (stem or self.name.lower()) + ("_db" if self.decibels else "")

    @property
    def proxy_column(self) -> str:
        return f"proxy_{self.column()}"

    def shown(self, loss: float) -> float:
        if not self.inverse:
            return loss
        return math.inf if loss <= 0 else -10 * math.log10(loss)

    def interval(self, loss: Estimate) -> Estimate:
        return Estimate(self.shown(loss.value), *sorted(map(self.shown, (loss.low, loss.high))))

    def added(self, before: float, after: float) -> float:
        """How much worse the second loss is."""
        change = self.shown(after) - self.shown(before)
        return -change if self.inverse else change

    def written(self, shown: float | Estimate) -> str:
        spec = "z.3f" if self.decibels and isinstance(shown, Estimate) else "z.4g"
        return format(shown, spec) + (" dB" if self.decibels else "")

    def text(self, loss: float | Estimate) -> str:
        return self.written(self.interval(loss) if isinstance(loss, Estimate) else self.shown(loss))


class Problem(ABC):
    """One study of one block. Each worker process gets a copy."""

    name: str
    document: str
    unit: Unit
    budget: float | None  # the most loss; a sweep needs none
    aims: dict[str, Any]  # as the study states them, for the attributes of its files
    budget_keys: str  # how a study gives one
    signals: SignalTable[Signal]  # whose formats are to be found
    pinned: Mapping[str, Any]  # by signal or option
    aim: float  # the share of the budget that the proxy may use, leaving room for the intervals
    options: Sequence[str] = ()  # those of the formats that the search steps, as it does a word
    computed: Collection[str] = ()  # the signals whose rounding and overflow it chooses
    least_word: int = WORD_LIMITS[0]  # of the uniform ones
    walks: int = 0  # how many formats it may try along the budget's edge
    retreat: float = 1.0  # each lesson multiplies the aim by this
    rare_loss: float = math.inf  # the budgets that frames which failed a check by far may lose
    hidden: Sequence[str] = ()  # the columns that are stored, but not shown

    @abstractmethod
    def fingerprint(self) -> str | None:
        """Of all that a frame's loss depends on, but for the formats. None resumes nothing."""

    @property
    @abstractmethod
    def ranges(self) -> Mapping[str, Range]: ...

    @abstractmethod
    def uniform(self, word: int, with_pins: bool = True) -> Formats:
        """Every signal at that length, with the integer bits of its range."""

    @abstractmethod
    def formats(self, given: FormatsLike | None) -> Formats:
        """Those that a sweep starts from, with the pins."""

    @property
    @abstractmethod
    def points(self) -> Sequence[str]:
        """The names of the conditions under which the budget must hold."""

    @abstractmethod
    def proxy(self, formats: Formats, focus: Hashable = None) -> Reals:
        """The quick measure of loss at each point, or on the frames of a checker's `focus`.

        All formats meet the same frames. It raises InputError for those that cannot run.
        """

    @abstractmethod
    def price(self, formats: Formats) -> Price: ...

    @abstractmethod
    def saturations(self, formats: Formats) -> Mapping[str, int]:
        """On the frames that the ranges were measured on."""

    @abstractmethod
    def checker(self, session: "Session") -> "Checker": ...

    @abstractmethod
    def verifier(self, folder: Path, sim: str, jobs: int | None) -> Callable[[Formats], Regression]:
        """What proves formats on the RTL. It refuses at once what it will not be able to do."""

    @abstractmethod
    def review(self, result: Any) -> Review:
        """What the report says of this block alone, from what `conclude` gave."""

    def conclude(
        self, found: Findings, shown: Formats, settled: "Settlement", session: "Session"
    ) -> Findings:
        """The result, with what else this block knows of the formats that it shows."""
        return found
