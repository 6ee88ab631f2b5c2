"""The frames that a study checks, and learns from."""

import numpy as np
import pytest

from refmodel import load_formats
from refmodel.link.randomness import SeedUse
from refmodel.studies.word_lengths import check
from refmodel.studies.word_lengths.problem import load_problem

LINK = {"modulation": "qpsk", "taps": "random-3", "esn0_db": 4, "symbols": 40, "budget_db": 0.1}
CODED = {"modulation": "qpsk", "taps": "random-3", "ebn0_db": 3, "iterations": 3, "budget_db": 0.1}
CODED["code"] = {"generators": [5, 7], "message_bits": 38}


@pytest.mark.parametrize("keys", [LINK, CODED], ids=["uncoded", "coded"])
def test_a_frames_loss_does_not_depend_on_those_beside_it(keys):
    study, narrow = load_problem(keys), load_formats("narrow")

    def sums(frames):
        return check._information_sums(study, frames, 0, 4.0, narrow, SeedUse.CHECK)

    alone = np.concatenate([sums(range(n, n + 1)) for n in range(9)])
    assert len(np.unique(alone[:, :, 0])) == alone[:, :, 0].size
    np.testing.assert_array_equal(sums(range(9)), alone)
