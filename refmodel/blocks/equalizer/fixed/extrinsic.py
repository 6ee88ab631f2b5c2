"""Takes each symbol's own prior out of what the frame says about it."""

from typing import NamedTuple

from refmodel.accel.jit import exact_kernel
from refmodel.kit.exact.algebra import (
    Vector,
    at,
    keep_complex,
    keep_real,
)
from refmodel.kit.exact.arithmetic import (
    at_least,
    constant,
    fit,
    fit_divisor,
    fit_real,
    real,
    scaled,
)
from refmodel.kit.exact.cells import Cells
from refmodel.kit.exact.reciprocal import reciprocal
from refmodel.support.arrays import Integers


class Extrinsic(NamedTuple):
    """A row for each symbol. All but the first two may be empty."""

    weight: Integers
    evidence: Integers
    pull: Integers
    shrinkage: Integers
    shrinkage_inverse: Integers


@exact_kernel
def extrinsic(
    newest_precision: Integers,
    newest_mean: Integers,
    noise_codes: Integers,
    noise_exponents: Integers,
    prior_mean: Integers,
    prior_variance: Integers,
    reciprocal_table: Integers,
    f: Cells,
    out: Extrinsic,
) -> None:
    noise, noise_exponent = real(noise_codes[0], f.noise), noise_exponents[0]
    for symbol in range(len(prior_mean)):
        dual_precision = real(newest_precision[symbol], f.dual_precision)
        dual_mean = at(Vector(newest_mean, f.dual_mean), symbol)
        mean = at(Vector(prior_mean, f.prior_mean), symbol)
        variance = real(prior_variance[symbol], f.prior_variance)
        # The floor is the matched-filter bound, weight <= 1 / noise, for taps of energy 1 or less.
        left = constant(1, 0, noise) - scaled(variance * dual_precision, noise_exponent)
        shrinkage = fit_divisor(at_least(left, noise * dual_precision, f.shrinkage), f.shrinkage)
        inverse, octave = reciprocal(shrinkage, reciprocal_table, f.shrinkage_inverse)
        pull = fit(dual_mean + dual_precision * mean, f.pull)
        factor = scaled(inverse, noise_exponent - octave)

        keep_real(out.weight, symbol, fit_real(dual_precision * factor, f.weight))
        keep_complex(out.evidence, symbol, fit(pull * factor, f.evidence))
        keep_complex(out.pull, symbol, pull)
        keep_real(out.shrinkage, symbol, shrinkage)
        keep_real(out.shrinkage_inverse, symbol, inverse)
