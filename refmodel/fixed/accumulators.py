"""Refuses formats whose exact sums would not fit the kernels' 64-bit integers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from refmodel.fixed.format import Format
from refmodel.link.modulation.constellations import MAX_POINTS
from refmodel.support.errors import InputError

ACCUMULATOR_BITS = 62  # of magnitude: int64 less its sign, and a bit for rounding's carry


@dataclass(frozen=True)
class _Bound:
    """The greatest magnitude of an exact value's parts, its fraction, and what it is made of."""

    magnitude: float
    fraction: int
    sources: frozenset[str] = frozenset()

    def __mul__(self, other: "_Bound | float") -> "_Bound":
        if not isinstance(other, _Bound):
            return _Bound(self.magnitude * other, self.fraction, self.sources)
        fraction, sources = self.fraction + other.fraction, self.sources | other.sources
        return _Bound(self.magnitude * other.magnitude, fraction, sources)

    def __add__(self, other: "_Bound") -> "_Bound":
        fraction, sources = max(self.fraction, other.fraction), self.sources | other.sources
        return _Bound(self.magnitude + other.magnitude, fraction, sources)

    def __lshift__(self, exponent: int) -> "_Bound":
        return _Bound(math.ldexp(self.magnitude, exponent), self.fraction - exponent, self.sources)

    @property
    def bits(self) -> int:
        return math.frexp(self.magnitude)[1] + self.fraction


def check_accumulators(
    formats: Mapping[str, Format], max_noise_exponent: int, max_gain_exponent: int, places: int
) -> int:
    """Return the bits of the widest sum, for a state of this many places."""
    bounds, ends = _bounds(formats), [(0, 0), (max_noise_exponent, max_gain_exponent)]
    return max(_widest(_sums(bounds, *exponents, places), formats) for exponents in ends)


def check_propagation(formats: Mapping[str, Format]) -> None:
    f, one = _bounds(formats), _Bound(1, 0)
    sums = {
        "discount": (one + f["prior_variance"] * f["weight"]) * 2 + f["prior_variance"],
        "offset": f["prior_mean"] + f["prior_variance"] * f["evidence"],
        "prior_mean": f["offset"] * f["discount_inverse"],
        "prior_variance": f["prior_variance"] * f["discount_inverse"],
    }
    _widest(sums, formats)


def _bounds(formats: Mapping[str, Format]) -> dict[str, _Bound]:
    return {
        name: _Bound(math.ldexp(1, chosen.integer_bits), chosen.fraction, frozenset([name]))
        for name, chosen in formats.items()
    }


def _widest(sums: Mapping[str, _Bound], formats: Mapping[str, Format]) -> int:
    for name, total in sums.items():
        if total.bits > ACCUMULATOR_BITS:
            sources = ", ".join(f"{each} {formats[each]}" for each in sorted(total.sources))
            raise InputError(
                f"the sum behind {name} needs {total.bits + 2} bits and the accumulators "
                f"have {ACCUMULATOR_BITS + 2}; narrow one of {sources}"
            )
    return max(total.bits for total in sums.values())


def _sums(
    f: Mapping[str, _Bound], noise_exponent: int, gain_exponent: int, places: int
) -> dict[str, _Bound]:
    """Each exact value that a stage forms. A complex product has two terms in each part."""
    dot, one = 2 * places, _Bound(1, 0)
    gain = f["gain"] << gain_exponent
    probabilities = f["point_probability"] * 2  # those of an axis add up to 1
    shrunk = f["prior_variance"] * f["dual_precision"] << noise_exponent
    log_bits = MAX_POINTS.bit_length()
    return {
        "point_energy": f["point"] * f["point"] * 2,
        "point_probability": f["point_probability"] * f["bit_probability"],
        "prior_mean": probabilities * f["point"],
        "prior_variance": probabilities * f["point_energy"] + f["prior_mean"] * f["prior_mean"] * 2,
        "coupling": f["covariance"] * f["tap"] * dot,
        "error": f["sample"] + f["tap"] * f["state_mean"] * dot,
        "innovation_variance": (f["noise"] << -noise_exponent) + f["tap"] * f["coupling"] * dot,
        "gain": f["coupling"] * f["variance_inverse"],
        "state_mean": f["state_mean"] + gain * f["error"] * 2,
        "covariance": f["covariance"] + gain * f["coupling"] * 2,
        "projection": f["dual_precision"] * gain * dot,
        "residual": f["precision"] * f["error"] + gain * f["dual_mean"] * dot,
        "curvature": f["precision"] + gain * f["projection"] * dot,
        "correction": f["projection"] + (f["curvature"] * f["tap"] << -1),
        "dual_mean": f["dual_mean"] + f["tap"] * f["residual"] * 2,
        "dual_precision": f["dual_precision"] + f["correction"] * f["tap"] * 4,
        "pull": f["dual_mean"] + f["dual_precision"] * f["prior_mean"],
        "shrinkage": one + shrunk + f["noise"] * f["dual_precision"],
        "weight": f["dual_precision"] * f["shrinkage_inverse"],
        "evidence": f["pull"] * f["shrinkage_inverse"],
        "metric": ((f["point"] * f["evidence"] * 2 << 1) + f["weight"] * f["metric_energy"]) * 2,
        "llr": (f["metric"] + (f["prior_llr"] + one) * log_bits) * 2,
    }
