import itertools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import equalize, load_formats
from refmodel.blocks.equalizer.cases import make_case
from refmodel.link.mode import Mode
from refmodel.receivers.loss import Loss, Outputs, measure_loss
from tests.frames import arguments, send
from tests.marks import long_unless

DEFAULT = load_formats("default")


def loss_of(sent, formats=DEFAULT):
    case = make_case(sent, formats, Mode())
    return measure_loss(
        sent, case.golden, Outputs.from_codes(case.expected, formats), formats["llr"]
    )


@pytest.mark.parametrize(
    ("taps", "modulation"),
    [
        long_unless(row == column % 4, taps, modulation)
        for row, taps in enumerate(["proakis-b", "proakis-c", "thesis", "random-5"])
        for column, modulation in enumerate(["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"])
    ],
)
def test_default_loses_under_its_budget_from_0_to_35_db(taps, modulation):
    for seed, (esn0_db, priors) in enumerate(
        itertools.product([0, 10, 20, 30, 35], [0, 0.5, 0.9, 1])
    ):
        frames = (send(modulation, taps, esn0_db, 3000, priors, 10 * seed + i) for i in range(4))
        loss = sum(map(loss_of, frames), Loss())
        assert loss.snr_db < 0.05, (esn0_db, priors)
        assert loss.information < 0.005, (esn0_db, priors)


def test_the_end_of_a_million_symbols_is_as_good_as_the_start():
    sent = send("16qam", "thesis", 35, 1_000_000, priors=0.3)
    case = make_case(sent, DEFAULT, Mode())
    fixed = Outputs.from_codes(case.expected, DEFAULT)
    for tenth in (0, 5, 9):
        elsewhere = np.arange(1_000_000) // 100_000 != tenth
        part = replace(sent, frame=replace(sent.frame, known=elsewhere))
        loss = measure_loss(part, case.golden, fixed, DEFAULT["llr"])
        assert loss.symbols == 100_000
        assert abs(loss.snr_db) < 0.05 and loss.information < 0.005


@pytest.mark.parametrize("scale", [2.0**-400, 1e-7, 3e4, 1e150])
def test_the_inputs_scale_does_not_matter(scale):
    samples, taps, noise, *rest = arguments(send("16qam", priors=0.4).frame)
    scaled = samples * scale, taps * scale, noise * scale**2, *rest
    assert_allclose(equalize(*scaled).llrs, equalize(samples, taps, noise, *rest).llrs, rtol=1e-9)
    fixed = equalize(samples, taps, noise, *rest, formats="default").llrs
    assert_array_equal(equalize(*scaled, formats="default").llrs, fixed)


@pytest.mark.parametrize("bits_known", [True, False])
def test_a_coarse_sample_loses_what_its_quantisation_noise_predicts(bits_known):
    sent = send("16qam", [1], esn0_db=10, symbols=100_000)
    loss = loss_of(sent if bits_known else replace(sent, bits=None), DEFAULT.changed(sample="s6.2"))
    assert loss.golden_snr_db == pytest.approx(10, abs=0.05)
    assert loss.snr_db == pytest.approx(10 * np.log10(1 + 2 * 0.25**2 / 12 / 0.1), abs=0.02)
    assert loss.information > 0.005
