"""What a build will take, in a millisecond and without synthesis.

DSP slices and block RAMs are counted by Yosys's own rules. LUTs and flip-flops are linear in the
features of each operator, memory and stage, with coefficients that `make cost-model` fits.
"""

import functools
import json
import math
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from refmodel.blocks.equalizer.fixed.limits import score_fraction
from refmodel.blocks.equalizer.fixed.tables import probability_table
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.blocks.signals import Axes, Rate
from refmodel.hardware.cost import serial
from refmodel.hardware.cost.block_rams import DEEPEST_IN_LUTS, memory_blocks, table_blocks
from refmodel.hardware.cost.memories import Ram, Rom, memories, tables
from refmodel.hardware.cost.operators import Operator, multipliers, operators
from refmodel.hardware.cost.receiver import (
    loop_features,
    loop_memories,
    loop_tables,
    propagation_operators,
    scaling_operands,
)
from refmodel.hardware.cost.words import Word, words_of
from refmodel.hardware.interface.loop_registers import PROPAGATION_FOLD
from refmodel.hardware.interface.parameters import AXES, AXIS_POINTS, TOP, Core
from refmodel.hardware.synthesis.parts import Part, Resources

COEFFICIENTS = Path(__file__).with_name("cost_model.json")
FITTED = ("lut", "ff")
LOGIC_ERROR = 0.2  # the most that those two are taken to be off by, as a share of Yosys's count
_LARGEST_TABLE_IN_LUTS = {"xc7": math.inf, "ecp5": 2048}  # bits


def estimate(core: Core, target: str) -> Resources:
    return _equalizer(core, target) + (_loop(core, target) if core.g0 else Resources())


def too_close(estimated: Resources, part: Part) -> list[str]:
    """The fitted counts whose error spans the part's limit, so that only synthesis can tell."""
    counts = [("LUTs", estimated.lut, part.luts), ("flip-flops", estimated.ff, part.flip_flops)]
    return [
        f"about {need:,.0f} of {have:,} {name}"
        for name, need, have in counts
        if abs(need - have) <= LOGIC_ERROR * have
    ]


def sure_shortages(estimated: Resources, part: Part) -> list[str]:
    """What the part lacks, whatever the fit's error."""
    exact = Resources(dsp=estimated.dsp, bram=estimated.bram)
    lut = estimated.lut if estimated.lut > (1 + LOGIC_ERROR) * part.luts else 0
    ff = estimated.ff if estimated.ff > (1 + LOGIC_ERROR) * part.flip_flops else 0
    return part.shortages(exact + Resources(lut=lut, ff=ff))


def block_rams(rams: list[Ram], roms: list[Rom], target: str) -> int:
    written = sum(memory_blocks(each.width, each.words, target) for each in rams)
    return written + sum(each.copies * table_blocks(each.entries, target) for each in roms)


def _equalizer(core: Core, target: str) -> Resources:
    fitted, listed = coefficients()[f"{target} {kind_of(core)}"], operators(core)
    parts = [("lmmse_operator", operator_features(each, core.fold)) for each in listed]
    rams = memories(core)
    parts += [("lmmse_ram", memory_features(each, target)) for each in rams]
    parts += stage_features(core, target).items()
    lut, ff = np.sum([fitted[kind] @ vector for kind, vector in parts], axis=0).tolist()
    bram = block_rams(rams, tables(core), target)
    if core.macs:
        pieces = _pieces(*serial.operand_words(core.formats), core)
        dsp = multipliers(core) * sum(dsp_slices(*pair, target) for pair in pieces)
        return Resources(dsp, bram, lut, ff)
    return Resources(_operators_dsp(listed, 2, core, target), bram, lut, ff)


def _loop(core: Core, target: str) -> Resources:
    """Its operators, memories and soft mapper are priced as the compact build's are."""
    folded = replace(core, macs=0, taps=2, tx=1, fold=PROPAGATION_FOLD)
    fitted, listed = coefficients()[f"{target} compact"], [*propagation_operators(core)]
    parts = [("lmmse_operator", operator_features(each, folded.fold)) for each in listed]
    rams = loop_memories(core)
    parts += [("lmmse_ram", memory_features(each, target)) for each in rams]
    if core.ep:
        parts.append(("lmmse_soft_mapper", stage_features(folded, target)["lmmse_soft_mapper"]))
    lut, ff = np.sum([fitted[kind] @ vector for kind, vector in parts], axis=0).tolist()
    bram = block_rams(rams, loop_tables(core), target)
    dsp = _operators_dsp(listed, core.ep, folded, target)
    dsp += dsp_slices(*scaling_operands(core), target)
    rest = coefficients().get(f"{target} receiver", {}).get(core.block.top)
    own = [0, 0] if rest is None else (rest @ loop_features(core)).tolist()
    return Resources(dsp, bram, lut, ff) + Resources(0, 0, *own)


def _operators_dsp(listed: list[Operator], reciprocals: int, core: Core, target: str) -> int:
    offset = Word(core.formats.options["reciprocal_bits"] + 2, 0, signed=False)
    dsp = reciprocals * dsp_slices(offset, offset, target)
    for each in listed:
        pieces = _pieces(each.a, each.b, core)
        dsp += math.prod(each.plan(core.fold)) * sum(dsp_slices(*pair, target) for pair in pieces)
    return dsp


def kind_of(core: Core) -> str:
    """The named build whose coefficients serve this one."""
    return "serial" if core.macs else "compact" if core.fold > 1 else "fast"


def device_share(resources: Resources, part: Part) -> float:
    """Costs of different kinds add up as percentages of the part."""
    return 100 * float(sum(astuple(part.shares(resources))))


def datapath_bits(core: Core) -> int:
    """The bits of one value of every signal."""
    sizes = {
        Axes.SCALAR: 1,
        Axes.VECTOR: core.states,
        Axes.BITS: 6,
        Axes.POINTS: AXES * AXIS_POINTS,
    }
    stages = ["decoder"] if core.g0 else []
    if core.ep:
        stages.append("propagation")
    loop = [
        each
        for stage in stages
        for each in RECEIVER_SIGNALS.of(stage)
        if each.rate is not Rate.FRAME
    ]
    return sum(core.formats[each.name].word << each.complex for each in loop) + sum(
        core.formats[name].word
        * (
            core.states**2
            if signal.axes is Axes.HERMITIAN
            else sizes[signal.axes] << signal.complex
        )
        for name, signal in EQUALIZER_SIGNALS.items()
        if not (signal.tabulated and signal.rate is Rate.FRAME)
    )


def memory_bits(core: Core) -> int:
    listed = [*memories(core), *(loop_memories(core) if core.g0 else ())]
    return sum(memory.width * memory.words for memory in listed)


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
    (lanes, ways), term, out, shift = (
        operator.plan(fold),
        operator.sum,
        operator.out,
        operator.max_shift,
    )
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

    table, index = (
        probability_table(formats["prior_llr"], formats["bit_probability"]),
        formats.options["reciprocal_bits"],
    )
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
