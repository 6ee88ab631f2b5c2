"""Judges a vector file: the loss against the golden model, and where it arises."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from refmodel.blocks.catalog import BLOCKS
from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.fixed.model import run_fixed, trace_size
from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Axes
from refmodel.kit.comparison import Comparison, SignalTally
from refmodel.kit.formats import Formats
from refmodel.kit.models.comparison import compare_model
from refmodel.kit.models.vectors import BLOCK
from refmodel.kit.vector_files import reader_for
from refmodel.receivers.llr_loss import LlrLoss, Reference, llr_variance
from refmodel.receivers.loss import Loss, Outputs, measure_loss
from refmodel.support.arrays import split_parts
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.progress import progress
from refmodel.support.text_tables import Parts, TextTable, figure
from refmodel.vectors.llr_verdict import check_budget
from refmodel.vectors.reader import VectorFile

_TRACED_SYMBOLS = 1024  # of each frame, for the error of each signal
_MOST_TRACED = 1 << 25  # numbers of a frame's matrices, past which their error is left out
_MATRICES = {name for name, signal in EQUALIZER_SIGNALS.items() if signal.axes is Axes.HERMITIAN}
_COLUMNS = ("condition", "symbols", "golden SNR, dB", "means lose, dB", "LLRs lose, dB", "and bit")


@dataclass(frozen=True)
class ConditionLoss:
    """The loss over the frames that were sent under one condition."""

    label: str
    symbols: int
    golden_snr_db: float
    loss_db: float
    loss_bits: float
    estimated: bool  # the sent bits are not known, so the golden model stands for the truth
    means_loss_db: float = 0.0  # `loss_db` is the greater of these two
    llrs_loss_db: float = 0.0


@dataclass(frozen=True)
class LinkComparison(Comparison):
    """The signals' errors leave out the directed frames, and their counts take in every frame."""

    symbols: int
    conditions: tuple[ConditionLoss, ...]
    loss_db: float  # of the worst condition
    loss_bits: float
    budget_db: float | None
    budget_bits: float | None
    unchecked: tuple[str, ...] = ()

    def _size(self) -> str:
        return f"{self.frames} frames, {self.symbols} symbols"

    def _losses(self) -> Parts:
        rows = (
            [
                f"{row.label} (estimated)" if row.estimated else row.label,
                row.symbols,
                figure(row.golden_snr_db, ".2f"),
                *(figure(each, ".4f") for each in (row.means_loss_db, row.llrs_loss_db)),
                figure(row.loss_bits, ".5f"),
            ]
            for row in self.conditions
        )
        yield TextTable(_COLUMNS, rows)
        yield ""
        yield f"worst loss: {self.loss_db:z.4f} dB, {self.loss_bits:z.5f} bit a bit"
        yield from (f"not checked: {each}" for each in self.unchecked)


def compare(
    path: PathLike,
    *,
    budget_db: float | None = None,
    budget_bits: float | None = None,
    sqnr_db: float | None = None,
    budget: float | None = None,
) -> Comparison:
    """Measure a vector file's loss, and hold it to these budgets or else to its own.

    `budget_db` and `budget_bits` are for our blocks, and `sqnr_db` and `budget` for your model.
    """
    given = {"budget_db": budget_db, "budget_bits": budget_bits}
    given |= {"sqnr_db": sqnr_db, "budget": budget}
    judge, budgets = reader_for(path, _JUDGES)
    for name, value in given.items():
        if value is not None and name not in budgets:
            raise InputError(f"{path}: its block takes {' or '.join(budgets)}, and not {name}")
    return judge(path, **{name: given[name] for name in budgets})


def compare_link(
    path: PathLike, *, budget_db: float | None = None, budget_bits: float | None = None
) -> LinkComparison:
    for name, budget in [("budget_db", budget_db), ("budget_bits", budget_bits)]:
        if budget is not None:
            check_budget(budget, name)
    with VectorFile(path) as vectors:
        header, formats = vectors.header, vectors.header.formats
        tally, failures = _Tally(formats), []
        unchecked = set[str]()
        for index, case in enumerate(progress(vectors, len(vectors), "frame")):
            if disagreement := case.model_disagreement(formats):
                failures.append(f"frame {index}: {disagreement}")
            tally.add(case.first_pass)
            unchecked.update(case.unmeasured)
    conditions = tally.conditions()
    loss_db = _worst([condition.loss_db for condition in conditions])
    loss_bits = _worst([condition.loss_bits for condition in conditions])
    budget_db = header.budget_db if budget_db is None else budget_db
    budget_bits = header.budget_bits if budget_bits is None else budget_bits
    for loss, budget, unit in [(loss_db, budget_db, "dB"), (loss_bits, budget_bits, "bit")]:
        if budget is not None and not conditions:
            failures.append(f"no frame has an unknown symbol to hold to {budget:g} {unit}")
        elif budget is not None and not loss <= budget:
            failures.append(f"the loss of {loss:.4f} {unit} misses the budget of {budget:g} {unit}")
    return LinkComparison(
        Path(path),
        formats.name,
        header.frames,
        tally.signals.rows(EQUALIZER_SIGNALS.values(), formats),
        tuple(failures),
        tally.symbols,
        conditions,
        loss_db,
        loss_bits,
        budget_db,
        budget_bits,
        tuple(unchecked),
    )


def _worst(losses: Sequence[float]) -> float:
    """NaN if any is, which then misses every budget. Python's `max` would pass over it."""
    return float(np.max(losses)) if losses else 0.0


# By block, with the budgets that each takes.
_JUDGES: dict[str, tuple[Callable[..., Comparison], tuple[str, ...]]] = {
    **dict.fromkeys(BLOCKS, (compare_link, ("budget_db", "budget_bits"))),
    BLOCK: (compare_model, ("sqnr_db", "budget")),
}


class _Tally:
    def __init__(self, formats: Formats) -> None:
        self.formats = formats
        self.symbols = 0
        self._losses: defaultdict[tuple[str, bool], Loss] = defaultdict(Loss)
        self._llr_losses: defaultdict[tuple[str, bool], LlrLoss] = defaultdict(LlrLoss)
        self.signals = SignalTally()

    def add(self, case: Case) -> None:
        self.symbols += case.stimulus.symbols
        self.signals.overflows += Counter(case.overflows) + Counter(case.stimulus.overflows)
        self.signals.clamps += Counter(case.clamps) + Counter(case.stimulus.clamps)
        if not case.sent.directed:
            fixed = Outputs.from_codes(case.expected, self.formats)
            loss = measure_loss(case.sent, case.golden, fixed, self.formats["llr"])
            condition, unknown = (case.sent.label, case.sent.bits is None), ~case.sent.frame.known
            golden = case.golden
            variance = llr_variance(
                case.sent.frame, golden.weight, golden.evidence, case.stimulus.mode
            )
            reference = Reference(golden.llr[unknown], variance[unknown])
            self._losses[condition] += loss
            self._llr_losses[condition] += reference.loss(fixed.llr[unknown], self.formats["llr"])
            self._add_signal_errors(case)

    def _add_signal_errors(self, case: Case) -> None:
        times = _TRACED_SYMBOLS // case.stimulus.shape.tx**2
        stimulus, frame = case.stimulus.head(times), case.sent.frame.normalised().head(times)
        traced = set(EQUALIZER_SIGNALS)
        if trace_size(_MATRICES, stimulus) > _MOST_TRACED:
            traced -= _MATRICES
        run = run_fixed(stimulus, self.formats, traced)
        golden = run_golden(frame, stimulus.mode, traced)
        for name, exact in golden.items():
            chosen = self.formats[name]
            exact = exact / run.scale(name)
            exact = split_parts(exact) if EQUALIZER_SIGNALS[name].complex else exact
            if name in ("llr", "prior_llr"):  # meant to saturate
                exact = np.clip(exact, *chosen.values([chosen.least, chosen.most]))
            exact = np.ldexp(np.clip(exact, -1e100, 1e100), chosen.fraction)
            error = run.codes[name] - exact
            used = np.count_nonzero((exact != 0) | (error != 0))
            self.signals.sums[name] += used, np.sum(exact**2), np.sum(error**2)

    def conditions(self) -> tuple[ConditionLoss, ...]:
        rows = []
        for (label, estimated), loss in self._losses.items():
            if loss.symbols:
                both = loss.snr_db, self._llr_losses[label, estimated].decibels()
                figures = loss.golden_snr_db, _worst(both), loss.information
                rows.append(ConditionLoss(label, loss.symbols, *figures, estimated, *both))
        return tuple(rows)
