"""What tracker_pkg.sv holds: the tracker's formats, and its program for those formats."""

import enum
from collections.abc import Iterator

from refmodel.blocks.equalizer.rtl.registers import formats_checksum
from refmodel.blocks.tracker import tracking
from refmodel.blocks.tracker.constants import NEWTON_STEPS
from refmodel.blocks.tracker.rtl import listing
from refmodel.blocks.tracker.rtl.listing import Kind, Line, Loop, Pass
from refmodel.blocks.tracker.rtl.program import WATCHED, program
from refmodel.blocks.tracker.rtl.registers import TRACKER_REGISTERS
from refmodel.blocks.tracker.rtl.terms import CONSTANT_BITS, Clip, Source
from refmodel.blocks.tracker.rtl.words import result_format, shift_of, widths
from refmodel.blocks.tracker.signals import TRACKER_SIGNALS
from refmodel.kit.format import OVERFLOWS
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.package import (
    array_parameter,
    enumerations,
    format_parameters,
    integer_parameters,
    package_text,
    register_parameters,
)
from refmodel.kit.rounding import ROUNDINGS

TRACKER_PACKAGE_FILE = "tracker_pkg.sv"
STREAM_CLOCKS = 19  # that a pass takes beyond its samples; the RTL checks it
_KINDS: tuple[type[enum.IntEnum], ...] = (Kind, Pass, Loop, Source, Clip)


def line_fields(formats: Formats) -> dict[str, int]:
    """The bits of each field of a line, from the highest."""
    register = (len(program().registers) - 1).bit_length()
    kind, source, loop, clip = (int(max(each)).bit_length() for each in (Kind, Source, Loop, Clip))
    return {
        "kind": kind,
        "pause": max(line.pause for line in program().lines).bit_length(),
        "which": loop,
        "target": (len(program().lines) - 1).bit_length(),
        "a_source": source,
        "a_place": register,
        "b_source": int(Source.CONSTANT).bit_length(),
        "b_place": CONSTANT_BITS,
        "shift": widths(formats).most_shift.bit_length(),
        "negated": 1,
        "clip": clip,
        "ends": 1,
        "inverts": 1,
        "result": register,
        "store": source,
        "word": (listing.KEPT_WORDS - 1).bit_length(),
        "magnitude": 6,
        "is_signed": 1,
        "rounding": 2,
        "wraps": 1,
    }


def _values(line: Line, formats: Formats) -> dict[str, int]:
    values = {"kind": line.kind, "pause": line.pause, "which": line.which, "target": line.target}
    if not (result := line.result):
        return values
    (a, b), chosen = line.operands, result_format(line, formats)
    values |= {"a_source": a.source, "a_place": a.place, "b_source": b.source, "b_place": b.place}
    values |= {"shift": shift_of(line, formats), "negated": line.negated, "clip": line.clip}
    values |= {"ends": line.ends, "inverts": result.inverts, "result": result.register}
    if result.store:
        values |= {"store": result.store.source, "word": result.store.place}
    return values | {
        "magnitude": chosen.word - chosen.signed,
        "is_signed": chosen.signed,
        "rounding": ROUNDINGS.index(chosen.rounding),
        "wraps": chosen.overflow == "wrap",
    }


def line_codes(formats: Formats) -> Iterator[int]:
    fields = line_fields(formats)
    for number, line in enumerate(program().lines):
        code, values = 0, _values(line, formats)
        if line.result:  # a term never jumps, and this tells a probe where it is
            values["target"] = number
        for name, bits in fields.items():
            code = (code << bits) | (values.get(name, 0) % (1 << bits))
        yield code


def _names_of(kind: type[enum.IntEnum]) -> Iterator[str]:
    for each in kind:
        yield integer_parameters(**{f"{kind.__name__}_{each.name}": int(each)})


def tracker_package_source(formats: Formats) -> str:
    fields, found, listed = line_fields(formats), widths(formats), program()
    mask = sum(field.mask for field in TRACKER_REGISTERS["sweeps"].fields)
    words = {"FORMATS_CHECKSUM": formats_checksum(formats), "SWEEPS_MASK": mask}
    sections = {
        "Limits and sizes": [
            integer_parameters(sets_limit=tracking.MOST_BLOCKS, newton_steps=NEWTON_STEPS),
            integer_parameters(doppler_w=tracking.DOPPLER_BITS),
            integer_parameters(slow_doppler_w=tracking.DOPPLER_FRACTION - tracking.CYCLE_BITS),
            integer_parameters(most_block_bits=tracking.MOST_BLOCK_BITS),
            integer_parameters(most_frame_bits=tracking.MOST_FRAME_BITS),
            integer_parameters(word_w=found.word, second_w=found.second, sum_w=found.sum),
            integer_parameters(kept_w=found.kept, guard=found.guard, any_divisor_w=found.divisor),
            integer_parameters(registers=len(listed.registers), kept_words=listing.KEPT_WORDS),
        ],
        "The clocks that the program allows": [
            integer_parameters(write_clocks=listing.WRITE_CLOCKS, stream_clocks=STREAM_CLOCKS),
            integer_parameters(inverse_clocks=listing.INVERSE_CLOCKS),
        ],
        "Formats, laid out as eq_fmt describes": [
            *enumerations(ROUNDINGS, OVERFLOWS),
            *format_parameters(formats, TRACKER_SIGNALS),
        ],
        "Registers on the bus": register_parameters(words, TRACKER_REGISTERS.values()),
        "The program's registers that other parts keep a copy of": [
            integer_parameters(**{f"register_{name}": listed.registers[name]}) for name in WATCHED
        ],
        "A line of the program; refmodel/blocks/tracker/rtl has the meanings, and the listing": [
            *(line for kind in _KINDS for line in _names_of(kind)),
            "typedef struct packed {",
            *(f"  logic [{bits - 1}:0] {name};" for name, bits in fields.items()),
            "} line_t;",
            integer_parameters(lines=len(listed.lines), line_w=sum(fields.values())),
            integer_parameters(target_w=fields["target"], shift_w=fields["shift"]),
            array_parameter("PROGRAM", line_codes(formats), sum(fields.values())),
        ],
    }
    return package_text("tracker_pkg", "package", sections)
