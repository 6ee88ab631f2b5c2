"""Writes the formats of a user's block as a SystemVerilog or a VHDL package."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from refmodel.kit.format import OVERFLOWS, Format
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.package import integer_parameters, package_text
from refmodel.kit.rounding import ROUNDINGS
from refmodel.support.errors import InputError

MARK = "Written by `refmodel parameters`"  # in a comment of every such package
_Sections = dict[str, dict[str, int]]  # constants, under their comments
# IEEE 1076-2008, section 15.10, and the libraries that every design unit sees.
_VHDL_WORDS = """
abs access after alias all and architecture array assert assume assume_guarantee attribute begin
block body buffer bus case component configuration constant context cover default disconnect downto
else elsif end entity exit fairness file for force function generate generic group guarded if impure
in inertial inherit inout is label library linkage literal loop map mod nand new next nor not null
of on open or others out package parameter port postponed procedure process property protected pure
range record register reject release rem report restrict restrict_guarantee return rol ror select
sequence severity shared signal sla sll sra srl strong subtype then to transport type unaffected
units until use variable vmode vprop vunit wait when while with xnor xor ieee std work integer
"""


class _Language(NamedTuple):
    name: str
    allows: Callable[[str], bool]  # as an identifier
    text: Callable[[str, _Sections, Formats], str]


def formats_package(formats: Formats, file: Path) -> str:
    """The package has the file's name, and is in VHDL if that ends in .vhd or .vhdl."""
    language = _VHDL if is_vhdl(file) else _SYSTEMVERILOG
    if not language.allows(file.stem):
        raise InputError(
            f'{file}: the package takes the name of its file, and "{file.stem}" cannot name one '
            f"in {language.name}; call it formats_pkg{file.suffix}, say"
        )
    sections = {"Roundings": _numbered(ROUNDINGS), "Overflows": _numbered(OVERFLOWS)}
    owners: dict[str, str] = {}
    for name, chosen in formats.signals.items():
        if (other := owners.setdefault(name.upper(), name)) != name:
            raise InputError(
                f'the signals "{other}" and "{name}" differ only in case, so their constants '
                "would have the same names; rename one"
            )
        if not language.allows(f"{name}_W"):
            raise InputError(f'{language.name} cannot name a constant "{name}_W"; rename "{name}"')
        sections[f"{name}: {chosen}, {chosen.rounding}, {chosen.overflow}"] = {
            f"{name.upper()}_W": chosen.word,
            f"{name.upper()}_F": chosen.fraction,
            f"{name.upper()}_SIGNED": int(chosen.signed),
            f"{name.upper()}_ROUNDING": ROUNDINGS.index(chosen.rounding),
            f"{name.upper()}_OVERFLOW": OVERFLOWS.index(chosen.overflow),
            f"{name.upper()}_FORMAT": _packed(chosen),
        }
    if language is _VHDL:
        hiding = owners | {file.stem.upper(): file.stem}
        for constants in sections.values():
            if both := constants.keys() & hiding.keys():
                raise InputError(
                    f'VHDL ignores case, so "{hiding[min(both)]}" would hide the constant '
                    f"{min(both)}; rename it"
                )
    return language.text(file.stem, sections, formats)


def is_vhdl(file: Path) -> bool:
    return file.suffix.lower() in (".vhd", ".vhdl")


def _packed(chosen: Format) -> int:
    """The whole format in one integer, which any tool can pass as a parameter."""
    size = (chosen.word << 20) | ((chosen.fraction % 4096) << 8) | (chosen.signed << 4)
    return size | (ROUNDINGS.index(chosen.rounding) << 2) | OVERFLOWS.index(chosen.overflow)


def _numbered(modes: tuple[str, ...]) -> dict[str, int]:
    return {mode.upper().replace("-", "_"): code for code, mode in enumerate(modes)}


def _systemverilog_allows(name: str) -> bool:
    from pyslang.parsing import TokenKind
    from pyslang.syntax import SyntaxTree

    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or name == "std":
        return False
    return SyntaxTree.fromText(name).root.getFirstToken().kind == TokenKind.Identifier


def _systemverilog_text(name: str, sections: _Sections, formats: Formats) -> str:
    lines = {
        title: [integer_parameters(**{key: value}) for key, value in constants.items()]
        for title, constants in sections.items()
    }
    lines["The type of each signal's code"] = [
        f"typedef logic {'signed ' if own.signed else ''}[{signal.upper()}_W-1:0] {signal}_t;"
        for signal, own in formats.signals.items()
    ]
    return package_text(name, "parameters", lines)


def _vhdl_allows(name: str) -> bool:
    spelt = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name)
    return bool(spelt) and name.lower() not in _VHDL_WORDS.split()


def _vhdl_text(name: str, sections: _Sections, formats: Formats) -> str:
    lines = [f"-- {MARK} from a formats file. Change that file, not this one."]
    lines.append(f"package {name} is")
    for title, constants in sections.items():
        lines += ["", f"  -- {title}"]
        lines += [f"  constant {key} : integer := {value};" for key, value in constants.items()]
    return "\n".join([*lines, "", "end package;", ""])


_SYSTEMVERILOG = _Language("SystemVerilog", _systemverilog_allows, _systemverilog_text)
_VHDL = _Language("VHDL", _vhdl_allows, _vhdl_text)
