"""Writes a vector file frame by frame."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from refmodel.blocks.catalog import BLOCKS
from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.config.build import Build
from refmodel.config.scenario import Scenario
from refmodel.config.source import capacity_for
from refmodel.config.study import Study
from refmodel.kit.formats import Formats
from refmodel.kit.vector_files import Codes, writing_vectors

_DESCRIPTION = """\
Test vectors for a factor-graph LMMSE equalizer. Each group under /frames is one frame.
stimulus: the integers that the core takes. expected: the integers that it must give.
source: the frame as received. golden: the float64 model's answer. trace: inner signals.
An integer dataset's value is its code / 2^fraction; see its attributes.
A last axis of 2 holds the real and the imaginary part. LLR = ln P(0) / P(1).
"""


@dataclass(frozen=True)
class Origin:
    """What a file's header says of where its frames came from."""

    document: str
    seed: int = 0
    build: Build = field(default_factory=Build)
    study: Study = field(default_factory=Study)

    @classmethod
    def of(cls, scenario: Scenario) -> "Origin":
        return cls(scenario.document, scenario.link.seed, scenario.build, scenario.study)


def write_cases(path: Path, origin: Origin, formats: Formats, cases: Iterable[Case]) -> None:
    with writing_vectors(path) as writer:
        taps, symbols, block = 0, 0, "equalizer"
        for case in cases:
            block = case.stimulus.block
            fields = BLOCKS[block].fields(case).items()
            writer.add({name: _stored(name, value, formats) for name, value in fields})
            taps = max(taps, case.stimulus.shape.taps)
            symbols = max(symbols, case.stimulus.longest_slot)
        header = {
            "description": _DESCRIPTION,
            "scenario": origin.document,
            "seed": origin.seed,
            "formats": formats.to_toml(),
            "formats_name": formats.name,
            "signals": " ".join(EQUALIZER_SIGNALS),
            "max_taps": taps,
            "max_symbols": origin.build.max_symbols or capacity_for(symbols),
            "build": origin.build.build or "general",
            "parameters": tomli_w.dumps(origin.build.parameters) or None,
            "budget_db": origin.study.budget_db,
            "budget_bits": origin.study.budget_bits,
        }
        writer.finish(block, header)


def _stored(path: str, values: Any, formats: Formats) -> Any:
    name = path.rpartition("/")[2]
    signal = "prior_mean" if name == "known_symbol" else name
    if isinstance(values, np.ndarray) and values.dtype.kind == "i" and signal in formats.signals:
        return Codes(values, formats[signal])
    return values
