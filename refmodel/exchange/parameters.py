"""Writes a block's formats as a package for its RTL."""

import re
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
from refmodel.kit.vector_files import VectorReader
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike, read_text, replacing
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import parse_toml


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
        with VectorReader(source) as vectors, vectors.reading("the header is damaged"):
            return _parsed(
                vectors.attributes["formats"], source, vectors.attributes["formats_name"]
            )
    document = read_text(source)
    if "model" in parse_toml(document, str(source)) and (scenario := load_model_scenario(source)):
        return scenario.formats()
    return _parsed(document, source, Path(source).name)


def _parsed(document: str, source: PathLike, name: str) -> Formats:
    entries, rules = parse_toml(document, str(source)), FORMAT_RULES
    if _is_a_links(entries):
        raise InputError(f"{source}: this is a link's scenario; give its formats or its vectors")
    if _is_a_models(entries):
        with located(source):
            rules = rules_for({signal: False for signal in entries if signal != "version"})
    return rules.parse(document, str(source), name)


def _is_a_links(entries: Mapping[str, Any]) -> bool:
    """A model may call a signal so too, but then gives it a format."""
    sent = (entries[key] for key in ("modulation", "points") if key in entries)
    return any(not re.search(r"\b[su]\d+\.", str(each)) for each in sent)


def _is_a_models(entries: Mapping[str, Any]) -> bool:
    """A formats file of ours has a base, or else a table for each stage."""
    formats = (
        isinstance(each, str) or (isinstance(each, dict) and "format" in each)
        for each in entries.values()
    )
    return "base" not in entries and any(formats)
