"""A study's verdict rests on fresh seeds, and its tries together are as safe as one."""

import itertools
from types import SimpleNamespace

import numpy as np
import tomli_w
from scipy.stats import binomtest, norm

from refmodel import explore, load_formats
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.cli.main import main
from refmodel.kit.running.statistics import Estimate
from refmodel.kit.search import confirmation
from refmodel.kit.search.checks import Check, Sample, Seeds, Verdict, verdict_of
from refmodel.kit.search.problem import Unit
from refmodel.kit.search.progress import Progress
from refmodel.link.randomness import SeedUse
from refmodel.studies.word_lengths import check, operating

PINS = {name: str(load_formats("default")[name]) for name in EQUALIZER_SIGNALS if name != "sample"}
STUDY = {"modulation": "qpsk", "taps": [1], "esn0_db": 3, "symbols": 2000, "prior_information": 0}
STUDY |= {"budget_db": 0.2, "pinned": PINS | {"reciprocal_bits": 8}}


class Gaussian:
    """Chooses and checks. Formats are a number and a true loss in budgets, and all are screened."""

    def __init__(self, losses, seed):
        self.random, self.looks = np.random.default_rng(seed), []
        self.candidates = (SimpleNamespace(formats=each) for each in enumerate(losses))

    def choose(self):
        screened = self._check(0.5, Sample(Seeds.SCREENING, (range(100),)))
        return next(self.candidates, None), [screened]

    def learn(self, formats, failures):
        pass

    def work(self, point):
        return 1

    def frame_limits(self, point):
        return 100, 10_000

    def look(self, point, sample, formats):
        self.looks.append((formats, sample))
        return [self._check(self.random.normal(formats[1], 2 / sample.frames**0.5), sample)]

    def _check(self, value, sample):
        reach = norm.isf(sample.tail) * 2 / sample.frames**0.5
        loss = Estimate(value, value - reach, value + reach)
        verdict = verdict_of(loss)
        return Check(point=0, sample=sample, unit=Unit(), loss=loss, share=loss, verdict=verdict)


def settled(losses, seed):
    both = Gaussian(losses, seed)
    return confirmation.settle(both, both, Progress()), both.looks


def test_formats_just_past_the_budget_pass_one_study_in_forty_over_all_tries():
    passes = sum(not settled([1.001] * 5, seed)[0].failures for seed in range(1500))
    assert binomtest(passes, 1500).proportion_ci().low < 0.025 < 2.5 * passes / 1500


def test_formats_that_the_screening_read_rightly_are_nearly_always_confirmed():
    assert sum(not settled([0.5], seed)[0].failures for seed in range(100)) >= 98


def test_formats_that_missed_are_not_measured_again_and_no_try_shares_a_frame():
    outcome, looks = settled([3, 3, 0], 0)
    assert not outcome.failures and [formats for formats, _ in looks] == [(0, 3), (1, 3), (2, 0)]
    for (_, one), (_, other) in itertools.combinations(looks, 2):
        assert not set(*one.spans) & set(*other.spans)


def test_a_miss_stands_when_the_tries_are_spent():
    outcome, looks = settled([3, 3, 3, 0], 0)
    assert len(looks) == 3 and outcome.failures[0].verdict is Verdict.MISSED


def test_the_verdict_is_of_frames_that_were_drawn_last_and_for_nothing_else(monkeypatch):
    drawn, stream = [], operating.stream

    def noted(seed, branch, level, frame, *more):
        drawn.append((branch, frame))
        return stream(seed, branch, level, frame, *more)

    monkeypatch.setattr(operating, "stream", noted)
    result = explore(STUDY, jobs=1)
    fresh = {frame for branch, frame in drawn if branch is SeedUse.CONFIRMATION}
    assert result.passed and len(result.tables["tries"]) == 1
    assert len(fresh) == max(row["frames"] for row in result.tables["checks"])
    assert result.loss_db.high == max(row["loss_high"] for row in result.tables["checks"]) < 0.2


def test_a_loss_that_only_fresh_seeds_show_is_reported_as_a_miss(tmp_path, monkeypatch, capsys):
    honest = check._information_sums

    def worse_when_fresh(*arguments):
        sums = honest(*arguments)
        if arguments[-1] is SeedUse.CONFIRMATION:
            sums[..., 0] += sums[..., 1]  # a decibel's worth
        return sums

    monkeypatch.setattr(check, "_information_sums", worse_when_fresh)
    (tmp_path / "s.toml").write_text(tomli_w.dumps(STUDY))
    assert main(["explore", str(tmp_path / "s.toml"), "-o", str(tmp_path), "--jobs", "1"]) == 1
    assert "is missed: on fresh seeds the loss is 1." in capsys.readouterr().out
    assert "is missed" in (tmp_path / "report.html").read_text()
    assert not (tmp_path / "formats.toml").exists()
