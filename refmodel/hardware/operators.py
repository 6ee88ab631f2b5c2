"""The RTL's arithmetic operators, tables and memories for a build, without elaborating it.

A test holds this list to what Yosys finds in the sources.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from refmodel.fixed import tables
from refmodel.fixed.format import OVERFLOWS, ROUNDINGS, Format
from refmodel.hardware.parameters import Core


@dataclass(frozen=True, order=True)
class Word:
    """A format as hdl/eq_fmt.sv has it, of any length."""

    bits: int
    fraction: int
    signed: bool = True
    rounding: int = 0
    wraps: int = 0

    @classmethod
    def of(cls, chosen: Format) -> "Word":
        modes = ROUNDINGS.index(chosen.rounding), OVERFLOWS.index(chosen.overflow)
        return cls(chosen.word, chosen.fraction, chosen.signed, *modes)

    @classmethod
    def decode(cls, code: int) -> "Word":
        fraction = (code >> 8 & 4095 ^ 2048) - 2048
        return cls(code >> 20, fraction, bool(code & 16), code >> 2 & 3, code & 3)

    @property
    def signed_bits(self) -> int:
        return self.bits + (not self.signed)

    def scaled(self, exponent: int) -> "Word":
        return Word(self.bits, self.fraction - exponent, self.signed, self.rounding, self.wraps)

    def times(self, other: "Word", terms: int) -> "Word":
        bits = self.signed_bits + other.signed_bits + (terms - 1).bit_length()
        return Word(bits, self.fraction + other.fraction)

    def plus(self, other: "Word", max_shift: int = 0) -> "Word":
        top = max(self.signed_bits - self.fraction, other.signed_bits - other.fraction + max_shift)
        fraction = max(self.fraction, other.fraction)
        return Word(top + 1 + fraction, fraction)


class Operator(NamedTuple):
    """An instance of lmmse_<kind>, with the values of the parameters in PARAMETERS[kind]."""

    kind: str
    values: tuple[Any, ...]


PARAMETERS = {
    "fit": ("COUNT", "IN", "OUT", "MAX_SHIFT"),
    "add": ("COUNT", "BASE", "TERM", "MAX_SHIFT"),
    "times": ("COUNT", "A", "B", "CONJUGATE"),
    "dot": ("COUNT", "A", "B", "CONJUGATE"),
    "scale": ("LENGTH", "A", "B", "CONJUGATE"),
    "matrix_times": ("LENGTH", "A", "B", "CONJUGATE"),
    "outer": ("LENGTH", "A", "B", "SYMMETRISED"),
    "table": ("COUNT", "WIDTH", "DEPTH"),
    "log_sum": ("PAIRS", "W"),
    "ram": ("WIDTH", "DEPTH", "SLOTS"),
}


def from_rtl(module: str, parameters: dict[str, int]) -> Operator | None:
    kind, words = module.removeprefix("lmmse_"), ("IN", "OUT", "BASE", "TERM", "A", "B")
    if kind not in PARAMETERS:
        return None
    values = (Word.decode(parameters[n]) if n in words else parameters[n] for n in PARAMETERS[kind])
    return Operator(kind, tuple(values))


def operators(core: Core) -> list[Operator]:
    f = {name: Word.of(chosen) for name, chosen in core.formats.signals.items()}
    stages = _soft_mapper, _forward, _backward, _extrinsic, _llr_mapper, _memories
    return [operator for stage in stages for operator in stage(core, f)]


def likelihood(f: dict[str, Word]) -> Word:
    part = f["point"].times(f["evidence"], 1).scaled(1)
    return part.plus(part).plus(f["metric_energy"].times(f["weight"], 1))


def score_bits(core: Core) -> int:
    f, fraction = core.formats, core.formats.score_fraction
    metric, prior = (f[name].word + fraction - f[name].fraction for name in ("metric", "prior_llr"))
    return max(metric, max(prior, fraction + 2) + 2) + 2


_Words = dict[str, Word]


def _op(kind: str, *values: Any) -> Operator:
    return Operator(kind, values)


def _accumulate(count: int, base: Word, term: Word, out: Word, shift: int = 0) -> list[Operator]:
    return [_op("add", count, base, term, shift), _op("fit", count, base.plus(term, shift), out, 0)]


def _inner(taps: int, a: Word, b: Word) -> list[Operator]:
    return [_op("dot", 2 * taps, a, b, conjugate) for conjugate in (0, 1)]


def _reciprocal(core: Core, out: Word) -> Iterator[Operator]:
    bits = core.formats.reciprocal_bits
    yield from (_op("table", 1, width, 1 << bits) for width in (2 * bits + 3, bits + 2))
    yield _op("fit", 1, Word(3 * bits + 6, 3 * bits + 4), out, 0)


def _soft_mapper(core: Core, f: _Words) -> Iterator[Operator]:
    share, chance, mean = f["point_probability"], f["bit_probability"], f["prior_mean"]
    table = tables.probability_table(core.formats["prior_llr"], core.formats["bit_probability"])
    yield _op("table", 6, chance.bits, len(table))
    for nodes in (1, 2, 4) * 2:
        yield _op("times", nodes, share, chance, 0)
        yield _op("fit", nodes, share.times(chance, 1), share, 0)
    yield from (_op("dot", 16, share, f[name], 0) for name in ("point", "point", "point_energy"))
    yield _op("fit", 2, share.times(f["point"], 16), mean, 0)
    yield _op("dot", 2, mean, mean, 0)
    energy, square = share.times(f["point_energy"], 16), mean.times(mean, 2)
    yield _op("add", 1, energy, square, 0)
    yield from _accumulate(1, energy.plus(square), energy.plus(square), f["prior_variance"])


def _forward(core: Core, f: _Words) -> Iterator[Operator]:
    taps, noise_shift = core.taps, core.formats.max_noise_exponent
    tap, coupling, gain, mean = f["tap"], f["coupling"], f["gain"], f["state_mean"]
    matrix, variance, inverse = f["covariance"], f["innovation_variance"], f["variance_inverse"]
    gain_shift, zeros = core.formats.max_gain_exponent, variance.bits - 1
    top = zeros - variance.fraction
    yield _op("fit", 2, f["prior_mean"], mean, 0)
    yield _op("fit", 1, f["prior_variance"], matrix, 0)
    yield _op("matrix_times", taps, matrix, tap, 1)
    yield _op("fit", 2 * taps, matrix.times(tap, 2 * taps), coupling, 0)
    yield from _inner(taps, tap, mean)
    yield from _accumulate(2, f["sample"], tap.times(mean, 2 * taps), f["error"])
    yield _op("dot", 2 * taps, tap, coupling, 1)
    power = Word(f["noise"].bits + noise_shift + 1, f["noise"].fraction + noise_shift)
    yield from _accumulate(1, power, tap.times(coupling, 2 * taps), variance)
    yield from _reciprocal(core, inverse)
    yield _op("fit", 1, inverse.scaled(-top - noise_shift), f["precision"], zeros + noise_shift)
    yield _op("times", 2 * taps, coupling, inverse, 0)
    shares = coupling.times(inverse, 1).scaled(-top - gain_shift)
    yield _op("fit", 2 * taps, shares, gain, zeros + gain_shift)
    yield _op("scale", taps, gain, f["error"], 0)
    yield from _accumulate(2 * taps, mean, gain.times(f["error"], 2), mean, gain_shift)
    yield _op("outer", taps, gain, coupling, 0)
    yield from _accumulate(taps**2, matrix, gain.times(coupling, 2), matrix, gain_shift)


def _backward(core: Core, f: _Words) -> Iterator[Operator]:
    taps, shift = core.taps, core.formats.max_gain_exponent
    tap, gain, precision, projection = f["tap"], f["gain"], f["precision"], f["projection"]
    mean, matrix, correction = f["dual_mean"], f["dual_precision"], f["correction"]
    yield _op("matrix_times", taps, matrix, gain, 0)
    yield _op("fit", 2 * taps, matrix.times(gain, 2 * taps), projection, shift)
    yield _op("times", 2, f["error"], precision, 0)
    yield from _inner(taps, gain, mean)
    weighted = f["error"].times(precision, 1)
    yield from _accumulate(2, weighted, gain.times(mean, 2 * taps), f["residual"], shift)
    yield _op("dot", 2 * taps, gain, projection, 0)
    yield from _accumulate(1, precision, gain.times(projection, 2 * taps), f["curvature"], shift)
    yield _op("scale", taps, tap, f["residual"], 1)
    yield from _accumulate(2 * taps, mean, tap.times(f["residual"], 2), mean)
    yield _op("times", 2 * taps, tap, f["curvature"], 1)
    halves = tap.times(f["curvature"], 1).scaled(-1)
    yield from _accumulate(2 * taps, projection, halves, correction)
    yield _op("outer", taps, correction, tap, 1)
    yield from _accumulate(taps**2, matrix, correction.times(tap, 4), matrix)


def _extrinsic(core: Core, f: _Words) -> Iterator[Operator]:
    dual, shrinkage, inverse = f["dual_precision"], f["shrinkage"], f["shrinkage_inverse"]
    shift, zeros, one = core.formats.max_noise_exponent, shrinkage.bits - 1, Word(2, 0)
    yield _op("times", 2, f["prior_mean"], dual, 0)
    yield from _accumulate(2, f["dual_mean"], f["prior_mean"].times(dual, 1), f["pull"])
    yield from (_op("times", 1, f[name], dual, 0) for name in ("prior_variance", "noise"))
    shrunk, least = f["prior_variance"].times(dual, 1), f["noise"].times(dual, 1)
    yield _op("add", 1, one, shrunk, shift)
    yield _op("add", 1, one.plus(shrunk, shift), least, 0)
    yield from _accumulate(1, least, one.plus(shrunk, shift).plus(least), shrinkage)
    yield from _reciprocal(core, inverse)
    for count, value, out in [(1, dual, f["weight"]), (2, f["pull"], f["evidence"])]:
        yield _op("times", count, value, inverse, 0)
        product = value.times(inverse, 1).scaled(shrinkage.fraction - zeros)
        yield _op("fit", count, product, out, zeros + shift)


def _llr_mapper(core: Core, f: _Words) -> Iterator[Operator]:
    part, whole = f["point"].times(f["evidence"], 1).scaled(1), likelihood(f)
    yield from [_op("times", 16, f["point"], f["evidence"], 0)] * 2
    yield _op("times", 16, f["metric_energy"], f["weight"], 0)
    yield _op("add", 16, part, part, 0)
    yield _op("add", 16, part.plus(part), f["metric_energy"].times(f["weight"], 1), 0)
    yield _op("fit", 16, Word(whole.bits + 1, whole.fraction + 1), f["metric"], 1)
    table = tables.jacobian_table(core.formats.score_fraction)
    for pairs in (24, 12):
        yield _op("log_sum", pairs, score_bits(core))
        yield _op("table", pairs, max(int(table[0]).bit_length(), 1), len(table))
    yield _op("fit", 6, Word(score_bits(core), core.formats.score_fraction), f["llr"], 0)


def _memories(core: Core, f: _Words) -> Iterator[Operator]:
    samples, prior = (
        core.max_symbols + core.taps - 1,
        2 * f["prior_mean"].bits + f["prior_variance"].bits,
    )
    exponent = max(core.formats.max_gain_exponent.bit_length(), 1)
    step = 2 * core.taps * f["gain"].bits + exponent + f["precision"].bits + 2 * f["error"].bits
    yield _op("ram", 2 * f["sample"].bits + prior, samples, core.slots)
    yield _op("ram", step, 2 * samples, core.slots)
    yield _op("ram", 6 * f["prior_llr"].bits + prior, core.max_symbols, core.slots)
    yield _op("ram", 6 * f["llr"].bits, core.max_symbols, core.slots)
