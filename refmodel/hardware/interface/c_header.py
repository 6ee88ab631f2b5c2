"""Writes the C header of a build: its registers, and how codes lie in its streams."""

from collections.abc import Iterator
from itertools import starmap

from refmodel.blocks.catalog import ADDRESSES, block_of
from refmodel.blocks.equalizer.rtl import packing, registers
from refmodel.blocks.equalizer.rtl.parameters import SETS_LIMIT, Core
from refmodel.kit.rounding import ROUNDINGS
from refmodel.link.modulation.constellations import constellation
from refmodel.link.steps import Observation

_TEMPLATE = """\
/* The registers and streams of lmmse_equalizer. Written by `refmodel package`. */
#ifndef LMMSE_EQUALIZER_H
#define LMMSE_EQUALIZER_H

{body}

#endif
"""
_Lines = Iterator[str]


def c_header(core: Core) -> str:
    sections = {
        "This build": _build(core),
        "Byte offsets of the 32-bit registers, and their fields": _registers(core),
        "Codes for the fields of MODE": _codes(),
        "Byte offsets of each signal's count of overflows; its clamps are 4 bytes on": _counters(),
        "Formats that the host rounds to: signed, word, fraction, rounding, wraps": _formats(core),
        "Beats. One has TAPS_A_BEAT parts for taps, the greater of TX and RX for samples, and one "
        "for LLRs, each of BEAT_BYTES. A part's field is LANES codes, each of LANE_BYTES bytes, "
        "little-endian, from byte OFFSET. "
        "A code is its value times 2^FRACTION, in WORD bits": _streams(core),
    }
    body = "\n\n".join("\n".join([f"/* {title} */", *lines]) for title, lines in sections.items())
    return _TEMPLATE.format(body=body)


def _define(name: str, value: int | str) -> str:
    return f"#define LMMSE_{name.upper()} {f'({value})' if str(value)[0] == '-' else value}"


def _build(core: Core) -> _Lines:
    yield _define("id", f"0x{block_of(core).id:08X}u")
    yield from starmap(_define, block_of(core).driver_constants(core).items())
    yield _define("formats_checksum", f"0x{registers.formats_checksum(core.formats):08X}u")
    parameters = core.parameters
    parameters["TAPS_A_BEAT"] = parameters.pop("TAP_LANES")  # the field `tap` has that name
    yield from (_define(name, value) for name, value in parameters.items())
    yield _define("build", f"0x{registers.build_word(core.parameters):08X}u")
    pairs = (
        f"{{0x{ADDRESSES[name]:03X}u, 0x{due:X}u}}"
        for name, due in block_of(core).identity(core).items()
    )
    yield _define("identity", f"{{{', '.join(pairs)}}}")
    yield _define("serial", int(bool(core.macs)))
    limited = core.most_sets if core.most_sets < SETS_LIMIT else 2**32 - 1
    yield _define("most_sets", f"{limited if core.moving else 1}u")
    yield _define("max_overlap", core.max_overlap)
    yield _define("queue_depth", registers.QUEUE_DEPTH)
    yield _define("max_noise_exponent", core.formats.options["max_noise_exponent"])
    yield _define("noise_word", core.formats["noise"].word)
    yield _define("noise_fraction", core.formats["noise"].fraction)


def _registers(core: Core) -> _Lines:
    for register in block_of(core).registers.values():
        yield _define(f"reg_{register.name}", f"0x{register.address:03X}u")
        for field in register.fields:
            yield _define(f"{register.name}_{field.name}_shift", field.low)
            yield _define(f"{register.name}_{field.name}_mask", f"0x{field.mask:X}u")


def _codes() -> _Lines:
    for code, name in enumerate(registers.CORE_MODULATIONS):
        yield _define(f"modulation_{name}", code)
    yield _define("modulation_table", registers.LOADED_TABLE)
    bits = (constellation(name).bits_per_symbol for name in registers.CORE_MODULATIONS)
    yield _define("modulation_bits", f"{{{', '.join(map(str, bits))}}}")
    yield from (_define(f"observation_{each.name}", each.value) for each in Observation)


def _formats(core: Core) -> _Lines:
    for code, name in enumerate(ROUNDINGS):
        yield _define(f"rounding_{name.replace('-', '_')}", code)
    for name in block_of(core).host_signals:
        f = core.formats[name]
        fields = f.signed, f.word, f.fraction, ROUNDINGS.index(f.rounding), f.overflow == "wrap"
        yield _define(f"{name}_format", f"{{{', '.join(str(int(each)) for each in fields)}}}")


def _counters() -> _Lines:
    for name in registers.COUNTED:
        yield _define(f"reg_overflows_{name}", f"0x{registers.counter_address(name):03X}u")


def _streams(core: Core) -> _Lines:
    for stream in packing.STREAMS:
        yield _define(f"{stream}_beat_bytes", packing.beat_bits(stream, core.formats) // 8)
        for field in packing.layout(stream, core.formats):
            chosen = core.formats[field.signal]
            yield _define(f"{field.name}_offset", field.low // 8)
            yield _define(f"{field.name}_lanes", field.count)
            yield _define(f"{field.name}_lane_bytes", field.width // 8)
            yield _define(f"{field.name}_word", chosen.word)
            yield _define(f"{field.name}_fraction", chosen.fraction)
