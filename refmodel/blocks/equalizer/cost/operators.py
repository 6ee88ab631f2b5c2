"""The RTL's operators for a build, without elaborating it.

A test holds this list to what Yosys finds in the sources.
"""

import enum
from collections.abc import Iterator
from dataclasses import dataclass

from refmodel.blocks.equalizer.cost.words import Word, words_of
from refmodel.blocks.equalizer.fixed.limits import max_gain_exponent
from refmodel.blocks.equalizer.rtl.parameters import Core


class Form(enum.IntEnum):
    """As in eq_fold."""

    GRID = 0
    COMPLEX_GRID = 1
    HERMITIAN = 2
    OUTER = 3
    SYMMETRISED = 4


@dataclass(frozen=True)
class Operator:
    """An lmmse_operator: `outputs` sums of `terms` products each."""

    outputs: int
    terms: int
    a: Word
    b: Word
    out: Word
    base: Word | None = None
    max_shift: int = 0
    scale: int = 0

    @classmethod
    def from_rtl(cls, parameters: dict[str, int]) -> "Operator":
        form, rows, parts = Form(parameters["FORM"]), parameters["ROWS"], parameters["PARTS"]
        shape = _shape(form, rows, parameters["COLUMNS"], parts)
        a, b, out = (Word.decode(parameters[name]) for name in ("A", "B", "OUT"))
        base = Word.decode(parameters["BASE"]) if parameters["BASE"] else None
        return cls(*shape, a, b, out, base, parameters["MAX_SHIFT"], parameters["SCALE"])

    @property
    def sum(self) -> Word:
        return self.a.times(self.b, self.terms).scaled(self.scale)

    def plan(self, fold: int) -> tuple[int, int]:
        """The lanes, and the multipliers in each, as eq_fold::rounds chooses them."""
        plans = [
            (-(-self.outputs // rounds), -(-self.terms // (fold // rounds)))
            for rounds in range(min(fold, self.outputs), 0, -1)
        ]
        return min(plans, key=lambda plan: plan[0] * plan[1])


def operators(core: Core) -> list[Operator]:
    if core.macs:
        return []
    stages = soft_mapper_operators, _forward, _backward, _extrinsic, _llr_mapper
    return [operator for stage in stages for operator in stage(core, words_of(core.formats))]


def multipliers(core: Core) -> int:
    """In the pipelined engine, the two reciprocals have one each."""
    if core.macs:
        return (core.macs + core.wide) * core.parts**2
    plans = (operator.plan(core.fold) for operator in operators(core))
    return 2 + sum(lanes * ways for lanes, ways in plans)


def recursion_products(core: Core) -> int:
    """The real multiplications for one symbol in the two passes and the extrinsic stage."""
    stages = (stage(core, words_of(core.formats)) for stage in (_forward, _backward, _extrinsic))
    repeated = core.parts * core.states  # the diagonal of dual_precision takes each product twice
    return 2 + sum(op.outputs * op.terms for stage in stages for op in stage) - repeated


def _shape(form: Form, rows: int, columns: int, parts: int) -> tuple[int, int]:
    triangle = parts * rows * (rows - 1) // 2 + rows
    return {
        Form.GRID: (rows, columns),
        Form.COMPLEX_GRID: (parts * rows, parts * columns),
        Form.HERMITIAN: (parts * rows, parts * (rows - 1) + 1),
        Form.OUTER: (triangle, parts),
        Form.SYMMETRISED: (triangle, 2 * parts),
    }[form]


_Words = dict[str, Word]


def levels(core: Core) -> int:
    return 3 if core.complex else 1


def soft_mapper_operators(core: Core, f: _Words) -> Iterator[Operator]:
    share, mean, points = f["point_probability"], f["prior_mean"], 1 << levels(core)
    for level in range(1, levels(core)):
        yield Operator(core.parts << level, 1, share, f["bit_probability"], share)
    yield Operator(core.parts, points, share, f["point"], mean, mean)
    energy = share.times(f["point_energy"], core.parts * points)
    yield Operator(1, core.parts * points, share, f["point_energy"], energy)
    yield Operator(1, core.parts, mean, mean, energy.plus(mean.times(mean, core.parts)), energy)


def _forward(core: Core, f: _Words) -> Iterator[Operator]:
    parts, reals, shift = core.parts, core.parts * core.states, max_gain_exponent(core.formats)
    tap, coupling, gain, mean = f["tap"], f["coupling"], f["gain"], f["state_mean"]
    matrix, variance = f["covariance"], f["innovation_variance"]
    noise_shift, zeros = core.formats.options["max_noise_exponent"], variance.bits - 1
    yield Operator(*_shape(Form.HERMITIAN, live_rows(core), 1, parts), matrix, tap, coupling)
    if not core.stays:
        yield Operator(parts, 1, tap, matrix, coupling)
    yield Operator(parts, reals, tap, mean, f["error"], f["sample"])
    power = Word(f["noise"].bits + noise_shift + 1, f["noise"].fraction + noise_shift)
    yield Operator(1, reals, tap, coupling, variance, power)
    scale = variance.fraction - zeros - shift
    yield Operator(reals, 1, coupling, f["variance_inverse"], gain, None, zeros + shift, scale)
    yield Operator(reals, parts, gain, f["error"], mean, mean, shift)
    yield Operator(
        *_shape(Form.OUTER, core.states, 1, parts), gain, coupling, matrix, matrix, shift
    )


def _backward(core: Core, f: _Words) -> Iterator[Operator]:
    parts, reals, shift = core.parts, core.parts * core.states, max_gain_exponent(core.formats)
    tap, gain, precision, projection = f["tap"], f["gain"], f["precision"], f["projection"]
    mean, matrix, correction = f["dual_mean"], f["dual_precision"], f["correction"]
    rows = _shape(Form.HERMITIAN, live_rows(core), 1, parts)
    weighted = f["error"].times(precision, 1)
    yield Operator(*rows, matrix, gain, projection, None, shift)
    yield Operator(parts, 1, f["error"], precision, weighted)
    yield Operator(parts, parts * live_rows(core), gain, mean, f["residual"], weighted, shift)
    yield Operator(1, parts * live_rows(core), gain, projection, f["curvature"], precision, shift)
    yield Operator(reals, parts, tap, f["residual"], mean, mean)
    yield Operator(reals, 1, tap, f["curvature"], correction, projection, scale=-1)
    yield Operator(
        *_shape(Form.SYMMETRISED, core.states, 1, parts), correction, tap, matrix, matrix
    )


def live_rows(core: Core) -> int:
    """The rows of a state that a shift does not leave empty."""
    return core.states if core.stays else core.states - 1


def _extrinsic(core: Core, f: _Words) -> Iterator[Operator]:
    dual, shrinkage, inverse = f["dual_precision"], f["shrinkage"], f["shrinkage_inverse"]
    shift, zeros, one = core.formats.options["max_noise_exponent"], shrinkage.bits - 1, Word(2, 0)
    yield Operator(core.parts, 1, f["prior_mean"], dual, f["pull"], f["dual_mean"])
    left = one.plus(f["prior_variance"].times(dual, 1), shift)
    yield Operator(1, 1, f["prior_variance"], dual, left, one, shift)
    yield Operator(1, 1, f["noise"], dual, f["noise"].times(dual, 1))
    for count, value, out in [(1, dual, f["weight"]), (core.parts, f["pull"], f["evidence"])]:
        yield Operator(
            count, 1, value, inverse, out, None, zeros + shift, shrinkage.fraction - zeros
        )


def _llr_mapper(core: Core, f: _Words) -> Iterator[Operator]:
    points, half = 1 << levels(core), f["metric_energy"].times(f["weight"], 1).scaled(-1)
    cost = Word(half.bits + 1, half.fraction)
    for columns in range(core.parts, 0, -1):
        distance = cost.plus(f["point"].times(f["evidence"], columns), 1)
        yield Operator(points, 1, f["metric_energy"], f["weight"], cost, None, 1, -1)
        yield Operator(points, columns, f["point"], f["evidence"], distance, cost, 1)
