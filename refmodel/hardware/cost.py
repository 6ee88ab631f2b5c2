"""What a build of the core will take on an FPGA, in a millisecond and without synthesis.

DSP slices follow Yosys's rule for splitting a product. The rest is linear in each operator's
features, with the coefficients that `make cost-model` fits to Yosys's results.
"""

import functools
import json
import math
from collections.abc import Iterator
from dataclasses import astuple
from pathlib import Path

import numpy as np

from refmodel.fixed.signals import SIGNALS, Rate, Shape
from refmodel.hardware.operators import Operator, Word, likelihood, operators, score_bits
from refmodel.hardware.parameters import AXES, AXIS_POINTS, Core
from refmodel.hardware.synthesis import Resources

COEFFICIENTS = Path(__file__).with_name("cost_model.json")
FITTED = ("bram", "lut", "ff")
# Costs of different kinds add up as shares of a device: Kintex-7 325T, and ECP5-85F.
DEVICES = {
    "xc7": Resources(840, 890, 203_800, 407_600),
    "ecp5": Resources(156, 208, 83_640, 83_640),
}
# The modules that are not operators, in groups that grow alike. Those not named are "state".
GROUPS = {
    **dict.fromkeys(["counters", "registers", "axil", "queue", "scheduler", "framer"], "control"),
    **dict.fromkeys(["llr_mapper", "places", "egress"], "scores"),
    **dict.fromkeys(["metrics", "points"], "metrics"),
}
_BLOCK_SHAPES = [(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)]


def estimate(core: Core, target: str) -> Resources:
    coefficients, listed = _coefficients()[target], operators(core)
    parts = [(operator.kind, features(operator)) for operator in listed]
    parts += group_features(core).items()
    bram, lut, ff = np.sum([coefficients[kind] @ vector for kind, vector in parts], axis=0).tolist()
    offset = Word(core.formats.reciprocal_bits + 2, 0, signed=False)
    products = [(2, offset, offset), *(p for operator in listed for p in _products(operator))]
    return Resources(sum(n * dsp_slices(a, b, target) for n, a, b in products), bram, lut, ff)


def device_share(resources: Resources, target: str) -> float:
    """The sum of the four resources' percentages of the target's device."""
    return 100 * float(np.sum(np.divide(astuple(resources), astuple(DEVICES[target]))))


def datapath_bits(core: Core) -> int:
    """The bits of one value of every signal."""
    sizes = {
        Shape.SCALAR: 1,
        Shape.VECTOR: core.taps,
        Shape.BITS: 6,
        Shape.POINTS: AXES * AXIS_POINTS,
    }
    return sum(
        core.formats[name].word
        * (
            core.taps**2
            if signal.shape is Shape.HERMITIAN
            else sizes[signal.shape] << signal.complex
        )
        for name, signal in SIGNALS.items()
        if not (signal.tabulated and signal.rate is Rate.FRAME)
    )


def memory_bits(core: Core) -> int:
    return sum(math.prod(operator.values) for operator in operators(core) if operator.kind == "ram")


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


def _products(operator: Operator) -> Iterator[tuple[int, Word, Word]]:
    if operator.kind in ("times", "dot", "scale", "matrix_times", "outer"):
        n, a, b, flag = operator.values
        counts = {
            "scale": 4 * n,
            "matrix_times": 4 * n * n - 2 * n,
            "outer": 2 * n * n + flag * 2 * n * (n - 1),
        }
        yield counts.get(operator.kind, n), a, b


def features(operator: Operator) -> list[float]:
    """Numbers that an operator's logic grows with."""
    kind, values = operator
    if kind == "fit":
        count, given, out, shift = values
        dropped = max(given.fraction - out.fraction, 0)
        above = max(given.bits + shift - dropped - out.bits, 0)
        rounded = dropped > 0 and out.rounding != 0
        sticky = dropped * (out.rounding > 1)
        shifter = (given.bits + shift / 2) * shift.bit_length()
        return [
            count * x for x in (1, out.bits, above, rounded * (out.bits + above), sticky, shifter)
        ]
    if kind == "add":
        count, base, term, shift = values
        total = base.plus(term, shift)
        overlap = total.bits - abs(base.fraction - term.fraction)
        return [
            count * total.bits,
            count * overlap,
            count * (term.bits + shift) * shift.bit_length(),
        ]
    if kind == "table":
        count, width, depth = values
        return [count, count * width, count * width * depth]
    if kind == "log_sum":
        return [values[0], values[0] * values[1]]
    if kind == "ram":
        width, depth = values[0], values[1] * values[2]
        blocks = min(-(-depth // rows) * -(-width // bits) for rows, bits in _BLOCK_SHAPES)
        uneven = depth.bit_count() > 1
        return [blocks, width * depth / 18432, width * uneven, width * uneven * depth / 1024]
    ((products, a, b),) = _products(operator)
    bits, count, flag = a.bits + b.bits, values[0], values[3]
    outputs = {"times": count, "dot": 1, "outer": count**2}.get(kind, 2 * count)
    split = sum(word.signed_bits > 18 for word in (a, b))
    return [
        x * bits
        for x in (products - outputs, products * flag, outputs, outputs * flag, products * split)
    ]


def group_features(core: Core) -> dict[str, list[float]]:
    f = {name: Word.of(chosen) for name, chosen in core.formats.signals.items()}
    state = core.taps**2 * (f["covariance"].bits + f["dual_precision"].bits)
    return {
        "control": [1],
        "scores": [1, score_bits(core)],
        "metrics": [1, likelihood(f).bits],
        "state": [1, datapath_bits(core), state],
    }


@functools.cache
def _coefficients() -> dict[str, dict[str, np.ndarray]]:
    stored = json.loads(COEFFICIENTS.read_text(encoding="utf-8"))
    return {
        target: {kind: np.array([fit[name] for name in FITTED]) for kind, fit in kinds.items()}
        for target, kinds in stored.items()
    }
