"""Writes any block's constants as a SystemVerilog package."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping

from refmodel.kit.formats import Formats
from refmodel.kit.hdl.registers import ADDRESS_BITS, Register
from refmodel.support.arrays import Integers

_TEMPLATE = """\
`timescale 1ns / 1ps
`default_nettype none

// Written by `refmodel {command}` from a formats file. Change that file, not this one.
package {name};
  /* verilator lint_off UNUSEDPARAM */

{body}

  /* verilator lint_on UNUSEDPARAM */
endpackage

`default_nettype wire
"""


def package_text(name: str, command: str, sections: Mapping[str, Iterable[str]]) -> str:
    body = "\n\n".join("\n".join([f"// {title}", *lines]) for title, lines in sections.items())
    return _TEMPLATE.format(name=name, command=command, body=textwrap.indent(body, "  "))


def integer_parameters(**values: int) -> str:
    pairs = (f"{name.upper().replace('-', '_')} = {value}" for name, value in values.items())
    return f"localparam int {', '.join(pairs)};"


def array_parameter(name: str, codes: Iterable[int], width: int) -> str:
    items = [f"{width}'h{int(code) % (1 << width):x}" for code in codes]
    return joined_parameter(name, items, width)


def joined_parameter(name: str, items: list[str], width: int) -> str:
    lines = textwrap.indent(textwrap.fill(", ".join(items), 94), "  ")
    return f"localparam logic [{len(items) * width - 1}:0] {name} = {{\n{lines}\n}};"


def table_parameters(name: str, entries: Integers, least_width: int = 1) -> Iterator[str]:
    width = max(int(entries.max()).bit_length(), least_width)
    yield integer_parameters(**{f"{name}_depth": len(entries), f"{name}_w": width})
    yield array_parameter(name, entries, width)


def enumerations(*kinds: Iterable[str]) -> Iterator[str]:
    for modes in kinds:
        yield integer_parameters(**{mode: code for code, mode in enumerate(modes)})


def format_parameters(formats: Formats, names: Iterable[str]) -> Iterator[str]:
    for name in names:
        chosen = formats[name]
        modes = (mode.upper().replace("-", "_") for mode in (chosen.rounding, chosen.overflow))
        fields = [f"12'({chosen.word})", f"12'({chosen.fraction})", f"4'({chosen.signed:d})"]
        joined = ", ".join([*fields, *(f"2'({mode})" for mode in modes)])
        yield f"localparam int {name.upper()} = {{{joined}}};  // {chosen}"
        yield integer_parameters(**{f"{name}_w": chosen.word})


def register_parameters(words: Mapping[str, int], listed: Iterable[Register]) -> Iterator[str]:
    for name, word in words.items():
        yield f"localparam logic [31:0] {name} = 32'h{word:08x};"
    for register in listed:
        address = f"{ADDRESS_BITS}'h{register.address:03x}"
        yield f"localparam logic [{ADDRESS_BITS - 1}:0] REG_{register.name.upper()} = {address};"
        for field in register.fields:
            yield integer_parameters(
                **{f"{field.name}_bit": field.low, f"{field.name}_w": field.width}
            )
