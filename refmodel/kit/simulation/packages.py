"""Holds the package of formats that a user's RTL imports to the formats of the vectors."""

import re
from pathlib import Path

from refmodel.kit.hdl.formats_package import MARK, formats_package, is_vhdl
from refmodel.kit.models.vectors import ModelVectors
from refmodel.kit.simulation.dut import Design, DutKeys, read_source, units, without_comments
from refmodel.support.errors import InputError


def lent_package(
    design: Design[DutKeys], vectors: ModelVectors
) -> tuple[dict[str, str], list[str]]:
    """The file to compile first, if the sources need one, and what is then left unchecked."""
    name, texts = design.spelt(f"{vectors.attributes['model']}_pkg"), design.texts()
    file = Path(f"{name}.vhd" if design.vhdl else f"{name}.sv")
    written = {path: text for path, text in texts.items() if MARK in text}
    own = [path for path, text in texts.items() if name in units(path, text)]
    code = design.spelt(" ".join(without_comments(text, design.vhdl) for text in texts.values()))
    lent, unchecked = {}, []
    if not own and re.search(rf"\b{re.escape(name)}\b", code):
        lent[file.name] = formats_package(vectors.formats, file)
        unchecked.append(f"any {file} of yours, since one was generated for the file's formats")
    faults = {path: _fault(path, text, vectors) for path, text in written.items()}
    if not own and not lent:  # its package has another name, and the rest are other blocks'
        own = [path for path, fault in faults.items() if not fault] or list(written)
    if lent:  # a project would take the one beside its sources
        beside = filter(Path.is_file, (path.parent / file for path in design.paths.values()))
        stored = {path: text for path in beside if MARK in (text := read_source(path))}
        faults |= {path: _fault(path, text, vectors) for path, text in stored.items()}
        own = list(stored)
    for path in own:
        if path not in faults:
            unchecked.append(f"{path}, which `refmodel parameters` did not write")
        elif faults[path]:
            raise InputError(
                f"{path} is for other formats than {vectors.path}: {faults[path]}; "
                f"write it again with `refmodel parameters {vectors.path} -o {path}`"
            )
    unchecked += [f"the formats in {path}" for path in written if path not in own]
    return lent, unchecked


def _fault(path: Path, text: str, vectors: ModelVectors) -> str | None:
    like = Path("formats_pkg.vhd" if is_vhdl(path) else "formats_pkg.sv")
    found = _constants(text, is_vhdl(path))
    for name, value in _constants(formats_package(vectors.formats, like), is_vhdl(path)).items():
        if name not in found:
            return f"it lacks {name}"
        if found[name] != value:
            return f"its {name} is {found[name]}, not {value}"
    return None


def _constants(text: str, vhdl: bool) -> dict[str, str]:
    """Of a package as we write it in either language, where each is NAME = VALUE."""
    pairs = re.findall(r"(\w+)\s*(?::\s*\w+\s*:)?=\s*([^;]*?)\s*;", without_comments(text, vhdl))
    return {name.upper(): value for name, value in pairs}
