"""The study by hand: chosen signals over chosen word lengths, or windows over chosen overlaps."""

import functools
from collections.abc import Iterable
from pathlib import Path

from refmodel.kit.format import WORD_LIMITS
from refmodel.kit.formats import FormatsLike
from refmodel.kit.search.problem import Problem
from refmodel.kit.search.report.charts import loss_by_word
from refmodel.kit.search.session import open_session
from refmodel.kit.search.sweep import Sweep, word_rows
from refmodel.studies.word_lengths.overlaps import (
    WINDOW_LIMIT,
    loss_by_overlap,
    overlap_rows,
    with_room_for_windows,
)
from refmodel.studies.word_lengths.problem import load_problem
from refmodel.studies.word_lengths.study import StudyLike, load_study
from refmodel.support import outputs
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import checked, within

KIND, VERSION = "refmodel sweep", 1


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
        formats: Those to start from, in place of the first scenario's. A model that names
            none starts from words of 16 bits.
        target: "xc7" or "ecp5", in place of the study's.
        part: A part's name or a file of capacities, likewise.
        jobs: Processes; by default one for each core. No result depends on it.
        scheduler: The address of a Dask scheduler, whose workers then take their place.
    """
    signals = [signals] if isinstance(signals, str) else list(signals)
    lengths = sorted({checked(int, int(word), within(*WORD_LIMITS)) for word in words})
    overlaps = sorted({checked(int, int(overlap), within(0, WINDOW_LIMIT)) for overlap in overlaps})
    if bool(signals and lengths) == bool(overlaps) or (window is not None and not overlaps):
        raise InputError("a sweep needs either signals and word lengths, or a window's overlaps")
    folder = None if out is None else Path(out)
    changes = {"target": target, "part": part and str(part)}
    problem: Problem
    if overlaps:
        links = load_study(study, **changes)
        problem, kept = with_room_for_windows(links, window)
        measure = functools.partial(overlap_rows, taps=links.taps, window=kept, overlaps=overlaps)
    else:
        problem = load_problem(study, **changes)
        names = problem.signals.select(signals)
        groups = [names] if together else [[name] for name in names]
        measure = functools.partial(word_rows, groups=groups, words=lengths)
    results, base = folder and outputs.Results(folder, "sweep", KIND), problem.formats(formats)
    with open_session(problem, folder, jobs, scheduler) as session:
        session.progress.begin("sweeping")
        rows, refused = measure(session, base)
    if not rows:
        raise InputError(refused[0])
    chart = loss_by_overlap if overlaps else loss_by_word
    drawn = functools.partial(chart, unit=problem.unit, budget=problem.budget)
    columns = [name for name in rows[0] if name not in (*problem.hidden, "worst_at")]
    if overlaps:
        columns.insert(0, "worst_at")
    result = Sweep(rows, tuple(refused), problem.aims.get("budget_db"), drawn, columns)
    if results:
        about = {"version": VERSION, "study": problem.document, "formats": base.to_toml()}
        results.save(about | problem.aims, rows, result.figure())
    return result
