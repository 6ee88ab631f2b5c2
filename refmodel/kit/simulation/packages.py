"""Holds the package of formats that a user's RTL imports to the formats of the vectors."""

import re
from pathlib import Path

from refmodel.kit.formats import Formats
from refmodel.kit.hdl.formats_package import MARK, formats_package
from refmodel.kit.models.vectors import ModelVectors
from refmodel.kit.simulation.dut import Design, DutKeys
from refmodel.support.errors import InputError


def lent_package(
    design: Design[DutKeys], vectors: ModelVectors
) -> tuple[dict[str, str], list[str]]:
    """The file to compile first, if the sources need one, and what is then left unchecked."""
    name, texts = f"{vectors.attributes['model']}_pkg", design.texts()
    file = Path(f"{name}.vhd" if design.vhdl else f"{name}.sv")
    unchecked, defined, used = [], False, False
    for path, text in texts.items():
        code = _without_comments(text, design.vhdl)
        case = re.IGNORECASE if design.vhdl else 0
        defines = bool(re.search(rf"\bpackage\s+{re.escape(name)}\b", code, case))
        if MARK in text:
            _check(path, code, vectors.formats, file.with_stem("formats_pkg"), vectors.path)
        elif defines:
            unchecked.append(f"{path}, which `refmodel parameters` did not write")
        defined |= defines
        used |= bool(re.search(rf"\b{re.escape(name)}\b", code, case))
    if defined or not used:
        return {}, unchecked
    unchecked.append(f"any {file} of yours, since one was generated for the file's formats")
    return {file.name: formats_package(vectors.formats, file)}, unchecked


def _check(path: Path, code: str, formats: Formats, like: Path, vectors: Path) -> None:
    found = _constants(code)
    due = _constants(_without_comments(formats_package(formats, like), like.suffix == ".vhd"))
    for name, value in due.items():
        if found.get(name) != value:
            has = (
                f"its {name} is {found[name]}, not {value}" if name in found else f"it lacks {name}"
            )
            raise InputError(
                f"{path} is for other formats than {vectors}: {has}; "
                f"write it again with `refmodel parameters {vectors} -o {path}`"
            )


def _constants(code: str) -> dict[str, str]:
    """Of a package as we write it in either language, where each is NAME = VALUE."""
    pairs = re.findall(r"(\w+)\s*(?::\s*\w+\s*:)?=\s*([^;]*?)\s*;", code)
    return {name.upper(): value for name, value in pairs}


def _without_comments(text: str, vhdl: bool) -> str:
    return re.sub(rf"{'--' if vhdl else '//'}.*|/\*[\s\S]*?\*/", " ", text)
