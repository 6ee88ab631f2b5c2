"""The bit-true recursion in fxpmath and in APyTypes, for complex symbols on one antenna.

Each operation takes a whole vector or matrix of every frame at once. The library makes every sum,
product and rounding; NumPy only moves values about, which float64 holds exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from apytypes import APyFixedArray, OverflowMode, QuantizationMode
from fxpmath import Fxp

from refmodel.blocks.equalizer.fixed.limits import max_gain_exponent
from refmodel.blocks.equalizer.fixed.model import Run
from refmodel.kit.exact.tables import reciprocal_table
from refmodel.kit.format import Format
from refmodel.kit.formats import Formats
from refmodel.support.arrays import Complexes, Integers, Reals, join_parts


class Library(Protocol):
    """For formats that round half up and saturate."""

    def number(self, values: Reals, word: int, fraction: int) -> Any: ...

    def fit(self, number: Any, chosen: Format, exponent: Integers | None) -> Reals: ...


class Fxpmath:
    def number(self, values: Reals, word: int, fraction: int) -> Any:
        # Exact sums cannot overflow, and fxpmath wraps far sooner than it saturates.
        codes = (values * 2.0**fraction).astype(np.int64)
        return Fxp(codes, True, word, fraction, raw=True, overflow="wrap")

    def fit(self, number: Any, chosen: Format, exponent: Integers | None) -> Reals:
        values = number.get_val() if exponent is None else np.ldexp(number.get_val(), exponent)
        size = chosen.signed, chosen.word, chosen.fraction
        return Fxp(values, *size, rounding="nearest_posinf").get_val()


class APyTypes:
    def number(self, values: Reals, word: int, fraction: int) -> Any:
        return APyFixedArray.from_array(np.ascontiguousarray(values), bits=word, frac_bits=fraction)

    def fit(self, number: Any, chosen: Format, exponent: Integers | None) -> Reals:
        if exponent is not None:
            number = number * _power(self, exponent)
        fitted = number.cast(
            bits=chosen.word + (not chosen.signed),
            frac_bits=chosen.fraction,
            quantization=QuantizationMode.RND,
            overflow=OverflowMode.SAT,
        ).to_numpy()
        return fitted if chosen.signed else np.maximum(fitted, 0)


def _power(library: Library, exponent: Integers) -> Any:
    least, most = int(exponent.min()), int(exponent.max())
    return library.number(np.exp2(exponent), most - least + 2, -least)


@dataclass
class _Complex:
    re: Any
    im: Any

    def __add__(self, other: "_Complex") -> "_Complex":
        return _Complex(self.re + other.re, self.im + other.im)

    def __sub__(self, other: "_Complex") -> "_Complex":
        return _Complex(self.re - other.re, self.im - other.im)

    def __mul__(self, other: Any) -> "_Complex":
        if not isinstance(other, _Complex):
            return _Complex(self.re * other, self.im * other)
        re = self.re * other.re - self.im * other.im
        return _Complex(re, self.re * other.im + self.im * other.re)

    def sum(self) -> "_Complex":
        return _Complex(*(part.sum(axis=part.ndim - 1) for part in (self.re, self.im)))


class Recursion:
    def __init__(self, library: Library, formats: Formats, runs: Sequence[Run]) -> None:
        """Of `runs`, only the inputs and the soft mapper's outputs are read."""
        self._library, self._formats = library, formats
        names = ("sample", "tap", "noise", "prior_mean", "prior_variance")
        given = [formats[name].values([run.codes[name] for run in runs]) for name in names]
        self._samples, self._taps, self._means = (join_parts(given[place]) for place in (0, 1, 3))
        self._noise, self._variances = given[2], given[4]
        self._exponent = np.array([run.stimulus.noise_exponent for run in runs])

    def __call__(self) -> tuple[Reals, Complexes]:
        """Each frame's weights and evidence."""
        w, dual_mean = self._backward(self._forward())
        n, e = self._number, self._exponent[:, None]
        precision = n("dual_precision", w)
        shrunk = n("prior_variance", self._variances, e) * precision
        left = self._library.number(np.ones_like(w), 2, 0) - shrunk
        floor = n("noise", self._noise[:, None]) * precision
        shrinkage = np.maximum(self._fit("shrinkage", left), self._divisor("shrinkage", floor))
        inverse, octave = self._reciprocal("shrinkage_inverse", shrinkage)
        pull = self._fit(
            "pull", n("dual_mean", dual_mean) + n("prior_mean", self._means) * precision
        )
        factor = n("shrinkage_inverse", inverse)
        weight = self._fit("weight", precision * factor, e - octave)
        return weight, self._fit("evidence", n("pull", pull) * factor, e - octave)

    def _forward(self) -> list[tuple[Any, ...]]:
        n, fit, (frames, length) = self._number, self._fit, self._taps.shape
        taps, conjugates = n("tap", self._taps), n("tap", self._taps.conj()[:, None])
        noise, kept = n("noise", self._noise, -self._exponent), []
        tail = [(0, 0), (0, length - 1)]
        means = fit("state_mean", n("prior_mean", np.pad(self._means, tail)))
        variances = fit("covariance", n("prior_variance", np.pad(self._variances, tail)))
        mean, matrix = (
            np.zeros((frames, length), complex),
            np.zeros((frames, length, length), complex),
        )
        for step in range(self._samples.shape[1]):
            mean[:, 1:], matrix[:, 1:, 1:] = mean[:, :-1], matrix[:, :-1, :-1]
            matrix[:, 0] = matrix[:, :, 0] = 0
            mean[:, 0], matrix[:, 0, 0] = means[:, step], variances[:, step]
            state, covariance = n("state_mean", mean), n("covariance", matrix)
            coupling = fit("coupling", (covariance * conjugates).sum())
            spread = (taps * n("coupling", coupling)).sum().re
            total = np.maximum(
                self._fit("innovation_variance", noise + spread),
                self._divisor("innovation_variance", noise),
            )
            inverse, octave = self._reciprocal("variance_inverse", total)
            precision = fit("precision", n("variance_inverse", inverse), -octave - self._exponent)
            error = fit("error", n("sample", self._samples[:, step]) - (taps * state).sum())
            up = np.clip((1 - octave) >> 1, 0, max_gain_exponent(self._formats))[:, None]
            share = n("coupling", coupling) * n("variance_inverse", inverse[:, None])
            gain = fit("gain", share, -octave[:, None] - up)
            mean = fit("state_mean", state + n("gain", gain, up) * n("error", error[:, None]))
            outer = n("gain", gain[..., None], up[..., None]) * n(
                "coupling", coupling.conj()[:, None]
            )
            matrix = _hermitian(fit("covariance", covariance - outer))
            kept.append((gain, up, precision, error))
        return kept

    def _backward(self, kept: list[tuple[Any, ...]]) -> tuple[Reals, Complexes]:
        n, fit, (frames, length) = self._number, self._fit, self._taps.shape
        conjugates, half = n("tap", self._taps.conj()), np.array(-1)
        across, down = n("tap", self._taps[:, None]), n("tap", self._taps.conj()[..., None])
        mean, matrix = (
            np.zeros((frames, length), complex),
            np.zeros((frames, length, length), complex),
        )
        found = []
        for gain, up, precision, error in reversed(kept):
            mean[:, :-1], matrix[:, :-1, :-1] = mean[:, 1:], matrix[:, 1:, 1:]
            mean[:, -1] = matrix[:, -1] = matrix[:, :, -1] = 0
            dual, w, p = (
                n("dual_mean", mean),
                n("dual_precision", matrix),
                n("precision", precision),
            )
            projected = fit("projection", (w * n("gain", gain[:, None])).sum(), up)
            projection, back = n("projection", projected), n("gain", gain.conj(), up)
            curvature = fit("curvature", p + (back * projection).sum().re)
            residual = fit("residual", n("error", error) * p - (back * dual).sum())
            bent = conjugates * n("curvature", curvature[:, None], half)
            correction = fit("correction", projection - bent)
            mean = fit("dual_mean", dual + conjugates * n("residual", residual[:, None]))
            upper = n("correction", correction[..., None]) * across
            lower = n("correction", correction.conj()[:, None]) * down
            matrix = _hermitian(fit("dual_precision", w - (upper + lower)))
            found.append((matrix[:, 0, 0].copy(), mean[:, 0].copy()))
        precisions, means = np.array(found[::-1][: self._means.shape[1]]).transpose(1, 2, 0)
        return precisions.real, means

    def _number(self, name: str, values: Any, exponent: Integers | None = None) -> Any:
        """The values times 2**exponent, in a word just long enough."""
        if np.iscomplexobj(values):
            return _Complex(*(self._number(name, v, exponent) for v in (values.real, values.imag)))
        chosen = self._formats[name]
        word, fraction = chosen.word + (not chosen.signed), chosen.fraction
        if exponent is not None:
            least, most = int(exponent.min()), int(exponent.max())
            values, word, fraction = (
                np.ldexp(values, exponent),
                word + most - least,
                fraction - least,
            )
        return self._library.number(values, word, fraction)

    def _fit(self, name: str, number: Any, exponent: Integers | None = None) -> Any:
        if isinstance(number, _Complex):
            return self._fit(name, number.re, exponent) + 1j * self._fit(name, number.im, exponent)
        return self._library.fit(number, self._formats[name], exponent)

    def _divisor(self, name: str, number: Any) -> Reals:
        return np.maximum(self._fit(name, number), self._formats[name].values(1))

    def _reciprocal(self, name: str, values: Reals) -> tuple[Reals, Integers]:
        bits, (half, exponent) = self._formats.options["reciprocal_bits"], np.frexp(values)
        table, fraction = reciprocal_table(bits), 2 * bits + 2
        index, offset = np.divmod(np.ldexp(2 * half - 1, fraction).astype(int), 4 << bits)
        start, end, along = (
            self._library.number(np.ldexp(codes, -fraction), fraction + 2, fraction)
            for codes, fraction in [
                (table[index], fraction),
                (table[index + 1], fraction),
                (offset, bits + 2),
            ]
        )
        return self._fit(name, start - (start - end) * along), exponent - 1


def _hermitian(matrix: Complexes) -> Complexes:
    """From the upper triangle, with a diagonal that is real and not negative."""
    upper, diagonal = np.triu(matrix, 1), np.arange(matrix.shape[1])
    whole = upper + upper.conj().swapaxes(1, 2)
    whole[:, diagonal, diagonal] = np.maximum(matrix[:, diagonal, diagonal].real, 0)
    return whole
