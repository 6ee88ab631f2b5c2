"""Measures for one study, on the workers, and only what the journal does not hold."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.accel.lanes import LANES
from refmodel.kit.formats import Formats
from refmodel.kit.running.journal import Journal, fingerprint
from refmodel.kit.running.workers import Workers
from refmodel.kit.search.problem import Problem
from refmodel.kit.search.progress import Progress
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError

Question = tuple[Formats, Hashable]  # to the proxy: formats and a focus
_TASKS, _MOST_FRAMES_OF_A_TASK = 8, 128 * LANES


class Session:
    def __init__(self, problem: Problem, workers: Workers[Problem], journal: Journal) -> None:
        self.problem, self.width, self.progress = problem, workers.width, Progress()
        self._workers, self._journal, self._identity = workers, journal, problem.fingerprint()
        self._answers: dict[Question, Reals | InputError] = {}

    def proxy(self, formats: Formats, focus: Hashable = None) -> Reals:
        self.prepare([(formats, focus)])
        if isinstance(answer := self._answers[formats, focus], InputError):
            raise answer
        return answer

    def knows(self, questions: Iterable[Question]) -> bool:
        return all(each in self._answers for each in questions)

    def prepare(self, questions: Iterable[Question]) -> None:
        """Measure these side by side, ahead of the calls that will ask for them."""
        keys = {each: self._key("proxy", *each) for each in questions if each not in self._answers}
        for question, key in keys.items():
            if (stored := self._journal.get(key)) is not None:
                self._answers[question] = stored
        if not (tasks := [each for each in keys if each not in self._answers]):
            return
        self.progress.expect(len(tasks))
        for question, answer in zip(tasks, self._workers.map(_answer, tasks), strict=True):
            self._answers[question] = answer
            self.progress.advance()
        answers = {keys[each]: self._answers[each] for each in tasks}
        self._journal.put_all({k: a for k, a in answers.items() if not isinstance(a, InputError)})

    def gather(
        self, function: Callable[..., Any], spans: Iterable[range], *arguments: Any, work: int = 1
    ) -> Any:
        """The rows of `function(problem, frames, *arguments)`, where a frame takes `work`."""
        results = []
        for frames in spans:
            key = self._key(function.__name__, frames, *arguments)
            if (result := self._journal.get(key)) is None:
                size = min(LANES * -(-len(frames) // (_TASKS * LANES)), _MOST_FRAMES_OF_A_TASK)
                tasks = [(frames[n:][:size], *arguments) for n in range(0, len(frames), size)]
                self.progress.expect(work * len(frames))
                parts = []
                for part in self._workers.map(function, tasks):
                    parts.append(part)
                    self.progress.advance(work * len(part))
                self._journal.put(key, result := np.concatenate(parts))
            results.append(result)
        return np.concatenate(results)

    def _key(self, kind: str, *arguments: Any) -> str:
        named = [each.to_toml() if isinstance(each, Formats) else each for each in arguments]
        return f"{kind} {self._identity} {fingerprint(named)}"


@contextmanager
def open_session(
    problem: Problem, folder: Path | None = None, jobs: int | None = 1, scheduler: str | None = None
) -> Iterator[Session]:
    kept_in = folder if problem.fingerprint() else None
    with Workers(problem, jobs, scheduler) as workers, closing(Journal(kept_in)) as journal:
        session = Session(problem, workers, journal)
        with closing(session.progress):
            yield session


def _answer(problem: Problem, formats: Formats, focus: Hashable) -> Reals | InputError:
    """A refusal is left for the call that really asks."""
    try:
        return problem.proxy(formats, focus)
    except InputError as refusal:
        return InputError(str(refusal))
