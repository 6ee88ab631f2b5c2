"""What one of our benches has been asked to run, with its build and its model."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from refmodel.blocks.builds import core_with
from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.fixed.model import Run, run_fixed
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.kit.simulation.order import Order
from refmodel.kit.simulation.simulation import BINS
from refmodel.support.arrays import Integers
from refmodel.vectors.llr_verdict import judge_llrs, llr_format
from refmodel.vectors.reader import VectorFile


class BenchJob(Order):
    def __init__(self, dut: Any) -> None:
        super().__init__(dut, VectorFile)
        self.formats = self.vectors.header.formats
        self.core = core_with(self.formats, self.given["core"])
        self.has_budget = self.dut.get("budget_db") is not None
        own = self.dut.get("llr_format")
        self.llr_format = llr_format(own) if own else self.formats["llr"]

    def hit(self, bins: Iterable[str]) -> None:
        """Record what the RTL was seen to do, for `make coverage`."""
        with Path(BINS).open("a", encoding="utf-8") as file:
            file.writelines(f"{name}\n" for name in bins)

    def cases(self) -> Iterator[tuple[int, Case]]:
        return ((frame, self.vectors[frame]) for frame in self.frames)

    def excerpts(self, frames: int, symbols: int) -> list[tuple[int, Stimulus]]:
        """The starts of some frames, spread evenly over the file, as frames of their own."""
        count = min(frames, len(self.frames))
        chosen = (self.frames[place * len(self.frames) // count] for place in range(count))
        whole = ((frame, self.vectors[frame].stimulus) for frame in chosen)
        return [(frame, each.excerpt(symbols)) for frame, each in whole]

    def model(self, stimulus: Stimulus) -> Run:
        return run_fixed(stimulus, self.formats, EQUALIZER_SIGNALS)

    def judge(self, llrs: Mapping[int, Integers], test: str) -> str:
        """Record what a user's LLRs lose, and say how they miss the budget, if they do."""
        verdict = judge_llrs(self.vectors.path, llrs, self.dut["budget_db"], self.llr_format)
        self.record_loss(test, verdict.loss_db, verdict.unchecked)
        return "\n  ".join(verdict.failures)
