"""The bit-true equalizer again, plainly, on a number type that is not ours.

It shares no code with the kernels. With `FxpNumbers` every operation and rounding is fxpmath's.
fxpmath goes wrong past 53 bits, so wide formats use `FractionNumbers`.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from fxpmath import Fxp

FXPMATH_ROUNDING = {
    "truncate": "floor",
    "half-up": "nearest_posinf",
    "half-even": "around",
    "toward-zero": "trunc",
}


class FxpNumbers:
    def exact(self, code, fraction):
        return Fxp(code, True, abs(code).bit_length() + 2, fraction, raw=True)

    def code(self, number, chosen):
        assert number.n_word <= 53
        modes = {"rounding": FXPMATH_ROUNDING[chosen.rounding], "overflow": chosen.overflow}
        return int(Fxp(float(number), chosen.signed, chosen.word, chosen.fraction, **modes).val)


class FractionNumbers:
    def exact(self, code, fraction):
        return code * Fraction(2) ** -fraction

    def code(self, number, chosen):
        rule = {
            "truncate": math.floor,
            "half-up": lambda x: math.floor(x + Fraction(1, 2)),
            "half-even": round,
            "toward-zero": math.trunc,
        }
        code = rule[chosen.rounding](Fraction(number) * Fraction(2) ** chosen.fraction)
        least = -(2 ** (chosen.word - 1)) if chosen.signed else 0
        if chosen.overflow == "wrap":
            return (code - least) % 2**chosen.word + least
        return min(max(code, least), least + 2**chosen.word - 1)


@dataclass
class Complex:
    re: object
    im: object

    def __add__(self, other):
        return Complex(self.re + other.re, self.im + other.im)

    def __sub__(self, other):
        return Complex(self.re - other.re, self.im - other.im)

    def __mul__(self, other):
        if not isinstance(other, Complex):
            return Complex(self.re * other, self.im * other)
        return Complex(
            self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re
        )

    def conj(self):
        return Complex(self.re, -self.im)


def total(terms):
    terms = list(terms)
    half = len(terms) // 2
    return total(terms[:half]) + total(terms[half:]) if half else terms[0]


def dot(left, right):
    return total(a * b for a, b in zip(left, right, strict=True))


def conj(vector):
    return [x.conj() for x in vector]


class Restatement:
    def __init__(self, stimulus, formats, numbers):
        self.stimulus, self.formats, self.numbers = stimulus, formats, numbers
        self.zero = numbers.exact(0, 0)
        self.nothing = Complex(self.zero, self.zero)
        self.noise = self.read("noise", stimulus.noise)
        self.exponent = stimulus.noise_exponent
        self.taps = stimulus.tap if stimulus.tap.ndim == 5 else stimulus.tap[None, :, None, None]
        _, length, self.rx, self.tx, _ = self.taps.shape
        self.size = length * self.tx
        self.axes = [
            [self.fit("point", Complex(self.constant(p.real), self.constant(p.imag))) for p in axis]
            for axis in stimulus.constellation.axes
        ]

    def constant(self, value):
        return self.numbers.exact(round(value * 2**48), 48)

    def power(self, exponent):
        return self.numbers.exact(1, -exponent)

    def read(self, name, code):
        if isinstance(code, list):
            return Complex(self.read(name, code[0]), self.read(name, code[1]))
        return self.numbers.exact(int(code), self.formats[name].fraction)

    def fit(self, name, number):
        if isinstance(number, Complex):
            return Complex(self.fit(name, number.re), self.fit(name, number.im))
        return self.read(name, self.numbers.code(number, self.formats[name]))

    def reciprocal(self, name, number):
        """1 / number as (a value in (1/2, 1], a power of two)."""
        segments = 2 ** self.formats.options["reciprocal_bits"]
        half_mantissa, exponent = math.frexp(float(number))
        index, offset = divmod(math.floor((2 * half_mantissa - 1) * 4 * segments**2), 4 * segments)
        fraction = 2 * self.formats.options["reciprocal_bits"] + 2
        start, end = (
            self.numbers.exact(round(Fraction(segments, segments + i) * 2**fraction), fraction)
            for i in (index, index + 1)
        )
        along = self.numbers.exact(offset, self.formats.options["reciprocal_bits"] + 2)
        return self.fit(name, start + (end - start) * along), 1 - exponent

    def divisor(self, name, number):
        return max(self.fit(name, number), self.read(name, 1))

    def hermitian(self, name, element):
        size = self.size
        matrix = [[None] * size for _ in range(size)]
        for i in range(size):
            matrix[i][i] = Complex(max(self.fit(name, element(i, i).re), self.zero), self.zero)
            for j in range(i + 1, size):
                matrix[i][j] = self.fit(name, element(i, j))
                matrix[j][i] = matrix[i][j].conj()
        return matrix

    def parts(self, value):
        kind = self.stimulus.observation.name
        both = [Complex(value.re, self.zero), Complex(value.im, self.zero)]
        return {"COMPLEX": [value], "REAL": both[:1], "SPLIT": both}[kind]

    def prior(self, symbol):
        stimulus = self.stimulus
        if symbol >= stimulus.symbols:
            return self.nothing, self.zero
        if stimulus.known[symbol]:
            return self.read("prior_mean", stimulus.known_symbol[symbol].tolist()), self.zero
        means, energies = [], []
        for a, axis in enumerate(self.axes):
            shares = [
                self.read("point_probability", 2 ** self.formats["point_probability"].fraction)
            ]
            for code in stimulus.prior_llr[symbol, a :: len(self.axes)]:
                llr = abs(float(self.read("prior_llr", code)))
                chance = self.fit(
                    "bit_probability", self.constant(math.exp(-llr) / (1 + math.exp(-llr)))
                )
                pairs = []
                for share in shares:
                    less = self.fit("point_probability", share * chance)
                    more = self.fit("point_probability", share - less)
                    pairs += [less, more] if code < 0 else [more, less]
                shares = pairs
            means.append(dot(axis, shares))
            energies.append(
                dot([self.fit("point_energy", (p * p.conj()).re) for p in axis], shares)
            )
        mean = self.fit("prior_mean", total(means))
        spread = total(energies) - (mean * mean.conj()).re
        return mean, self.fit("prior_variance", max(spread, self.zero))

    def forward(self, priors):
        size, kept = self.size, []
        mean, matrix = [self.nothing] * size, [[self.nothing] * size] * size
        for symbol, (mu, v) in enumerate(priors):
            mean = [self.fit("state_mean", mu), *mean[:-1]]
            first = [Complex(self.fit("covariance", v), self.zero)] + [self.nothing] * (size - 1)
            matrix = [first, *([self.nothing, *row[:-1]] for row in matrix[:-1])]
            kept.append([])
            for h, y in self.observations(*divmod(symbol, self.tx)):
                mean, matrix, step = self.absorb(mean, matrix, h, y)
                kept[-1].append(step)
        return kept

    def observations(self, time, antenna):
        """The rows and samples that follow a symbol: empty ones, unless it is its time's last."""
        if antenna < self.tx - 1:
            return [([self.nothing] * self.size, y) for y in self.parts(self.nothing)]
        found, taps = [], self.taps[min(time, len(self.taps) - 1)]
        for r, codes in enumerate(self.stimulus.sample[time].reshape(-1, 2).tolist()):
            row = [self.read("tap", tap) for delay in taps[:, r].tolist() for tap in delay[::-1]]
            rows = zip(*map(self.parts, row), strict=True)
            found += zip(rows, self.parts(self.read("sample", codes)), strict=True)
        return found

    def absorb(self, mean, matrix, h, y):
        g = [self.fit("coupling", dot(row, conj(h))) for row in matrix]
        spread = self.noise * self.power(-self.exponent) + max(dot(h, g).re, self.zero)
        variance = self.divisor("innovation_variance", spread)
        inverse, up = self.reciprocal("variance_inverse", variance)
        precision = self.fit("precision", inverse * self.power(up - self.exponent))
        error = self.fit("error", y - dot(h, mean))
        k = min(
            max(math.ceil(up / 2), 0), math.ceil(self.formats.options["max_noise_exponent"] / 2)
        )
        gain = [self.fit("gain", x * inverse * self.power(up - k)) * self.power(k) for x in g]
        return (
            [self.fit("state_mean", m + x * error) for m, x in zip(mean, gain, strict=True)],
            self.hermitian("covariance", lambda i, j: matrix[i][j] - gain[i] * g[j].conj()),
            (h, gain, precision, error),
        )

    def backward(self, kept):
        size, duals = self.size, []
        lam, matrix = [self.nothing] * size, [[self.nothing] * size] * size
        for steps in reversed(kept):
            for step in reversed(steps):
                lam, matrix = self.undo(lam, matrix, *step)
            duals.insert(0, (matrix[0][0].re, lam[0]))
            lam = [*lam[1:], self.nothing]
            matrix = [*([*row[1:], self.nothing] for row in matrix[1:]), [self.nothing] * size]
        return duals

    def undo(self, lam, matrix, h, gain, precision, error):
        u = [self.fit("projection", dot(row, gain)) for row in matrix]
        a = self.fit("curvature", dot(conj(gain), u).re + precision)
        r = self.fit("residual", error * precision - dot(conj(gain), lam))
        t = [
            self.fit("correction", x - y.conj() * a * self.power(-1))
            for x, y in zip(u, h, strict=True)
        ]
        return (
            [self.fit("dual_mean", x + y.conj() * r) for x, y in zip(lam, h, strict=True)],
            self.hermitian(
                "dual_precision", lambda i, j: matrix[i][j] - t[i] * h[j] - (t[j] * h[i]).conj()
            ),
        )

    def extrinsic(self, dual, prior):
        (w, lam), (mu, v) = dual, prior
        left = self.power(0) - v * w * self.power(self.exponent)
        inverse, up = self.reciprocal(
            "shrinkage_inverse", self.divisor("shrinkage", max(left, self.noise * w))
        )
        factor = inverse * self.power(up + self.exponent)
        return self.fit("weight", w * factor), self.fit(
            "evidence", self.fit("pull", lam + mu * w) * factor
        )

    def log_sum(self, scores):
        if len(scores) == 1:
            return scores[0]
        a, b = self.log_sum(scores[: len(scores) // 2]), self.log_sum(scores[len(scores) // 2 :])
        fraction = max(self.formats["metric"].fraction, self.formats["prior_llr"].fraction, 0)
        correction = round(math.log1p(math.exp(-abs(float(a - b)))) * 2**fraction)
        return max(a, b) + self.numbers.exact(
            correction * (not self.stimulus.mode.max_log), fraction
        )

    def llrs(self, symbol, weight, evidence):
        stimulus, llrs = self.stimulus, {}
        half = self.power(-(stimulus.observation.name != "COMPLEX"))
        for a, axis in enumerate(self.axes):
            likelihoods = [
                (p.conj() * evidence).re * self.power(1)
                - weight * self.fit("metric_energy", (p * p.conj()).re)
                for p in axis
            ]
            metrics = [self.fit("metric", (x - max(likelihoods)) * half) for x in likelihoods]
            codes = stimulus.prior_llr[symbol, a :: len(self.axes)] * (
                not stimulus.mode.approximate
            )
            for level in range(len(codes)):
                scores = defaultdict(list)
                for index, metric in enumerate(metrics):
                    label = f"{index:0{len(codes)}b}"
                    ones = [j for j, digit in enumerate(label) if digit == "1" and j != level]
                    scores[label[level]].append(metric - self.read("prior_llr", codes[ones].sum()))
                llr = self.log_sum(scores["0"]) - self.log_sum(scores["1"])
                llrs[level * len(self.axes) + a] = float(self.fit("llr", llr))
        return [llrs[bit] for bit in sorted(llrs)]

    def run(self):
        """The values of weight, evidence and llr."""
        priors = [self.prior(symbol) for symbol in range(len(self.stimulus.sample) * self.tx)]
        duals = self.backward(self.forward(priors))[: self.stimulus.symbols]
        gaussians = [self.extrinsic(*pair) for pair in zip(duals, priors, strict=False)]
        return {
            "weight": [float(w) for w, _ in gaussians],
            "evidence": [complex(float(x.re), float(x.im)) for _, x in gaussians],
            "llr": [self.llrs(symbol, *gaussian) for symbol, gaussian in enumerate(gaussians)],
        }
