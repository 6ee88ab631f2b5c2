"""The resources of the equalizer.

DSP slices and block RAMs are counted by Yosys's own rules. LUTs and flip-flops are linear in the
features of each operator, memory and stage, with coefficients that `make cost-model` fits.
"""

import functools
import json
import math
from pathlib import Path

import numpy as np

from refmodel.blocks.equalizer.cost import serial
from refmodel.blocks.equalizer.cost.block_rams import DEEPEST_IN_LUTS, memory_blocks, table_blocks
from refmodel.blocks.equalizer.cost.memories import Ram, Rom, memories, tables
from refmodel.blocks.equalizer.cost.operators import Operator, multipliers, operators
from refmodel.blocks.equalizer.cost.words import Word, words_of
from refmodel.blocks.equalizer.fixed.limits import score_fraction
from refmodel.blocks.equalizer.fixed.tables import probability_table
from refmodel.blocks.equalizer.rtl.parameters import AXES, AXIS_POINTS, TOP, Core
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.resources import Resources
from refmodel.blocks.signals import Axes, Rate

COEFFICIENTS = Path(__file__).with_name("cost_model.json")
FITTED, ROWS = ("lut", "ff"), "lmmse_rows"
_LARGEST_TABLE_IN_LUTS = {"xc7": math.inf, "ecp5": 2048}  # bits


def block_rams(rams: list[Ram], roms: list[Rom], target: str) -> int:
    written = sum(memory_blocks(each.width, each.words, target) for each in rams)
    return written + sum(each.copies * table_blocks(each.entries, target) for each in roms)


def equalizer_resources(core: Core, target: str) -> Resources:
    fitted, listed = coefficients()[f"{target} {kind_of(core)}"], operators(core)
    parts = [("lmmse_operator", operator_features(each, core.fold)) for each in listed]
    rams = memories(core)
    parts += [("lmmse_ram", memory_features(each, target)) for each in rams]
    parts += stage_features(core, target).items()
    lut, ff = np.sum([fitted[kind] @ vector for kind, vector in parts], axis=0).tolist()
    bram = block_rams(rams, tables(core), target)
    if core.wide and f"{target} wide" in coefficients():  # it is not, while it is being fitted
        rows = coefficients()[f"{target} wide"][ROWS] @ serial.row_features(core)
        lut, ff = lut + float(rows[0]), ff + float(rows[1])
    if core.macs:
        pieces = _pieces(*serial.operand_words(core.formats), core)
        dsp = multipliers(core) * sum(dsp_slices(*pair, target) for pair in pieces)
        return Resources(dsp, bram, lut, ff)
    return Resources(operators_dsp(listed, 2, core, target), bram, lut, ff)


def operators_dsp(listed: list[Operator], reciprocals: int, core: Core, target: str) -> int:
    offset = Word(core.formats.options["reciprocal_bits"] + 2, 0, signed=False)
    dsp = reciprocals * dsp_slices(offset, offset, target)
    for each in listed:
        pieces = _pieces(each.a, each.b, core)
        dsp += math.prod(each.plan(core.fold)) * sum(dsp_slices(*pair, target) for pair in pieces)
    return dsp


def kind_of(core: Core) -> str:
    """The named build whose coefficients serve this one."""
    return "serial" if core.macs else "compact" if core.fold > 1 else "fast"


def dsp_slices(a: Word, b: Word, target: str) -> int:
    """As Yosys's mul2dsp cuts a product. A piece one bit wide goes to logic."""
    unsigned = not a.signed and not b.signed
    long, short = sorted(
        (word.bits if unsigned else word.signed_bits for word in (a, b)), reverse=True
    )
    if target == "ecp5":
        return math.prod((bits + 16) // 18 for bits in (long, short))
    if long + short < 9:
        return 0
    long, short = long + unsigned, short + unsigned
    return (1 + max(-(-(long - 25) // 17), 0)) * (1 + max(-(-(short - 18) // 17), 0))


def _pieces(a: Word, b: Word, core: Core) -> list[tuple[Word, Word]]:
    """The products that lmmse_multiply makes of one."""
    wide, other = (a, b) if a.signed_bits >= b.signed_bits else (b, a)
    if not (core.fold > 1 or core.macs) or wide.signed_bits <= core.dsp_bits:
        return [(a, b)]
    low = Word(core.dsp_bits - 1, 0, signed=False)
    return [(low, other), (Word(wide.bits - low.bits, 0, wide.signed), other)]


def operator_features(operator: Operator, fold: int) -> list[float]:
    """Numbers that an operator's logic grows with."""
    lanes, ways = operator.plan(fold)
    term, out, shift = operator.sum, operator.out, operator.max_shift
    base = operator.base.bits if operator.base else 0
    whole = (
        operator.base.plus(term, shift) if operator.base else Word(term.bits + shift, term.fraction)
    )
    dropped = max(whole.fraction - out.fraction, 0)
    kept, operands = whole.bits - dropped, operator.a.bits + operator.b.bits
    each_lane = [
        (ways - 1) * term.bits,
        ways * operands,
        ways * operands * (max(operator.a.signed_bits, operator.b.signed_bits) > 18),
        (term.bits + shift / 2) * shift.bit_length(),
        whole.bits * bool(base),
        base,
        kept * (dropped > 0 and out.rounding != 0),
        dropped * (out.rounding > 1),
        out.bits * (kept > out.bits and not out.wraps),
        out.bits,
    ]
    each_output = [operator.terms * operands, base, out.bits]
    return [1, *(lanes * x for x in each_lane), *(operator.outputs * x for x in each_output)]


def memory_features(memory: Ram, target: str) -> list[float]:
    width, words = memory.width, memory.words
    if words <= DEEPEST_IN_LUTS:
        return [0, 0, 0, 0, width, width * words]
    blocks = memory_blocks(width, words, target)
    return [blocks, width * words / 18432, width, width * words / 1024, 0, 0]


def stage_features(core: Core, target: str) -> dict[str, list[float]]:
    """For what each stage has beside its operators: mostly delays, and tables."""
    f, formats, taps = words_of(core.formats), core.formats, core.states

    def bits(*names: str) -> int:
        return sum(f[name].bits for name in names)

    def in_logic_and_blocks(*sizes: int) -> list[float]:
        small = [size for size in sizes if size <= _LARGEST_TABLE_IN_LUTS[target]]
        return [sum(small), len(sizes) - len(small)]

    table = probability_table(formats["prior_llr"], formats["bit_probability"])
    index = formats.options["reciprocal_bits"]
    chances = in_logic_and_blocks(len(table) * bits("bit_probability"))
    reciprocals = in_logic_and_blocks((2 * index + 3) << index, (index + 2) << index)
    if core.macs:
        logic, blocks = np.add(chances, reciprocals).tolist()
        return {TOP: [*serial.features(core), logic, blocks]}
    forward = taps**2 * bits("covariance") + 2 * taps * bits("state_mean", "coupling", "tap")
    backward = taps**2 * bits("dual_precision") + 2 * taps * bits("dual_mean", "projection", "tap")
    distance = max(bits("point", "evidence"), bits("metric_energy", "weight"))
    return {
        TOP: [1, core.rx * taps * bits("tap"), core.slots],
        "lmmse_soft_mapper": [1, bits("point_probability"), *chances],
        "lmmse_forward": [1, forward, *reciprocals],
        "lmmse_backward": [1, backward],
        "lmmse_extrinsic": [1, bits("dual_precision", "pull", "shrinkage"), *reciprocals],
        "lmmse_llr_mapper": [distance, bits("metric"), 1 << score_fraction(formats)],
    }


@functools.cache
def coefficients() -> dict[str, dict[str, np.ndarray]]:
    stored = json.loads(COEFFICIENTS.read_text(encoding="utf-8"))
    return {
        target: {kind: np.array([fit[name] for name in FITTED]) for kind, fit in kinds.items()}
        for target, kinds in stored.items()
    }


def equalizer_bits(core: Core) -> int:
    """Those of one value of every signal."""
    elements = {
        Axes.SCALAR: 1,
        Axes.VECTOR: core.states,
        Axes.BITS: 6,
        Axes.POINTS: AXES * AXIS_POINTS,
    }
    total = 0
    for name, signal in EQUALIZER_SIGNALS.items():
        if signal.axes is Axes.HERMITIAN:
            total += core.formats[name].word * core.states**2
        elif not (signal.tabulated and signal.rate is Rate.FRAME):
            total += core.formats[name].word * elements[signal.axes] * (2 if signal.complex else 1)
    return total
