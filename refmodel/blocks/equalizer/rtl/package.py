"""What eq_pkg.sv holds: the limits, formats, tables, packing and registers of the equalizer."""

from collections.abc import Iterable, Iterator

import numpy as np

from refmodel.blocks.equalizer.fixed import tables
from refmodel.blocks.equalizer.fixed.limits import max_gain_exponent, score_fraction
from refmodel.blocks.equalizer.rtl import packing, parameters, registers
from refmodel.blocks.equalizer.rtl.parameters import AXES, AXIS_POINTS, TAPS_LIMIT
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.kit.exact.tables import jacobian_table, reciprocal_table
from refmodel.kit.format import OVERFLOWS
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.package import (
    array_parameter,
    enumerations,
    format_parameters,
    integer_parameters,
    joined_parameter,
    package_text,
    register_parameters,
    table_parameters,
)
from refmodel.kit.hdl.registers import ADDRESS_BITS
from refmodel.kit.rounding import ROUNDINGS
from refmodel.link.frame import MAX_ANTENNAS
from refmodel.link.modulation.constellations import constellation
from refmodel.link.steps import Observation
from refmodel.support.arrays import Integers

PACKAGE_FILE = "eq_pkg.sv"


def package_source(formats: Formats) -> str:
    sections = {
        "Limits and codes": _codes(formats),
        "Formats, laid out as eq_fmt describes": format_parameters(formats, EQUALIZER_SIGNALS),
        "Constellations: the last point of the last modulation comes first": _points(formats),
        "Tables: the first entry comes first": _tables(formats),
        "Streams": _streams(formats),
        "Registers": _registers(formats),
        "Counted signals: the last number comes first": _counted(),
    }
    return package_text("eq_pkg", "parameters", sections)


def _codes(formats: Formats) -> Iterator[str]:
    yield integer_parameters(taps_limit=TAPS_LIMIT, tap_count_w=TAPS_LIMIT.bit_length())
    yield integer_parameters(
        symbols_limit=parameters.SYMBOLS_LIMIT, length_w=parameters.LENGTH_BITS
    )
    yield integer_parameters(slots_limit=parameters.SLOTS_LIMIT, fold_limit=parameters.FOLD_LIMIT)
    yield integer_parameters(overlap_limit=parameters.OVERLAP_LIMIT, antennas_limit=MAX_ANTENNAS)
    yield integer_parameters(sets_limit=parameters.SETS_LIMIT)
    for kind, most in [
        ("noise", formats.options["max_noise_exponent"]),
        ("gain", max_gain_exponent(formats)),
    ]:
        yield integer_parameters(
            **{f"max_{kind}_exponent": most, f"{kind}_exponent_w": max(most.bit_length(), 1)}
        )
    yield integer_parameters(
        reciprocal_bits=formats.options["reciprocal_bits"], score_fraction=score_fraction(formats)
    )
    yield from enumerations(ROUNDINGS, OVERFLOWS, [observation.name for observation in Observation])
    modulations = registers.CORE_MODULATIONS
    yield integer_parameters(modulations=len(modulations), bpsk=modulations.index("bpsk"))
    yield integer_parameters(loaded_table=registers.LOADED_TABLE)


def _points(formats: Formats) -> Iterator[str]:
    modulations = [constellation(name) for name in registers.CORE_MODULATIONS]
    codes = [tables.point_tables(points, formats) for points in modulations]

    def padded(rows: Iterable[Integers]) -> Integers:
        grids = [np.pad(row, [(0, AXES - len(row)), (0, AXIS_POINTS - len(row.T))]) for row in rows]
        return np.ravel(grids)[::-1]

    shapes = [points.axes.shape for points in modulations]
    yield array_parameter("AXES", [axes for axes, _ in shapes][::-1], 2)
    yield array_parameter("LEVELS", [points.bit_length() - 1 for _, points in shapes][::-1], 2)
    yield array_parameter(
        "POINTS_USED", padded(np.ones(shape, dtype=np.int64) for shape in shapes), 1
    )
    for name, signal, rows in [
        ("POINT_REALS", "point", [table.point[..., 0] for table in codes]),
        ("POINT_IMAGINARIES", "point", [table.point[..., 1] for table in codes]),
        ("POINT_ENERGIES", "point_energy", [table.point_energy for table in codes]),
        ("METRIC_ENERGIES", "metric_energy", [table.metric_energy for table in codes]),
    ]:
        yield array_parameter(name, padded(rows), formats[signal].word)


def _tables(formats: Formats) -> Iterator[str]:
    reciprocals = reciprocal_table(formats.options["reciprocal_bits"])
    probability = formats["bit_probability"]
    for name, entries, least_width in [
        (
            "PROBABILITIES",
            tables.probability_table(formats["prior_llr"], probability),
            probability.word,
        ),
        ("JACOBIANS", jacobian_table(score_fraction(formats)), 1),
        ("RECIPROCAL_STARTS", reciprocals[:-1], 1),
        ("RECIPROCAL_DROPS", -np.diff(reciprocals), 1),
    ]:
        yield from table_parameters(name, entries, least_width)


def _streams(formats: Formats) -> Iterator[str]:
    for stream in packing.STREAMS:
        yield integer_parameters(**{f"{stream}_beat_w": packing.beat_bits(stream, formats)})
        for field in packing.layout(stream, formats):
            yield integer_parameters(
                **{f"{field.name}_low": field.low, f"{field.name}_lane_w": field.width}
            )
    yield integer_parameters(faults_w=len(registers.FAULTS))


def _counted() -> Iterator[str]:
    """A stage's port `events` has a position for each of its counted signals, in their order."""
    stages: dict[str, list[str]] = {}
    for name in registers.COUNTED:
        stages.setdefault(EQUALIZER_SIGNALS[name].stage, []).append(name)
    for number, (stage, names) in enumerate(stages.items()):
        yield integer_parameters(**{f"{stage}_stage": number, f"{stage}_counted": len(names)})
        for position, name in enumerate(names):
            yield integer_parameters(**{f"{name}_position": position})
    last_first = [(name, EQUALIZER_SIGNALS[name].stage) for name in reversed(registers.COUNTED)]
    yield array_parameter("COUNTED_STAGES", [list(stages).index(at) for _, at in last_first], 8)
    yield array_parameter("COUNTED_POSITIONS", [stages[at].index(n) for n, at in last_first], 8)
    yield joined_parameter("COUNTED_FORMATS", [name.upper() for name, _ in last_first], 32)


def _registers(formats: Formats) -> Iterator[str]:
    bits = ADDRESS_BITS
    yield integer_parameters(
        address_w=bits, queue_depth=registers.QUEUE_DEPTH, counters=2 * len(registers.COUNTED)
    )
    used = [flag for name in registers.COUNTED for flag in (True, EQUALIZER_SIGNALS[name].clamped)]
    yield array_parameter("COUNTERS_USED", used[::-1], 1)
    mode_mask = sum(field.mask for field in registers.REGISTERS["mode"].fields)
    checksum = registers.formats_checksum(formats)
    words = {"ID": registers.ID, "FORMATS_CHECKSUM": checksum, "MODE_MASK": mode_mask}
    yield from register_parameters(words, registers.REGISTERS.values())
