"""The study by hand: chosen signals over chosen word lengths, or windows over chosen overlaps."""

import itertools
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.formats import load_formats
from refmodel.kit.format import WORD_LIMITS
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.kit.running.journal import Journal
from refmodel.kit.running.workers import Workers
from refmodel.studies.word_lengths import charts
from refmodel.studies.word_lengths.overlaps import overlap_rows, with_room_for_windows
from refmodel.studies.word_lengths.proxy import Proxy
from refmodel.studies.word_lengths.result import Table, priced
from refmodel.studies.word_lengths.search import Judge
from refmodel.studies.word_lengths.study import StudyLike, load_study
from refmodel.support import outputs
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import integer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND, VERSION = "refmodel sweep", 1
_WINDOW, _WINDOW_LIMIT = 64, 1 << 16


@dataclass(frozen=True, eq=False)
class Sweep:
    rows: Table
    """Each signal and word length, or each overlap, with the proxy's loss and the cost."""
    refused: tuple[str, ...]  # the values that are not legal, and why
    budget_db: float | None = field(repr=False)

    def figure(self) -> "Figure":
        chart = charts.loss_by_overlap if "overlap" in self.rows[0] else charts.loss_by_word
        return chart(self.rows, self.budget_db)


@guarding_inputs
def sweep(
    study: StudyLike,
    signals: str | Iterable[str] = (),
    words: Iterable[int] = range(8, 19),
    out: PathLike | None = None,
    *,
    together: bool = False,
    overlaps: Iterable[int] = (),
    window: int | None = None,
    formats: FormatsLike | None = None,
    target: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    part: PathLike | None = None,
) -> Sweep:
    """Give signals each word length in turn, or windows each overlap.

    Args:
        study: A study or scenario file, or a dictionary with its keys.
        signals: Names of signals or stages, or "all". They keep their integer bits.
        words: The word lengths.
        out: A folder for sweep.csv, sweep.h5 and sweep.png. With None, nothing is written.
        together: Change all the signals at once, and not one at a time.
        overlaps: In place of `signals`: the overlaps to try.
        window: For those, the symbols that a window keeps; by default the scenario's, or 64.
        formats: Those to start from, in place of the first scenario's.
        target: "xc7" or "ecp5", in place of the study's.
        part: A part's name or a file of capacities, likewise.
        jobs: Processes; by default one for each core. No result depends on it.
        scheduler: The address of a Dask scheduler, whose workers then take their place.
    """
    plan, names = (
        load_study(study, target=target, part=part and str(part)),
        EQUALIZER_SIGNALS.select(signals),
    )
    lengths = sorted({integer(*WORD_LIMITS)(int(word)) for word in words})
    overlaps = sorted({integer(0, _WINDOW_LIMIT)(int(overlap)) for overlap in overlaps})
    if bool(names and lengths) == bool(overlaps) or (window is not None and not overlaps):
        raise InputError("a sweep needs either signals and word lengths, or a window's overlaps")
    first, folder = plan.links[0].scenario, None if out is None else Path(out)
    results = folder and outputs.Results(folder, "sweep", KIND)
    base = (
        load_formats(first.build.formats, first.folder)
        if formats is None
        else load_formats(formats)
    )
    base = base.changed(**plan.pinned)
    own = first.receiver.mode.windows.kept if first.receiver.mode.windows else _WINDOW
    kept = integer(1, _WINDOW_LIMIT)(own if window is None else window) if overlaps else 0
    plan = with_room_for_windows(plan, kept) if overlaps else plan
    with Workers(plan, jobs, scheduler) as workers, closing(Journal(folder)) as journal:
        proxy = Proxy(plan, workers, journal)
        if overlaps:
            rows, refused = overlap_rows(plan, base, kept, overlaps, proxy)
        else:
            groups = [names] if together else [[name] for name in names]
            rows, refused = _word_rows(Judge(plan, proxy), base, groups, lengths)
    if not rows:
        raise InputError(refused[0])
    result = Sweep(rows, tuple(refused), plan.budget_db)
    if results:
        about = {"version": VERSION, "study": plan.document, "target": plan.target}
        results.save(about | {"formats": base.to_toml()}, rows, result.figure())
    return result


def _word_rows(
    judge: Judge, base: Formats, groups: list[list[str]], lengths: list[int]
) -> tuple[Table, list[str]]:
    legal, rows, refused = [], [], []
    for group, word in itertools.product(groups, lengths):
        label = ", ".join(group) if len(group) < 4 else f"{len(group)} signals"
        try:
            resized = {
                n: replace(base[n], word=word, fraction=base[n].fraction + word - base[n].word)
                for n in group
            }
            formats = base.changed(**resized)
            legal.append((label, word, formats))
        except InputError as error:
            refused.append(f"{label} at {word} bits: {error}")
    judge.proxy.prepare((formats, None) for *_, formats in legal)
    for label, word, formats in legal:
        try:
            candidate = judge(formats)
        except InputError as error:  # such as a constellation that the formats cannot hold
            refused.append(f"{label} at {word} bits: {error}")
        else:
            row = {"signal": label, "word": word} | priced(judge.study, candidate)
            rows.append(row | {"worst_at": candidate.loss.where})
    return rows, refused
