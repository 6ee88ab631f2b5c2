"""The build that a preset, a formats file, a scenario or a vector file stands for."""

from collections.abc import Mapping
from pathlib import Path

import h5py

from refmodel.blocks.builds import fitted_core, named_core
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.formats import PRESETS, load_formats
from refmodel.config.scenario import Scenario, ScenarioLike, load_scenario
from refmodel.config.source import capacity_for
from refmodel.hardware.simulation.jobs import core_for, overridden
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.support.errors import located
from refmodel.support.files import read_text
from refmodel.support.schema import parse_toml
from refmodel.vectors.generate import named_formats

_SCENARIO_KEYS = {"modulation", "points", "taps", "waveform", "model"}  # no formats file has one


def named_build(
    source: FormatsLike | ScenarioLike, build: str | None, parameters: Mapping[str, int] | None
) -> tuple[Core, Path | None]:
    """With the vector file, if the source is one. Its build is then the one that `regress` uses."""
    if isinstance(source, Scenario | Mapping):
        return _scenario_core(load_scenario(source), build, parameters), None
    if not isinstance(source, Formats) and source not in PRESETS and Path(source).is_file():
        path = Path(source)
        if path.suffix == ".h5" or h5py.is_hdf5(path):
            return core_for(path, None, build, parameters)[0], path
        if parse_toml(read_text(path), str(path)).keys() & _SCENARIO_KEYS:
            return _scenario_core(load_scenario(path), build, parameters), None
    return named_core(load_formats(source), "general" if build is None else build, parameters), None


def _scenario_core(
    scenario: Scenario, build: str | None, parameters: Mapping[str, int] | None
) -> Core:
    formats, own = load_formats(*named_formats(scenario, None)), scenario.build
    with located(scenario.where):
        least = block_of(scenario).scenario_needs(scenario)
        chosen = overridden(own.build or "general", own.parameters, build, parameters)
        capacity = own.max_symbols or capacity_for(least["MAX_SYMBOLS"])
        return fitted_core(formats, *chosen, least, capacity)
