"""A vector file as the words that cross the core's ports, for a memory or a plain bench."""

from collections.abc import Iterator, Sequence

import numpy as np

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.rtl import packing
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.exchange.contents import MemoryImage
from refmodel.hardware.driver.records import input_records, make_batch, with_sideband


def memories(cases: Sequence[Case], core: Core) -> dict[str, MemoryImage]:
    streams = input_records(make_batch([case.stimulus for case in cases], core))
    answers = (
        block_of(case.stimulus).pack_output(case.stimulus, case.answer.llr, core.formats)
        for case in cases
    )
    streams["llrs"] = np.vstack([with_sideband(beats) for beats in answers])
    return {
        name: MemoryImage(8 * words.shape[1], words.tobytes().hex(" ", words.shape[1]).split())
        for name, words in streams.items()
    }


def describe_memories(found: dict[str, MemoryImage], core: Core) -> str:
    lines = ["Each line is one word in hexadecimal. Frames follow one another with no gap."]
    for name, memory in found.items():
        if not memory.words:
            lines += ["", f"{name}: no file, since this build is sent none. Hold their tvalid low."]
            continue
        lines += ["", f"{name}: {len(memory.words)} words of {memory.bits} bits"]
        if name == "writes":
            lines += ["  [31:0] the data, and [47:32] the address, of a write to s_axil"]
            continue
        parts = {"taps": core.tap_lanes, "samples": core.antennas, "llrs": 1}[name]
        if name == "llrs" and (fields := block_of(core).output_fields):
            lines += [
                _line(each.low, each.width, f"{each.name} of a message's bit") for each in fields
            ]
        else:
            lines += _describe_lanes(name[:-1], parts, core)
        top = parts * packing.beat_bits(name[:-1], core.formats)
        lines += [f"  [{top}] tlast", f"  [{top + 7}:{top + 1}] tuser"]
    lines += ["", "A code is in two's complement, sign-extended to fill its lane."]
    return "\n".join([*lines, ""])


def _describe_lanes(stream: str, parts: int, core: Core) -> Iterator[str]:
    size = packing.beat_bits(stream, core.formats)
    for part in range(parts):
        of_part = f" of part {part}" if parts > 1 else ""
        for field in packing.layout(stream, core.formats):
            for lane in range(field.count):
                which = (".re", ".im")[lane] if field.count == 2 else f"[{lane}]"
                low = part * size + field.low + lane * field.width
                yield _line(low, field.width, field.name + which + of_part)


def _line(low: int, width: int, label: str) -> str:
    return f"  [{low + width - 1}:{low}] {label}"


def bench_package(found: dict[str, MemoryImage], cases: Sequence[Case], core: Core) -> str:
    values = core.parameters | {
        name.upper() + "_WORDS": len(each.words) for name, each in found.items()
    }
    values["PATIENCE"] = min(
        max(block_of(case.stimulus).patience(case.stimulus, core) for case in cases), 2**31 - 1
    )
    lines = "".join(f"  localparam int {name} = {value};\n" for name, value in values.items())
    return f"// The vectors' build and sizes.\npackage bench_pkg;\n{lines}endpackage\n"
