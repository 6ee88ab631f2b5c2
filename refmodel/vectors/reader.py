"""Reads our blocks' vector files, and checks that each frame is one that they can take."""

import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from refmodel.blocks.catalog import BLOCKS
from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.formats import FORMAT_RULES
from refmodel.kit.formats import Formats
from refmodel.kit.vector_files import VectorReader
from refmodel.support.errors import InputError


@dataclass(frozen=True)
class Header:
    scenario: str  # the scenario file's text
    seed: int
    formats: Formats
    frames: int
    max_taps: int
    max_symbols: int
    build: str
    budget_db: float | None
    budget_bits: float | None
    parameters: Mapping[str, int]  # the RTL's, in place of the build's


class VectorFile(VectorReader):
    """A sequence of cases, with a header."""

    def __iter__(self) -> Iterator[Case]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Case:
        with self.reading(f"frame {index} is damaged"):
            case = BLOCKS[self.block].case(self.fields(index), self._signals, self.header.formats)
            _check_case(case, self.header)
            return case

    def some(self, frame: int | None, most_codes: int) -> list[Case]:
        """One frame or all of them, for a caller that holds them in memory."""
        chosen, codes = self.indices(frame), 0
        for index in chosen:
            codes += self.size(index, "stimulus/sample") + self.size(index, "stimulus/tap")
            if codes > most_codes:
                raise InputError(
                    f"{self.path}: its samples and taps are past the limit of {most_codes:,} "
                    "codes; choose one frame"
                )
        return [self[index] for index in chosen]

    def needs(self, frame: int | None) -> Counter[str]:
        """The least value of each parameter with which a build takes one frame, or all of them."""
        least = Counter[str]()
        for index in self.indices(frame):
            least |= Counter(BLOCKS[self.block].needs(self[index].stimulus))
        return least

    def _understand_header(self) -> None:
        fields = self.attributes
        if self.block not in BLOCKS:
            raise InputError(
                "these are the vectors of a model of your own, which are for compare, "
                "parameters, export, check and regress --dut"
            )
        self._signals = fields["signals"].split()
        self.header = Header(
            fields["scenario"],
            int(fields["seed"]),
            FORMAT_RULES.parse(fields["formats"], "its formats", fields["formats_name"]),
            len(self),
            int(fields["max_taps"]),
            int(fields["max_symbols"]),
            fields.get("build", "general"),
            self.number("budget_db"),
            self.number("budget_bits"),
            tomllib.loads(fields.get("parameters", "")),
        )


def _check_case(case: Case, header: Header) -> None:
    stimulus, frame = case.stimulus, case.sent.frame.whitened()
    per_bit = case.expected["llr"], case.golden.llr, frame.prior_llrs
    sets = stimulus.service.sets_for(len(frame.samples)) if stimulus.hold > 1 else len(frame.taps)
    if (
        any(values.shape != stimulus.prior_llr.shape for values in per_bit)
        or frame.samples.shape != stimulus.sample.shape[:-1]
        or (sets, *frame.taps.shape[1:]) != stimulus.tap.shape[:-1]
        or stimulus.shape.taps > header.max_taps
        or stimulus.longest_slot > header.max_symbols
    ):
        raise InputError("a frame's lengths disagree with one another or with the header")
