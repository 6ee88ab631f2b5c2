import komm
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from refmodel import ber
from refmodel.io.alist import read_alist
from refmodel.kit.running.statistics import frame_error_rate
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.modulation.constellations import labels
from refmodel.receivers.decoders.bcjr import bcjr
from refmodel.receivers.decoders.belief import belief_propagation
from tests.link.alists import WIMAX, write_alist
from tests.link.test_codes import in_komm

CODES = [
    ConvolutionalCode((0o5, 0o7), 8),
    ConvolutionalCode((0o23, 0o33), 8, feedback=0o23),
    ConvolutionalCode((0o13, 0o15, 0o17), 8, terminated=False),
    ConvolutionalCode((0o5, 0o7), 7, puncture=("110", "101")),
    ConvolutionalCode((1, 1, 1), 5),
]


def by_every_word(code, llrs, total=logsumexp):
    messages = labels(code.message_bits)
    words = np.array([code.encode(message) for message in messages])
    scores = -(words @ llrs)

    def marginals(bits):
        return np.array([total(scores[bit == 0]) - total(scores[bit == 1]) for bit in bits.T])

    return marginals(words) - llrs, marginals(messages)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("max_log", [False, True])
def test_bcjr_equals_the_sum_over_every_codeword(code, max_log):
    llrs = np.random.default_rng(1).normal(0, 4, code.coded_bits)
    expected = by_every_word(code, llrs, np.max if max_log else logsumexp)
    for found, wanted in zip(bcjr(code, llrs, max_log), expected, strict=True):
        assert_allclose(found, wanted, atol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_bcjr_survives_certain_llrs_that_fit_no_codeword(seed):
    code = ConvolutionalCode((0o1167, 0o1375, 0o1545, 0o1671, 0o1233, 0o1117), 10)
    llrs = np.random.default_rng(seed).choice([-60.0, 60.0], code.coded_bits)
    found, expected = bcjr(code, llrs * np.inf)[1], by_every_word(code, llrs)[1]
    assert_allclose(np.clip(found, -200, 200), np.clip(expected, -200, 200), atol=1e-6)


@pytest.mark.parametrize("code", CODES[:3])
def test_bcjr_equals_komms(code):
    llrs = np.random.default_rng(2).normal(0, 2, code.coded_bits)
    assert_allclose(bcjr(code, llrs)[1], komm.BCJRDecoder(in_komm(code)).decode(llrs), atol=1e-9)


def test_belief_propagation_is_exact_on_a_graph_without_cycles(tmp_path):
    tree = np.array([[1, 1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1, 1]])
    code = read_alist(write_alist(tmp_path, tree))
    # The bitwise decisions fail a check, so that the decoder does not stop early.
    llrs = np.array([-1.0, 1.1, 1.2, 0.9, 1.3, 0.7, 0.8])
    extrinsic, message, satisfied = belief_propagation(code, llrs, 10)
    assert not satisfied
    assert_allclose(np.concatenate([extrinsic, message]), np.concatenate(by_every_word(code, llrs)))


# Points of the AFF3CT project's reference curves: Eb/N0, frames, frame errors, BER.
@pytest.mark.parametrize(
    ("curve", "ebn0_db", "frames", "frame_errors", "rate"),
    [
        ("rsc-23-33", 2, 562, 505, 1.07e-2),
        ("rsc-23-33", 3.5, 3488, 501, 6.70e-4),
        ("wimax-576", 1, 287, 137, 3.97e-2),
        ("wimax-576", 1.5, 1094, 127, 8.64e-3),
    ],
)
def test_the_decoders_lie_on_published_curves(tmp_path, curve, ebn0_db, frames, frame_errors, rate):
    codes = {
        "rsc-23-33": {
            "generators": [23, 33],
            "feedback": 23,
            "message_bits": 1024,
            "max_log": True,
        },
        "wimax-576": {"alist": write_alist(tmp_path, WIMAX), "iterations": 100},
    }
    link = {
        "modulation": "bpsk",
        "taps": [1],
        "ebn0_db": ebn0_db,
        "iterations": 1,
        "code": codes[curve],
    }
    result = ber(link, equalizers="golden", frame_errors=200, jobs=1)
    ours, theirs = result.fer("golden")[0], frame_error_rate(frame_errors, frames)
    assert ours.low < theirs.high and theirs.low < ours.high
    assert result.ber("golden")[0].value == pytest.approx(rate, rel=0.3)
