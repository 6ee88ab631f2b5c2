"""The loss and the price of formats, by the proxy and by what the checks have taught it."""

import functools
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from refmodel.kit.format import WORD_LIMITS
from refmodel.kit.formats import Formats
from refmodel.kit.search.problem import Price
from refmodel.kit.search.session import Question, Session
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError

_LEAST_ROOM, _MOST_SHARE = 1e-12, 1e30
_GROSS = 5  # budgets


@dataclass(frozen=True, eq=False)
class Candidate:
    formats: Formats
    loss: float  # the proxy's, at its worst point
    price: Price
    shares: Reals  # at each point and lesson: 0 is the longest word's loss, and 1 the budget

    @property
    def size(self) -> float:
        return self.price.size

    @functools.cached_property
    def share(self) -> float:
        return float(self.shares.max())

    @functools.cached_property
    def typical(self) -> float:
        """A smooth stand-in for the worst share, which feels every point near it."""
        return float(np.mean(self.shares**4) ** 0.25)


class _Gauge(NamedTuple):
    """Reads the proxy's losses on some frames as shares."""

    focus: Hashable
    floor: Reals
    room: Reals


class Judge:
    def __init__(self, session: Session, budget: float) -> None:
        self.session, self.problem, self.budget = session, session.problem, budget
        self.aim = self.problem.aim
        self._price = functools.cache(self.problem.price)
        _ = self.problem.ranges  # a fault there is no refusal of one word
        self.uniform = self._uniform_words()
        self.safest = self.uniform[max(self.uniform)]
        floor = session.proxy(self.safest)
        room = np.maximum(budget - floor, _LEAST_ROOM * (abs(budget) or 1))
        self._gauges = [_Gauge(None, floor, room)]
        self.seen: dict[Formats, Candidate] = {}

    def __call__(self, formats: Formats) -> Candidate:
        self.session.prepare(self._questions([formats]))
        losses = [self.session.proxy(formats, gauge.focus) for gauge in self._gauges]
        pairs = zip(losses, self._gauges, strict=True)
        shares = np.concatenate([(loss - gauge.floor) / gauge.room for loss, gauge in pairs])
        self.seen[formats] = Candidate(
            formats, float(losses[0].max()), self._price(formats), shares.clip(0, _MOST_SHARE)
        )
        return self.seen[formats]

    def legal(self, formats: Formats | None) -> Candidate | None:
        try:
            return self(formats) if formats else None
        except InputError:
            return None

    def each(self, several: Iterable[Formats | None]) -> list[Candidate | None]:
        """Measured side by side."""
        self.prepare(several := list(several))
        return [self.legal(formats) for formats in several]

    def prepare(self, several: Iterable[Formats | None]) -> None:
        self.session.prepare(self._questions(filter(None, several)))

    def knows(self, formats: Formats) -> bool:
        return self.session.knows(self._questions([formats]))

    def learn(self, focus: Hashable, failed: Formats, share: float) -> None:
        """From now on the frames of `focus` count too, and give `failed` this share or more."""
        floor, usual = self.session.proxy(self.safest, focus), self._gauges[0].room.max()
        try:
            added = float(np.max(self.session.proxy(failed, focus) - floor))
        except InputError:  # formats that cannot run on these frames will be left out
            added = np.inf
        if added > 0:
            room = added / share if added < np.inf else usual
            if share >= _GROSS:
                room = min(room, self.problem.rare_loss * usual)
            self.aim *= self.problem.retreat
            self._gauges.append(_Gauge(focus, floor, np.full_like(floor, room)))
        elif focus is not None:
            self.learn(None, failed, share)

    def row(self, candidate: Candidate) -> dict[str, Any]:
        """The columns that several tables share."""
        unit = self.problem.unit
        return {unit.proxy_column: unit.shown(candidate.loss)} | candidate.price.columns

    def _questions(self, several: Iterable[Formats]) -> list[Question]:
        return [(formats, gauge.focus) for formats in several for gauge in self._gauges]

    def _uniform_words(self) -> dict[int, Formats]:
        """Each that is legal, and runs."""
        found, refusals = {}, []
        for word in range(self.problem.least_word, WORD_LIMITS[1] + 1):
            try:
                found[word] = self.problem.uniform(word)
            except InputError as refusal:
                refusals.append(refusal)
        self.session.prepare((formats, None) for formats in found.values())
        for word, formats in list(found.items()):
            try:
                self.session.proxy(formats)
            except InputError as refusal:
                refusals.append(refusal)
                del found[word]
        if not found:
            cause = refusals[len(refusals) // 2]  # the ends may have causes of their own
            pins = " with these pins" if self.problem.pinned else ""
            raise InputError(f"{self.problem.name}: no formats are legal{pins}: {cause}")
        return found
