"""Judges the vector file of a user's block, from what it holds."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from refmodel.kit.comparison import Comparison, SignalTally
from refmodel.kit.models import loss
from refmodel.kit.models.vectors import ModelVectors
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.text_tables import Parts


@dataclass(frozen=True)
class ModelComparison(Comparison):
    sqnr_db: float  # of the outputs
    loss: float | None  # by the model's own `loss`, as a mean over the frames
    budget_sqnr_db: float | None
    budget: float | None

    def _losses(self) -> Parts:
        lines = [f"SQNR of the outputs: {self.sqnr_db:z.2f} dB"]
        if self.budget_sqnr_db is not None:
            lines[-1] += f", for a budget of {self.budget_sqnr_db:g} dB or more"
        if self.loss is not None:
            lines.append(f"loss: {self.loss:z.6g}")
        if self.budget is not None:
            lines[-1] += f", for a budget of {self.budget:g} or less"
        yield from lines


def compare_model(
    path: PathLike, *, sqnr_db: float | None = None, budget: float | None = None
) -> ModelComparison:
    """A budget that is given takes the place of the file's."""
    for name, given in [("sqnr_db", sqnr_db), ("budget", budget)]:
        if given is not None and not math.isfinite(given):
            raise InputError(f"{name} must be a finite number, not {given}")
    tally, energies, losses = SignalTally(), [], []
    with ModelVectors(path) as vectors:
        vectors.warn_if_stale()
        formats = vectors.formats
        for frame in vectors:
            tally.overflows.update(frame.overflows)
            for name, (count, *squares) in frame.error_sums.items():
                tally.sums[name] += [count, *np.ldexp(squares, 2 * formats[name].fraction)]
            energies.append(loss.energies(frame.golden, vectors.values_of(frame.expected)))
            if frame.loss is not None:
                losses.append(frame.loss)
        sqnr_db = vectors.number("sqnr_db") if sqnr_db is None else sqnr_db
        budget = vectors.number("budget") if budget is None else budget
        frames = len(vectors)
    measured = loss.sqnr_db(energies)
    own = float(np.mean(losses)) if losses else None
    failures = []
    if sqnr_db is not None and not any(each.signal for each in energies):
        failures.append("the golden model's outputs are all zero, so they have no SQNR")
    elif sqnr_db is not None and not measured >= sqnr_db:
        failure = f"the SQNR of {measured:.2f} dB misses the budget of {sqnr_db:g} dB"
        if any(math.isinf(each.error) for each in energies):
            failure += ", since the two models' outputs differ in length; define loss() for that"
        failures.append(failure)
    if budget is not None:
        if own is None:
            raise InputError(f"{path}: its model defines no loss, so its budget is an SQNR")
        if not own <= budget:
            failures.append(f"the loss of {own:.6g} misses the budget of {budget:g}")
    rows = tally.rows(formats.rules.signals.values(), formats)
    return ModelComparison(
        Path(path), formats.name, frames, rows, tuple(failures), measured, own, sqnr_db, budget
    )
