"""The study by hand: chosen signals over chosen word lengths."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from refmodel.fixed.format import WORD_LIMITS
from refmodel.fixed.formats import FormatsLike, load_formats
from refmodel.fixed.signals import select_signals
from refmodel.studies import outputs
from refmodel.studies.journal import Journal
from refmodel.studies.word_lengths import charts
from refmodel.studies.word_lengths.proxy import Proxy
from refmodel.studies.word_lengths.result import Table, priced
from refmodel.studies.word_lengths.search import Judge
from refmodel.studies.word_lengths.study import StudyLike, load_study
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.tables import integer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND, VERSION = "refmodel sweep", 1


@dataclass(frozen=True, eq=False)
class Sweep:
    rows: Table
    """Each signal and word length, with the proxy's loss and the cost."""
    refused: tuple[str, ...]  # the word lengths that are not legal, and why
    budget_db: float | None = field(repr=False)

    def figure(self) -> "Figure":
        return charts.loss_by_word(self.rows, self.budget_db)


def sweep(
    study: StudyLike,
    signals: str | Iterable[str],
    words: Iterable[int],
    out: PathLike | None = None,
    *,
    together: bool = False,
    formats: FormatsLike | None = None,
    target: str | None = None,
) -> Sweep:
    """Give signals each word length in turn. They keep their integer bits.

    Args:
        study: A study or scenario file, or a dictionary with its keys.
        signals: Names of signals or stages, or "all".
        words: The word lengths.
        out: A folder for sweep.csv, sweep.h5 and sweep.png. With None, nothing is written.
        together: Change all the signals at once, and not one at a time.
        formats: Those to start from, in place of the first scenario's.
        target: "xc7" or "ecp5", in place of the study's.
    """
    plan, names = load_study(study, target=target), select_signals(signals)
    lengths = sorted({integer(*WORD_LIMITS)(int(word)) for word in words})
    if not names or not lengths:
        raise InputError("a sweep needs a signal and a word length")
    first, folder = plan.links[0].scenario, None if out is None else Path(out)
    base = load_formats(first.formats, first.folder) if formats is None else load_formats(formats)
    base, rows, refused = base.changed(**plan.pinned), [], []
    with closing(Journal(folder)) as journal:
        judge = Judge(plan, Proxy(plan, journal))
        for group in [names] if together else [[name] for name in names]:
            label = ", ".join(group) if len(group) < 4 else f"{len(group)} signals"
            for word in lengths:
                try:
                    resized = {
                        n: replace(
                            base[n], word=word, fraction=base[n].fraction + word - base[n].word
                        )
                        for n in group
                    }
                    candidate = judge(base.changed(**resized))
                except InputError as error:
                    refused.append(f"{label} at {word} bits: {error}")
                else:
                    rows.append(
                        {"signal": label, "word": word}
                        | priced(plan, candidate)
                        | {"worst_at": candidate.loss.where}
                    )
    if not rows:
        raise InputError(refused[0])
    result = Sweep(rows, tuple(refused), plan.budget_db)
    if folder:
        attributes = {
            "kind": KIND,
            "version": VERSION,
            "study": plan.document,
            "formats": base.to_toml(),
        }
        outputs.write_tables(
            folder / "sweep.h5", attributes | {"target": plan.target}, {"table": rows}
        )
        outputs.write_csv(folder / "sweep.csv", rows)
        outputs.write_figure(folder / "sweep.png", result.figure())
    return result
