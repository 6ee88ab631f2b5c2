"""What loop_pkg.sv holds: all that turbo_receiver needs beside eq_pkg."""

from refmodel.blocks.decoder.clocks import SEGMENT_BITS
from refmodel.blocks.decoder.fixed import score_bits, score_fraction
from refmodel.blocks.equalizer.rtl.registers import formats_checksum
from refmodel.blocks.receiver.rtl import registers as loop
from refmodel.blocks.receiver.rtl.parameters import PLACES_LIMIT, STEPS_LIMIT
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.kit.exact.tables import jacobian_table
from refmodel.kit.format import OVERFLOWS
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.package import (
    enumerations,
    format_parameters,
    integer_parameters,
    package_text,
    register_parameters,
    table_parameters,
)
from refmodel.kit.rounding import ROUNDINGS

LOOP_PACKAGE_FILE = "loop_pkg.sv"
OWN_SIGNALS = tuple(RECEIVER_SIGNALS.select(["propagation", "decoder"]))


def loop_package_source(formats: Formats) -> str:
    fraction = score_fraction(formats)
    mask = sum(field.mask for field in loop.LOOP_REGISTERS["loop"].fields)
    words = {"ID": loop.ID, "FORMATS_CHECKSUM": formats_checksum(formats), "LOOP_MASK": mask}
    sections = {
        "Limits and sizes": [
            integer_parameters(steps_limit=STEPS_LIMIT, places_limit=PLACES_LIMIT),
            integer_parameters(spare_w=loop.SPARE_BITS),
            integer_parameters(segment_w=SEGMENT_BITS, propagation_fold=loop.PROPAGATION_FOLD),
            integer_parameters(score_fraction=fraction, score_w=score_bits(formats)),
        ],
        "Formats, laid out as eq_fmt describes": [
            # Yosys does not let one package name another's constants.
            *enumerations(ROUNDINGS, OVERFLOWS),
            *format_parameters(formats, OWN_SIGNALS),
        ],
        "The decoder's table": table_parameters("JACOBIANS", jacobian_table(fraction)),
        "A beat of the message": [
            integer_parameters(**{f"beat_{field.name}_bit": field.low}) for field in loop.BEAT
        ],
        "Registers": register_parameters(words, loop.LOOP_REGISTERS.values()),
    }
    return package_text("loop_pkg", "package", sections)
