"""The regression of a user's block: what its DUT file says, and the job for a vector file."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from refmodel.kit.beats import beat_bits
from refmodel.kit.format import Format
from refmodel.kit.models.comparison import ModelComparison, compare_model
from refmodel.kit.models.corners import Corners
from refmodel.kit.models.vectors import ModelVectors
from refmodel.kit.simulation.dut import Design, DutKeys, Wiring
from refmodel.kit.simulation.jobs import PATIENCE, Job, repeating_command
from refmodel.kit.simulation.packages import lent_package
from refmodel.kit.simulation.regression import FileRun, folders_for, run_regression
from refmodel.kit.simulation.results import Regression
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, listed, located, shown, unknown
from refmodel.support.folders import OutputFolder
from refmodel.support.schema import Keys, OneOrMore, Text, refuse_unknown, within
from refmodel.support.text_tables import figure

TESTS = ("back_to_back", "random_stalls", "reset_in_mid_frame")
_NAME = "model"  # of the bench


def _path(path: str) -> str:
    if not re.fullmatch(r"!?[A-Za-z_]\w*(\.[A-Za-z_]\w*|\[\d+\])*", path, re.ASCII):
        raise InputError(f'expected a signal such as "core.lane[2].sum", found {shown(path)}')
    return path


_Paths = OneOrMore[Annotated[Text, AfterValidator(_path)]]


class _Probe(Keys):
    signal: _Paths
    when: _Paths = ()


def _as_table(entry: object) -> object:
    return entry if isinstance(entry, dict) else {"signal": entry}


class ModelDutKeys(DutKeys):
    reset_clocks: Annotated[int, within(1, 10_000)] = 1
    patience: Annotated[int, within(1, 100_000_000)] = PATIENCE
    probes: dict[str, Annotated[_Probe, BeforeValidator(_as_table)]] = {}  # noqa: RUF012


@dataclass(frozen=True)
class _Bench:
    tests: tuple[str, ...]
    name: str = _NAME
    module: str = "refmodel.kit.simulation.model_bench"
    whole: bool = True


class _Contents(NamedTuple):
    """What the frames that will run have."""

    inputs: dict[str, int]  # the bits of a beat
    outputs: dict[str, int]
    traced: set[str]
    beats: int
    overflowing: set[str]
    extremes: dict[str, Integers]  # of a port: a row of each lane's least code, and of its greatest
    corners: dict[str, Corners]


@dataclass(frozen=True)
class ModelPlan:
    design: Design[ModelDutKeys]
    sim: str
    frame: int | None = None
    only: str | None = None
    waves: bool = False

    def job(self, path: Path, folder: Path) -> tuple[Job, list[str]]:
        """And what it leaves unchecked."""
        design = self.design
        with ModelVectors(path) as vectors:
            contents = _contents(vectors, self.frame)
            with located(design.where):
                lent, left_out = lent_package(design, vectors)
                wiring = _wiring(design, contents, lent)
                bench = _Bench(_tests(design, wiring, self.only))
                probes = _probes(design, wiring, contents, vectors)
                build = design.build(self.sim, wiring, lent, {}, self.waves, probed=bool(probes))
            bits = contents.inputs | contents.outputs
            widths = {port: (bits.get(port, 1),) * 2 for port in wiring.ports}
            told = design.order(wiring, widths) | {
                "inputs": list(contents.inputs),
                "outputs": list(contents.outputs),
                "probes": probes,
                "reset_clocks": design.keys.reset_clocks,
                "patience": design.keys.patience,
            }
            job = Job(
                file=path,
                frames=None if self.frame is None else [self.frame],
                bench=bench,
                build=build,
                folder=folder / _NAME,
                command=repeating_command(path, {"sim": build.simulator, "dut": design.where}),
                steps=contents.beats,
                dut=told,
                checksum=vectors.checksum,
            )
            unseen = _unseen(contents, vectors)
            return job, [*_unchecked(job, design, wiring, vectors), *unseen, *left_out]


def regress_model(
    paths: Sequence[Path], plan: ModelPlan, results: OutputFolder, workers: int
) -> Regression[ModelComparison]:
    files, unchecked = [], []
    for path, folder in zip(paths, folders_for(paths, results), strict=True):
        (job, left_out), found = plan.job(path, folder), compare_model(path)
        columns: dict[str, object] = {"formats": found.formats, "frames": found.frames}
        columns["SQNR, dB"] = figure(found.sqnr_db, ".2f")
        if found.loss is not None:
            columns["loss"] = figure(found.loss, ".6g")
        files.append(FileRun([job], found, dict(job.build.parameters), columns))
        unchecked += left_out
    return run_regression(files, unchecked, results, workers)


def _contents(vectors: ModelVectors, frame: int | None) -> _Contents:
    layouts, beats, extremes = [], 0, dict[str, Integers]()
    traced, overflowing = set[str](), set[str]()
    corners: dict[str, Corners] = {}
    for index in vectors.indices(frame):
        data = vectors[index]
        layout = [
            {name: beat_bits(codes, vectors.formats[name]) for name, codes in group.items()}
            for group in (data.stimulus, data.expected)
        ]
        layouts.append(layout)
        if layout != layouts[0]:
            raise InputError(
                f"{vectors.path}: frame {index} has other signals or lanes than the first, "
                "so no module has ports for both"
            )
        traced.update(data.trace)
        overflowing.update(name for name, count in data.overflows.items() if count)
        for name, counts in data.corners.items():
            corners[name] = counts.plus(corners.get(name, Corners()))
        for name, codes in (data.stimulus | data.expected).items():
            beats += len(codes)
            lanes = codes.reshape(len(codes), -1)
            lanes = np.concatenate([lanes, extremes.get(name, lanes[:0])])
            extremes[name] = np.array([lanes.min(axis=0), lanes.max(axis=0)])
    inputs, outputs = layouts[0]
    return _Contents(inputs, outputs, traced, beats, overflowing, extremes, corners)


def _wiring(design: Design[ModelDutKeys], contents: _Contents, lent: Mapping[str, str]) -> Wiring:
    ours, optional = [("clk", "input"), ("rst", "input")], ["rst"]
    for streams, along, against in [
        (contents.inputs, "input", "output"),
        (contents.outputs, "output", "input"),
    ]:
        for name in streams:
            ours += [(name, along), (f"{name}_valid", along), (f"{name}_last", along)]
            ours.append((f"{name}_ready", against))
            optional += [f"{name}_ready", f"{name}_last"]
    if twice := [name for name, count in Counter(name for name, _ in ours).items() if count > 1]:
        raise InputError(f'two ports would be named "{twice[0]}"; rename that signal in the model')
    return design.wiring(dict(ours), optional, lent, {})


def _tests(design: Design[ModelDutKeys], wiring: Wiring, only: str | None) -> tuple[str, ...]:
    choices = {_NAME: TESTS} | {f"{_NAME}.{test}": (test,) for test in TESTS}
    if only is not None and only not in choices:
        raise InputError(unknown("bench", only, choices))
    own = design.tests(TESTS) or TESTS
    possible = [test for test in own if wiring.ports["rst"] or test != "reset_in_mid_frame"]
    if not (tests := tuple(test for test in choices[only or _NAME] if test in possible)):
        raise InputError(f"it runs only {listed(possible) or 'a test that needs rst'}")
    return tests


def _probes(
    design: Design[ModelDutKeys], wiring: Wiring, contents: _Contents, vectors: ModelVectors
) -> dict[str, Any]:
    """Those whose signal the file has a trace of."""
    probes = {}
    with located("[probes]"):
        refuse_unknown(design.keys.probes, vectors.signals)
        for name, probe in design.keys.probes.items():
            if not probe.when and len(contents.inputs) > 1:
                raise InputError(f'{name}: with several inputs, it needs "when"')
            only_input = next(iter(contents.inputs))
            taken = wiring.ports[f"{only_input}_valid"] + wiring.ports[f"{only_input}_ready"]
            if name in contents.traced:
                probes[name] = {
                    "signal": list(map(design.spelt, probe.signal)),
                    "when": list(map(design.spelt, probe.when or taken)),
                }
    return probes


def _unseen(contents: _Contents, vectors: ModelVectors) -> list[str]:
    """What the frames never ask of the RTL."""
    unseen, name = [], vectors.path.name
    computed = [signal for signal in vectors.signals if signal not in contents.inputs]
    if calm := [signal for signal in computed if signal not in contents.overflowing]:
        unseen.append(f"the overflow of {listed(calm)}, which no frame of {name} causes")
    met = {signal: each for signal, each in contents.corners.items() if signal in computed}
    if only_up := [signal for signal, each in met.items() if each.above and not each.below]:
        unseen.append(f"overflow at the low end of {listed(only_up)}")
    if only_down := [signal for signal, each in met.items() if each.below and not each.above]:
        unseen.append(f"overflow at the high end of {listed(only_down)}")
    to_nearest = [signal for signal in met if vectors.formats[signal].rounding.startswith("half")]
    if untied := [signal for signal in to_nearest if met[signal].rounded and not met[signal].ties]:
        unseen.append(f"a tie in the rounding of {listed(untied)}")
    constant = [port for port, (low, high) in contents.extremes.items() if (low == high).all()]
    if constant:
        unseen.append(f"any value of {listed(constant)} but the one that {name} has")
    for port in contents.inputs:
        if port not in constant:
            unseen += _unused_range(port, contents.extremes[port], vectors.formats[port])
    if edited := vectors.stale_files():
        unseen.append(f"the edits to {listed(edited)} since {name} was written")
    return unseen


def _unused_range(port: str, extremes: Integers, chosen: Format) -> list[str]:
    """RTL that drops an input's top bit, or mistakes its sign, passes on such values."""
    low, high = extremes
    far_down = low < chosen.least // 2 if chosen.signed else low <= chosen.most // 2
    short = np.flatnonzero(~far_down | (high <= chosen.most // 2))
    if not len(short):
        return []
    least, most = chosen.values([low[short].min(), high[short].max()])
    lanes = f", in {len(short)} of its {len(low)} lanes" if len(short) < len(low) else ""
    return [f"any value of {port} outside {least:g} to {most:g}{lanes}"]


def _unchecked(
    job: Job, design: Design[ModelDutKeys], wiring: Wiring, vectors: ModelVectors
) -> list[str]:
    assert job.dut
    unchecked = [f"the test {test}" for test in TESTS if test not in job.bench.tests]
    if job.frames:
        unchecked.append(f"any frame but {job.frames[0]}")
    if wiring.ports["rst"]:
        unchecked.append("frames with no reset between them")
    if lacking := [port for port, theirs in wiring.ports.items() if not theirs]:
        unchecked.append(f"the ports that it lacks ({listed(lacking)})")
    if not all(wiring.ports[f"{name}_ready"] for name in job.dut["outputs"]):
        unchecked.append("back-pressure on an output with no ready")
    if untraced := [name for name in design.keys.probes if name not in job.dut["probes"]]:
        cure = "write the vectors with --trace all"
        unchecked.append(f"the probes of {listed(untraced)}, which have no trace ({cure})")
    mapped = [*job.dut["inputs"], *job.dut["outputs"], *design.keys.probes]
    if inner := [name for name in vectors.signals if name not in mapped]:
        unchecked.append(f"the inner signals with no probe ({listed(inner)})")
    if job.build.simulator == "verilator":
        unchecked.append("X, which Verilator does not have (--sim icarus)")
    return [*unchecked, *wiring.unchecked]
