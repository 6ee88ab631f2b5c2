"""Writes a block's formats as a package for its RTL."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py

from refmodel.blocks.equalizer.rtl.package import package_source
from refmodel.blocks.formats import FORMAT_RULES
from refmodel.config.scenario import load_model_scenario
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.kit.hdl.formats_package import formats_package, is_vhdl
from refmodel.kit.models.model import rules_for
from refmodel.kit.models.vectors import BLOCK, ModelVectors
from refmodel.kit.vector_files import stored_block
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike, read_text, replacing
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import parse_toml
from refmodel.vectors.reader import VectorFile


@guarding_inputs
def write_rtl_parameters(formats: FormatsLike, path: PathLike) -> Path:
    """Write the package that gives the RTL these formats.

    Args:
        formats: A preset, a formats file, a vector file, or the scenario of your own model.
        path: For our blocks, the file that takes the place of hdl/pkg/eq_pkg.sv. For your model,
            the package has the file's name, and is in VHDL if that ends in .vhd.
    """
    chosen, file = _formats_in(formats), Path(path)
    if chosen.signals.keys() != FORMAT_RULES.signals.keys():
        source = formats_package(chosen, file)
    elif is_vhdl(file):
        raise InputError(f"{file}: our blocks' package is SystemVerilog; VHDL is for your model's")
    else:
        source = package_source(chosen)
    with replacing(file) as scratch:
        scratch.write_text(source, encoding="ascii")
    return file


def _formats_in(source: FormatsLike) -> Formats:
    if isinstance(source, Formats):
        return source
    if str(source) in FORMAT_RULES.presets or not Path(str(source)).is_file():
        return FORMAT_RULES.load(source)
    if h5py.is_hdf5(source):
        if stored_block(source) == BLOCK:
            with ModelVectors(source) as own:
                return own.formats
        with VectorFile(source) as vectors:
            return vectors.header.formats
    entries = parse_toml(read_text(source), str(source))
    if "model" in entries and (scenario := load_model_scenario(source)):
        return scenario.formats()
    if not _is_a_models(entries):
        return FORMAT_RULES.load(source)
    with located(source):
        rules = rules_for(dict.fromkeys([name for name in entries if name != "version"], False))
    return rules.load(Path(source))


def _is_a_models(entries: Mapping[str, Any]) -> bool:
    """A formats file of ours has a base, or else a table for each stage."""
    formats = (
        isinstance(each, str) or (isinstance(each, dict) and "format" in each)
        for each in entries.values()
    )
    return "base" not in entries and any(formats)
