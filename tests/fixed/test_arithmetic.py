import itertools
import random
from fractions import Fraction
from operator import add as plus
from operator import mul as times
from operator import sub as minus

import numba
import numpy as np
import pytest
from fxpmath import Fxp
from numpy.testing import assert_array_equal

from refmodel.kit.exact.arithmetic import Exact
from refmodel.kit.exact.cells import CELL, cell, fit_number
from refmodel.kit.exact.reciprocal import reciprocal
from refmodel.kit.exact.tables import reciprocal_table
from refmodel.kit.format import OVERFLOWS, Format
from refmodel.kit.rounding import ROUNDINGS
from tests.fixed.restatement import FXPMATH_ROUNDING, FractionNumbers

every_mode = pytest.mark.parametrize(
    ("signed", "rounding", "overflow"), list(itertools.product([True, False], ROUNDINGS, OVERFLOWS))
)

fit_code = numba.njit(lambda code, fraction, signal: fit_number(code, fraction, signal))


def record(chosen):
    return np.array([cell(chosen)], dtype=CELL)[0]


@every_mode
def test_every_small_value_fits_as_in_fxpmath(signed, rounding, overflow):
    codes = np.arange(-256, 256)
    for word, fraction, given in itertools.product(range(2, 7), range(-2, 7), [0, 3, 5]):
        chosen = Format(signed, word, fraction, rounding, overflow)
        values, mode = codes / 2**given, FXPMATH_ROUNDING[rounding]
        expected = Fxp(values, signed, word, fraction, rounding=mode, overflow=overflow).val
        overflows = np.count_nonzero(expected != Fxp(values, True, 20, fraction, rounding=mode).val)
        signal = record(chosen)
        assert_array_equal([fit_code(code, given, signal) for code in codes], expected)
        assert_array_equal(chosen.quantise(values)[0], expected)
        assert signal["overflows"][0] == chosen.quantise(values)[1] == overflows


@every_mode
def test_wide_values_and_long_shifts_fit_as_in_exact_fractions(signed, rounding, overflow):
    generator = random.Random(1)
    for _ in range(3000):
        chosen = Format(
            signed, generator.randint(2, 32), generator.randint(-16, 48), rounding, overflow
        )
        code = generator.choice([-1, 1]) * generator.getrandbits(generator.randint(0, 62))
        fraction = generator.randint(-60, 130)
        expected = FractionNumbers().code(code * Fraction(2) ** -fraction, chosen)
        assert fit_code(code, fraction, record(chosen)) == expected


def test_every_small_sum_and_product_equals_fxpmaths():
    parts = np.array(list(itertools.product(range(-4, 4), repeat=4))).T
    a_re, a_im, b_re, b_im = (
        Fxp(p, True, 3, f, raw=True) for p, f in zip(parts, [2, 2, -1, -1], strict=True)
    )
    for operation, re, im in [
        (plus, a_re + b_re, a_im + b_im),
        (minus, a_re - b_re, a_im - b_im),
        (times, a_re * b_re - a_im * b_im, a_re * b_im + a_im * b_re),
    ]:
        found = [operation(Exact(*p[:2], 2), Exact(*p[2:], -1)) for p in parts.T.tolist()]
        assert_array_equal([x.re / 2**x.fraction for x in found], re.get_val())
        assert_array_equal([x.im / 2**x.fraction for x in found], im.get_val())


@pytest.mark.parametrize("bits", [2, 5, 8, 12])
def test_the_reciprocal_gives_twice_its_tables_bits(bits):
    signal, table = record(Format(False, 32, 31)), reciprocal_table(bits)
    for code in [*range(1, 3000), *np.geomspace(3000, 2**32 - 1, 3000).astype(int).tolist()]:
        inverse, octave = reciprocal(Exact(code, 0, 7), table, signal)
        assert inverse.re / 2**31 / 2.0**octave == pytest.approx(2**7 / code, rel=0.65 / 4**bits)
