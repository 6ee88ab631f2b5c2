"""What the bit-true model loses against the golden model on the same frames."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from refmodel.kit.format import Format
from refmodel.kit.formats import Formats
from refmodel.link.modulation.information import information_per_bit
from refmodel.link.transmission import Transmission
from refmodel.support.arrays import Complexes, Flags, Integers, Reals, join_parts


class Outputs(NamedTuple):
    """Either model's extrinsic Gaussians and LLRs, as floats."""

    weight: Reals
    evidence: Complexes
    llr: Reals

    @classmethod
    def from_codes(cls, codes: Mapping[str, Integers], formats: Formats) -> "Outputs":
        weight, evidence, llr = (formats[name].values(codes[name]) for name in cls._fields)
        return cls(weight, join_parts(evidence), llr)

    def where(self, chosen: Flags) -> "Outputs":
        return Outputs(self.weight[chosen], self.evidence[chosen], self.llr[chosen])

    @property
    def mean(self) -> Complexes:
        nothing = np.zeros_like(self.evidence)
        return np.divide(self.evidence, self.weight, out=nothing, where=self.weight > 1e-290)


@dataclass(frozen=True)
class Loss:
    """Sums over frames. Add losses together, then read the two figures."""

    symbols: int = 0
    bits: int = 0
    golden_error: float = 0.0
    fixed_error: float = 0.0
    golden_information: float = 0.0
    fixed_information: float = 0.0

    def __add__(self, other: "Loss") -> "Loss":
        return Loss(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def golden_snr_db(self) -> float:
        """The effective SNR: symbol energy over the extrinsic means' squared error."""
        return _decibels(self.symbols, self.golden_error)

    @property
    def snr_db(self) -> float:
        """The effective SNR lost."""
        return _decibels(self.fixed_error, self.golden_error)

    @property
    def information(self) -> float:
        """The LLRs' mutual information lost, in bits a bit."""
        return (self.golden_information - self.fixed_information) / max(self.bits, 1)


def measure_loss(sent: Transmission, golden: Outputs, fixed: Outputs, llr_format: Format) -> Loss:
    """Judge both by what was sent or, failing that, take the golden model's word for it."""
    unknown = ~sent.frame.known
    golden, fixed = golden.where(unknown), fixed.where(unknown)
    if sent.bits is None:
        golden_error = float(np.sum(1 / np.maximum(golden.weight, 1e-290)))
        fixed_error = golden_error + _squared_error(fixed.mean, golden.mean)
    else:
        symbols = sent.frame.constellation.modulate(sent.bits[unknown])
        golden_error, fixed_error = (_squared_error(x.mean, symbols) for x in (golden, fixed))

    def information(llrs: Reals) -> float:
        if sent.bits is not None:
            return float(np.sum(information_per_bit(llrs, sent.bits[unknown])))
        ones = expit(-golden.llr)
        if_zero, if_one = (information_per_bit(llrs, np.array(bit, np.uint8)) for bit in (0, 1))
        return float(np.sum((1 - ones) * if_zero + ones * if_one))

    # Saturation can rescue an overconfident LLR. That must not hide what rounding loses.
    limits = llr_format.values([llr_format.least, llr_format.most])
    best_golden = max(information(golden.llr), information(np.clip(golden.llr, *limits)))
    counts = len(golden.llr), golden.llr.size
    return Loss(*counts, golden_error, fixed_error, best_golden, information(fixed.llr))


def _squared_error(estimates: Complexes, truth: Complexes) -> float:
    return float(np.sum(np.abs(estimates - truth) ** 2))


def _decibels(power: float, reference: float) -> float:
    return 10 * (math.log10(max(power, 1e-300)) - math.log10(max(reference, 1e-300)))
