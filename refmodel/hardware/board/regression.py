"""Vector files against a core on a board."""

import itertools
import logging
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from refmodel.blocks.builds import check_serves
from refmodel.hardware.board.port import Port, SerialBoard, opened
from refmodel.hardware.driver.checking import Difference, play_and_check
from refmodel.hardware.driver.evidence import keep_evidence
from refmodel.hardware.driver.transport import Transport, check_identity, core_of
from refmodel.hardware.simulation.jobs import link_columns
from refmodel.hardware.simulation.stock import stock_for_formats
from refmodel.kit.formats import Formats
from refmodel.kit.simulation.jobs import REPEAT
from refmodel.kit.simulation.results import JUNIT, Outcome, Regression, junit_xml, reporting
from refmodel.support.errors import InputError, MismatchError, listed, located
from refmodel.support.files import PathLike
from refmodel.support.folders import own_folder
from refmodel.support.progress import progress
from refmodel.vectors.compare import compare_link
from refmodel.vectors.reader import VectorFile

log = logging.getLogger(__name__)
_BATCH = 8  # frames
_UNCHECKED = "stalls, resets, bad packets and inner signals, which only a simulator shows"


def regress_board(
    paths: Sequence[Path], port: Port, out: PathLike, frame: int | None
) -> Regression:
    """With no files, the stock scenarios that fit the board run with its formats."""
    with ExitStack() as held:
        results = held.enter_context(reporting(Path(out, "board")))
        board, unchecked = held.enter_context(opened(port)), [_UNCHECKED]
        if frame is not None:
            unchecked.append(f"any frame but {frame}")
        if not paths:
            folder = held.enter_context(own_folder(Path(out, "vectors")))
            paths, left_out = _those_that_fit(stock_for_formats(folder, board.formats), board)
            if left_out:
                unchecked.append(f"{listed(left_out)}, which do not fit the board")
        for path in paths:
            _check_file(path, board, frame)
        comparisons, outcomes = tuple(map(compare_link, paths)), list[Outcome]()
        for path in paths:
            started, evidence = time.monotonic(), results.path / "mismatch.h5"
            failure = _run_file(path, board, frame, evidence)
            outcomes.append(Outcome(path, "board", "frames", time.monotonic() - started, failure))
            if failure:  # the core may be in any state now
                if rest := [each.name for each in paths[len(outcomes) :]]:
                    unchecked.append(f"{listed(rest)}, after the failure")
                break
        name = str(board) if isinstance(board, SerialBoard) else type(board).__name__
        built = (dict(board.parameters),) * len(paths)
        junit = results.path / JUNIT
        columns = tuple(map(link_columns, comparisons, built))
        result = Regression(
            name, comparisons, built, tuple(outcomes), junit, tuple(unchecked), columns=columns
        )
        results.write(JUNIT, junit_xml(result))
    return result


def check_board(board: Transport, formats: Formats, least: Mapping[str, int]) -> None:
    """Refuse one that has other formats, or that is too small for frames with these needs."""
    if board.formats != formats:
        differing = [name for name in formats.signals if board.formats[name] != formats[name]]
        raise InputError(
            f"the board has other formats: {board.formats.name}, not {formats.name}, "
            f"which differ in {listed(differing or ['their options'])}"
        )
    with located("the board is too small"):
        check_serves(core_of(board), least)
    check_identity(board)


def repeating_flags(board: Transport) -> list[str]:
    """For `regress`, to simulate the sources that the board was built from."""
    hdl = board.description.hdl if isinstance(board, SerialBoard) else None
    return ["--hdl", hdl] if hdl else []


def _check_file(path: Path, board: Transport, frame: int | None) -> None:
    with VectorFile(path) as vectors, located(path):
        check_board(board, vectors.header.formats, vectors.needs(frame))


def _those_that_fit(paths: Sequence[Path], board: Transport) -> tuple[list[Path], list[str]]:
    fitting, left_out = [], []
    for path in paths:
        try:
            _check_file(path, board, None)
            fitting.append(path)
        except InputError:
            left_out.append(path.name)
    if not fitting:
        raise InputError("no stock scenario fits the board; give it vectors of your own")
    return fitting, left_out


def _run_file(path: Path, board: Transport, frame: int | None, evidence: Path) -> str | None:
    with VectorFile(path) as vectors:
        numbers = vectors.indices(frame)
        log.info("%s: %d frames", path.name, len(numbers))
        waiting = iter(progress(numbers, len(numbers), "frame"))
        while batch := list(itertools.islice(waiting, _BATCH)):
            cases = [vectors[number] for number in batch]
            answers = [case.answer for case in cases]
            try:
                _, wrong = play_and_check(board, [each.stimulus for each in cases], answers)
            except MismatchError as error:
                wrong = Difference(range(len(batch)), str(error))
            if wrong:
                kept, flags = [cases[n] for n in wrong.frames], repeating_flags(board)
                scenario = vectors.header.scenario
                command = keep_evidence(evidence, kept, core_of(board), scenario, flags)
                first, last = batch[wrong.frames[0]], batch[wrong.frames[-1]]
                where = f"frame {first}" if first == last else f"frames {first} to {last}"
                return f"{where}: {wrong.what}\n  {REPEAT} {command}"
    return None
