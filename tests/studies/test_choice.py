"""How a study picks the candidates that it checks."""

from types import SimpleNamespace

import numpy as np
import pytest

from refmodel import load_formats
from refmodel.kit.running.statistics import Estimate
from refmodel.link.randomness import Branch
from refmodel.studies.word_lengths import check, choice
from refmodel.studies.word_lengths.study import load_study

LINK = {"modulation": "qpsk", "taps": "random-3", "esn0_db": 4, "symbols": 40, "budget_db": 0.1}
CODED = {"modulation": "qpsk", "taps": "random-3", "ebn0_db": 3, "iterations": 3, "budget_db": 0.1}
CODED["code"] = {"generators": [5, 7], "message_bits": 38}


class Cliff:
    """A checker for which formats are numbers, and those past an edge lose 5 dB."""

    def __init__(self, edges):
        self.edges = edges

    def information_checks(self, formats, branch=Branch.CHECK, only=None):
        loss = 5.0 * (formats > self.edges[branch])
        verdict = check.Verdict.MISSED if loss else check.Verdict.MET
        yield SimpleNamespace(point="the edge", loss_db=Estimate(loss, loss, loss), verdict=verdict)


def test_after_a_gross_miss_the_path_is_walked_back_without_the_checks_seeds(monkeypatch):
    monkeypatch.setattr(choice.search, "descend", lambda judge, start, *_: [start])
    for name in ("trade", "wrap"):
        monkeypatch.setattr(choice.trades, name, lambda judge, now, _: now)
    path = [
        SimpleNamespace(formats=n, size=-n, loss=SimpleNamespace(db=n / 1000)) for n in range(65)
    ]
    cliff = Cliff({Branch.SEARCH: 12, Branch.CHECK: 20})
    tried = [each.formats for each in choice.ever_safer(path, 0.1, None, cliff, {})]
    assert tried == [64, 12, 6, 3, 1, 0]


@pytest.mark.parametrize("keys", [LINK, CODED], ids=["uncoded", "coded"])
def test_a_frames_loss_does_not_depend_on_those_beside_it(keys):
    study, narrow = load_study(keys), load_formats("narrow")

    def sums(frames):
        return check._information_sums(study, frames, 0, 4.0, narrow, Branch.CHECK)

    alone = np.concatenate([sums(range(n, n + 1)) for n in range(9)])
    assert len(np.unique(alone[:, :, 0])) == alone[:, :, 0].size
    np.testing.assert_array_equal(sums(range(9)), alone)
