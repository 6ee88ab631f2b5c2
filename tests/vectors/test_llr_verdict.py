import math

import numpy as np
import pytest

from refmodel import write_vectors
from refmodel.vectors.llr_verdict import judge_llrs, llr_format
from refmodel.vectors.reader import VectorFile

LINKS = [("qpsk", 3), ("qpsk", 12), ("16qam", 12), ("64qam", 24), ("8psk", 10)]
FORMATS = ["s6.2", "s8.3", "s12.5"]


@pytest.fixture(scope="module", params=LINKS, ids=str)
def link(request, tmp_path_factory):
    modulation, esn0_db = request.param
    keys = {"modulation": modulation, "taps": [0.9, 0.4], "esn0_db": esn0_db, "symbols": 3000}
    file = write_vectors(keys | {"frames": 1}, tmp_path_factory.mktemp("llrs") / "a.h5")
    with VectorFile(file) as vectors:
        return file, vectors[0]


def judged(link, llrs, text, budget_db=0.1):
    chosen = llr_format(text)
    codes = np.clip(np.floor(llrs * 2**chosen.fraction), chosen.least, chosen.most).astype(int)
    return judge_llrs(link[0], {0: codes}, budget_db, chosen)


def with_symbols(llrs, change):
    changed, clear = llrs.copy(), np.flatnonzero(abs(llrs).min(axis=1) > 2)[[7]]
    changed[clear] = change(llrs[clear])
    return changed


WRONG = {
    "inverted": lambda llrs: -llrs,
    "bits permuted": lambda llrs: llrs[:, ::-1],
    "zero": lambda llrs: 0 * llrs,
    "halved": lambda llrs: llrs / 2,
    "doubled": lambda llrs: llrs * 2,
    "a fifth too great": lambda llrs: llrs * 1.2,
    "decisions alone": lambda llrs: 1000 * np.sign(llrs),
    "one beat dropped": lambda llrs: np.delete(llrs, 2990, axis=0),
    "one dropped and one repeated": lambda llrs: llrs[[*range(2990), *range(2991, 3000), 2999]],
    "one beat inverted": lambda llrs: with_symbols(llrs, np.negative),
    "one beat zero": lambda llrs: with_symbols(llrs, np.zeros_like),
}


@pytest.mark.parametrize("text", FORMATS)
def test_truncated_llrs_pass_and_no_wrong_ones_do_however_great_the_budget(link, text):
    llrs = link[1].golden.llr
    assert judged(link, llrs, text).failures == ()
    passed = [name for name, spoil in WRONG.items() if judged(link, spoil(llrs), text, 3).passed]
    assert passed == []


def test_our_own_llrs_pass(link):
    assert judge_llrs(link[0], {0: link[1].expected["llr"]}, 0.1).failures == ()


def test_noise_in_the_llrs_loses_what_it_adds_to_their_variance(tmp_path):
    keys = {"modulation": "qpsk", "taps": [1], "esn0_db": 3.0103, "symbols": 20_000, "frames": 1}
    with VectorFile(write_vectors(keys, tmp_path / "a.h5")) as vectors:
        link = vectors.path, vectors[0]
    noisy = link[1].golden.llr + np.random.default_rng(1).normal(0, 0.4, (20_000, 2))
    verdict = judged(link, noisy, "s12.6")
    assert verdict.loss_db == pytest.approx(10 * math.log10(1 + 0.4**2 / 8), rel=0.1)
    assert verdict.passed
    assert not judged(link, noisy, "s12.6", budget_db=0.05).passed
