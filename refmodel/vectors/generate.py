"""From a scenario to a vector file."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.formats import load_formats
from refmodel.config.scenario import Scenario, ScenarioLike, load_model_scenario, load_scenario
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.kit.models.vectors import store_model_vectors
from refmodel.kit.vector_files import claim_vector_file
from refmodel.receivers.estimation.fit_check import input_faults, misfits
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, replacing
from refmodel.support.inputs import guarding_inputs
from refmodel.support.progress import progress
from refmodel.vectors.writer import Origin, write_cases

log = logging.getLogger(__name__)

MAX_TOTAL_SYMBOLS = 100_000_000


@guarding_inputs
def write_vectors(
    scenario: ScenarioLike,
    path: PathLike,
    *,
    formats: FormatsLike | None = None,
    trace: str | Iterable[str] = (),
) -> Path:
    """Run both models on a scenario's frames and store them as HDF5.

    With a code, each iteration of the bit-true model's turbo loop is stored as a frame.
    With `block = "receiver"`, a frame is a message, and holds every iteration's signals.
    With `model`, the block is your own.

    Args:
        scenario: A scenario file, or a dictionary with its keys.
        path: The file to write. Earlier vectors are replaced on success, and no other file is.
        formats: In place of those that the scenario names.
        trace: Signals, stages or "all", whose every value is stored too.
    """
    if own := load_model_scenario(scenario):
        chosen, signals = own.formats(formats), own.rules.signals.select(trace)
        store = partial(store_model_vectors, own)
    else:
        link = load_scenario(scenario)
        chosen = load_formats(*named_formats(link, formats))
        signals, store = EQUALIZER_SIGNALS.select(trace), partial(store_vectors, link)
    claim_vector_file(path)
    with replacing(path) as scratch:
        store(scratch, chosen, signals)
    return Path(path)


def named_formats(scenario: Scenario, formats: FormatsLike | None) -> tuple[FormatsLike, Path]:
    """The caller's or else the scenario's, and the folder that their path starts from."""
    return (scenario.build.formats, scenario.folder) if formats is None else (formats, Path())


def store_vectors(
    scenario: Scenario, path: Path, formats: Formats, trace: Sequence[str] = (), warn: bool = True
) -> None:
    frames, link = block_of(scenario).frame_count(scenario), scenario.link
    total = frames * max(link.symbols) * max(channel.tx for channel in link.channels)
    if total > MAX_TOTAL_SYMBOLS:
        raise InputError(
            f"{scenario.where}: {total:,} symbols in all, past the limit of {MAX_TOTAL_SYMBOLS:,}"
        )
    cases = _cases(scenario, formats, trace, warn)
    write_cases(path, Origin.of(scenario), formats, progress(cases, frames, "frame"))


def _cases(
    scenario: Scenario, formats: Formats, trace: Sequence[str], warn: bool
) -> Iterator[Case]:
    warned: set[str] = set()
    for case in block_of(scenario).cases(scenario, formats, trace):
        if warn:
            for fault in sorted(_faults(scenario, case) - warned):
                name = Path(scenario.where).name
                log.warning("warning: %s, %s: %s", name, case.sent.label, fault)
                warned.add(fault)
        yield case


def _faults(scenario: Scenario, case: Case) -> set[str]:
    faults: set[str] = set()
    if not case.sent.directed:
        faults.update(input_faults(case.stimulus.overflows, case.stimulus.clamps))
    if scenario.recording:
        faults.update(misfits(case.sent.frame))
    return faults
