import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from refmodel import InputError, ber, write_vectors
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.receivers.decoders.bcjr import bcjr
from refmodel.vectors.reader import VectorFile
from tests.link.alists import WIMAX, write_alist

LINK = {
    "modulation": "bpsk",
    "taps": "proakis-b",
    "ebn0_db": 4,
    "iterations": 6,
    "code": {"generators": [5, 7], "message_bits": 500},
    "equalizers": "golden",
    "max_frames": 60,
}
CODE = ConvolutionalCode((5, 7), 500)


def totals(decoder=None, **changes):
    """Bit errors by equalizer and iteration."""
    return ber(LINK | changes, decoder=decoder, jobs=1).errors[0].sum(axis=0)


def test_iterating_nears_the_bound_and_map_starts_ahead():
    golden, trellis, bound = totals(equalizers=["golden", "map", "mfb"])
    assert golden[0] > trellis[0] > 10 * bound[0]
    assert golden[-1] < golden[0] / 20
    assert golden[-1] < 3 * bound[-1]


def test_an_ldpc_code_closes_the_loop_too(tmp_path):
    (errors,) = totals(
        code={"alist": write_alist(tmp_path, WIMAX), "iterations": 10}, ebn0_db=5, early_stop=True
    )
    assert errors[-1] < errors[0] / 5


def test_with_no_feedback_iterations_change_nothing():
    (errors,) = totals(prior_scale=0)
    assert set(errors) == {errors[0]}


def test_each_iteration_has_its_own_scale_and_the_last_goes_on():
    seen = []

    def silent(llrs):
        seen.append(llrs)
        return np.zeros(1004), np.zeros(500)

    totals(silent, llr_scale=[1, 0.5, 0.25], max_frames=1, iterations=4)
    assert_array_equal(seen, [scale * seen[0] for scale in (1, 0.5, 0.25, 0.25)])


def test_a_users_decoder_stands_in_and_early_stopping_spares_it_work():
    calls = []

    def own(llrs):
        calls.append(1)
        return bcjr(CODE, llrs)

    assert_array_equal(totals(own, ebn0_db=7), totals(ebn0_db=7))
    assert len(calls) == 6 * 60
    assert_array_equal(totals(own, ebn0_db=7, early_stop=True), totals(ebn0_db=7))
    assert len(calls) < (6 + 4) * 60


@pytest.mark.parametrize("answer", [None, ([1], [1]), (np.full(1004, np.nan), np.zeros(500))])
def test_a_decoder_that_answers_wrongly_is_named(answer):
    with pytest.raises(InputError, match="the decoder"):
        totals(lambda llrs: answer)


def test_vectors_hold_every_iteration_with_the_decoders_priors(tmp_path):
    scenario = LINK | {"interleaver": "none", "iterations": 3}
    with VectorFile(write_vectors(scenario, tmp_path / "a.h5")) as vectors:
        cases, llr = list(vectors), vectors.header.formats["llr"]
    assert [case.sent.label[-11:] for case in cases] == [f"iteration {i}" for i in (1, 2, 3)]
    assert not cases[0].stimulus.prior_llr.any()
    for before, after in itertools.pairwise(cases):
        fed_back = bcjr(CODE, llr.values(before.expected["llr"]).ravel())[0]
        assert_array_equal(after.sent.frame.prior_llrs.ravel(), fed_back)
