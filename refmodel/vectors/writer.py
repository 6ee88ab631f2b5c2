"""Writes a vector file frame by frame."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.config.build import Build
from refmodel.config.scenario import Scenario
from refmodel.config.source import capacity_for
from refmodel.config.study import Study
from refmodel.kit.formats import Formats
from refmodel.kit.vector_files import Codes, writing_vectors
from refmodel.link.channel.grids import squeezed
from refmodel.vectors.case import Case
from refmodel.vectors.loops import PASSES, loop_attributes, loop_datasets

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
            arrays = _datasets(case).items()
            writer.add(_attributes(case) | {at: _stored(at, each, formats) for at, each in arrays})
            block = "receiver" if case.loop else block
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


def _stored(path: str, values: np.ndarray, formats: Formats) -> Codes | np.ndarray:
    name = path.rpartition("/")[2]
    signal = "prior_mean" if name == "known_symbol" else name
    if values.dtype.kind == "i" and signal in formats.signals:
        return Codes(values, formats[signal])
    return values


def _attributes(case: Case) -> dict[str, Any]:
    stimulus, frame = case.stimulus, case.sent.frame
    windows = stimulus.mode.windows
    return {
        **({"window": windows.kept, "overlap": windows.overlap} if windows else {}),
        **(loop_attributes(stimulus.loop) if stimulus.loop else {}),
        "label": case.sent.label,
        "directed": int(case.sent.directed),
        "modulation": stimulus.constellation.name,
        "observation": stimulus.observation.name.lower(),
        "max_log": int(stimulus.mode.max_log),
        "approximate": int(stimulus.mode.approximate),
        "noise": stimulus.noise,
        "noise_exponent": stimulus.noise_exponent,
        "noise_variance": frame.noise_variance,
        "samples_per_symbol": frame.samples_per_symbol,
    }


def _datasets(case: Case) -> dict[str, np.ndarray]:
    stimulus, frame = case.stimulus, case.sent.frame
    sample, tap = squeezed(stimulus.sample, stimulus.tap)
    samples, taps = squeezed(frame.samples, frame.taps)
    datasets = {
        "stimulus/sample": sample,
        "stimulus/tap": tap,
        "stimulus/prior_llr": stimulus.prior_llr,
        "stimulus/known": stimulus.known.astype(np.uint8),
        "stimulus/known_symbol": stimulus.known_symbol,
        "stimulus/counts": _counts(stimulus.overflows, stimulus.clamps),
        "expected/counts": _counts(case.overflows, case.clamps),
        "source/samples": samples,
        "source/taps": taps,
        "source/prior_llrs": frame.prior_llrs,
        "source/known_symbols": frame.known_symbols,
        "source/axes": frame.constellation.axes,
        **({"source/noise_ar": frame.noise_ar} if len(frame.noise_ar) else {}),
        **({} if case.sent.bits is None else {"source/bits": case.sent.bits}),
        **{f"expected/{name}": codes for name, codes in case.expected.items()},
        **{f"golden/{name}": values for name, values in case.golden._asdict().items()},
        **{f"trace/{_stage(name)}/{name}": codes for name, codes in case.trace.items()},
    }
    if stimulus.loop and case.loop:
        datasets |= loop_datasets(stimulus.loop)
        datasets |= {PASSES + name: codes for name, codes in case.loop.codes.items()}
        datasets["loop/counts"] = _counts(case.loop.overflows, case.loop.clamps)
    return datasets


def _stage(name: str) -> str:
    return EQUALIZER_SIGNALS["gain" if name == "gain_exponent" else name].stage


def _counts(overflows: Mapping[str, int], clamps: Mapping[str, int]) -> np.ndarray:
    return np.array([[overflows.get(name, 0), clamps.get(name, 0)] for name in EQUALIZER_SIGNALS])
