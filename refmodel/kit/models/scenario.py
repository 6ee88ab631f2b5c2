"""The scenario of a user's block, which names its model."""

import functools
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from refmodel.kit.formats import FormatRules, Formats, FormatsLike
from refmodel.kit.models.model import Arrays, Model
from refmodel.support.errors import InputError, located
from refmodel.support.schema import Keys, Text, checked, parse_toml, within

log = logging.getLogger(__name__)

STORED = 0  # the use of a seed for vectors; a study has other uses, which share no frame with it
_LEAST_FRAMES = 4  # that find the signals


class ModelKeys(Keys):
    """A scenario that has `model` takes these keys, and none of those above."""

    model: Text
    """The Python file that defines `stimulus` and `model`."""
    formats: Text | None = None
    """The formats file. A study needs none."""
    frames: Annotated[int, within(1, 1_000_000)] = 4
    """The frames that a vector file holds."""
    seed: Annotated[int, within(0, 2**63 - 1)] = 0
    """It chooses what `stimulus` draws."""
    sqnr_db: float | None = None
    """The least ratio of the outputs' power to that of their error against the golden model."""
    budget: float | None = None
    """The greatest mean of the model's own `loss`, in place of `sqnr_db`."""
    pinned: dict[str, object] = {}  # noqa: RUF012
    """The formats, or only the modes, that a study may not change."""

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        if self.sqnr_db is not None and self.budget is not None:
            raise InputError('give "sqnr_db" or "budget", and not both')
        return self


@dataclass(frozen=True, eq=False)
class ModelScenario:
    document: str
    where: str
    folder: Path
    keys: ModelKeys
    model: Model
    digests: tuple[str, ...]  # of the model's files

    @classmethod
    def parse(cls, document: str, where: str, path: Path | None) -> Self:
        folder = path.parent if path else Path()
        with located(where):
            keys = checked(ModelKeys, parse_toml(document, where))
            model = Model(folder / keys.model)
            if keys.budget is not None and not model.defines("loss"):
                raise InputError(f'"budget" needs loss(golden, fixed, inputs) in {keys.model}')
        return cls(document, where, folder, keys, model, model.digests)

    def stimulus(self, index: int, use: int = STORED) -> Arrays:
        return self.model.stimulus(self.keys.seed, use, index)

    @functools.cached_property
    def rules(self) -> FormatRules:
        """The stored frames find the signals, and show that a frame can be repeated."""
        inputs, path = self.stimulus(0), self.model.path
        first = self.model.run(inputs)
        rules = self.model.rules(map(self.stimulus, range(max(self.keys.frames, _LEAST_FRAMES))))
        if not _are_equal(inputs, self.stimulus(0)):
            raise InputError(
                f"{path}: stimulus gives another frame for the same rng; draw every random number "
                "from rng, and keep nothing between calls"
            )
        again = self.model.run(inputs)
        if not _are_equal(first.outputs, again.outputs) or first.usage.keys() != again.usage.keys():
            raise InputError(
                f"{path}: model does not do the same twice on the same inputs; each frame starts "
                "from reset, so it may keep nothing between calls, and draw no random number"
            )
        if self.keys.frames > 1 and _are_equal(inputs, self.stimulus(1)):
            log.warning("warning: %s: stimulus ignores rng, so every frame is the same", path)
        return rules

    def formats(self, given: FormatsLike | None = None) -> Formats:
        """The caller's, or else the scenario's."""
        if given is not None:
            return self.rules.load(given)
        if self.keys.formats is None:
            raise InputError(
                f'{self.where}: it names no "formats"; write a formats file for '
                f"{', '.join(self.rules.signals)}, or let `refmodel explore` find one"
            )
        return self.rules.load(self.keys.formats, self.folder)


def _are_equal(one: Arrays, other: Arrays) -> bool:
    return one.keys() == other.keys() and all(np.array_equal(one[n], other[n]) for n in one)
