"""Writes a vector file frame by frame."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import tomli_w

from refmodel.config.build import Build
from refmodel.config.scenario import Scenario
from refmodel.config.source import capacity_for
from refmodel.config.study import Study
from refmodel.fixed.formats import Formats
from refmodel.fixed.signals import LOOP_SIGNALS, SIGNALS
from refmodel.link.channel.grids import squeezed
from refmodel.support.arrays import split_parts
from refmodel.support.hdf5 import create_hdf5
from refmodel.vectors import layout
from refmodel.vectors.case import Case
from refmodel.vectors.loops import PASSES, loop_attributes, loop_datasets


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
    with create_hdf5(path) as file:
        checksums: list[str] = []
        taps, symbols, layout_version = 0, 0, layout.WITHOUT_LOOPS
        for index, case in enumerate(cases):
            checksums.append(
                _write_case(file.create_group(layout.frame_path(index)), case, formats)
            )
            file.check()
            layout_version = layout.VERSION if case.loop else layout_version
            taps = max(taps, case.stimulus.shape.taps)
            symbols = max(symbols, case.stimulus.longest_slot)
        budgets = {"budget_db": origin.study.budget_db, "budget_bits": origin.study.budget_bits}
        header = {
            "kind": layout.KIND,
            "version": layout_version,
            "description": layout.DESCRIPTION,
            "writer": f"refmodel {version('refmodel')}",
            "scenario": origin.document,
            "seed": origin.seed,
            "formats": formats.to_toml(),
            "formats_name": formats.name,
            "signals": " ".join(SIGNALS),
            "frames": len(checksums),
            "max_taps": taps,
            "max_symbols": origin.build.max_symbols or capacity_for(symbols),
            "build": origin.build.build or "general",
            **(
                {"parameters": tomli_w.dumps(origin.build.parameters)}
                if origin.build.parameters
                else {}
            ),
            **{name: budget for name, budget in budgets.items() if budget is not None},
        }
        file.attrs.update(header | {layout.CHECKSUM: layout.checksum(header, checksums)})


def _write_case(group: h5py.Group, case: Case, formats: Formats) -> str:
    attributes, datasets = _attributes(case), _datasets(case)
    for path, values in datasets.items():
        name = path.rpartition("/")[2]
        signal = "prior_mean" if name == "known_symbol" else name
        if values.dtype.kind == "i" and signal in SIGNALS | LOOP_SIGNALS:
            chosen = formats[signal]
            stored = np.int32 if chosen.most < 1 << 31 else np.int64
            group.create_dataset(path, data=values.astype(stored)).attrs.update(
                signed=int(chosen.signed), word=chosen.word, fraction=chosen.fraction
            )
        else:
            group.create_dataset(path, data=values)
    checksum = layout.checksum(attributes | datasets)
    group.attrs.update(attributes | {layout.CHECKSUM: checksum})
    return checksum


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
    return {
        path: split_parts(values) if np.iscomplexobj(values) else values
        for path, values in datasets.items()
    }


def _stage(name: str) -> str:
    return SIGNALS["gain" if name == "gain_exponent" else name].stage


def _counts(overflows: Mapping[str, int], clamps: Mapping[str, int]) -> np.ndarray:
    return np.array([[overflows.get(name, 0), clamps.get(name, 0)] for name in SIGNALS])
