import csv
import json
import math
import re
from functools import partial
from html.parser import HTMLParser

import h5py
import numpy as np
import pytest
import tomli_w
from scipy.optimize import brentq
from scipy.stats import norm

from refmodel import InputError, ber, compare, explore, load_formats, regress, sweep, write_vectors
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.cli.main import main
from refmodel.kit.search.session import open_session
from refmodel.studies.word_lengths import check, proxy, verify
from refmodel.studies.word_lengths.problem import load_problem
from refmodel.studies.word_lengths.study import load_study
from refmodel.support.folders import OutputFolder

NAME = "=1+<script>alert(1)<&$x"
STUDY = {
    "modulation": "qpsk",
    "taps": [0.8, "0.6j"],
    "esn0_db": 8,
    "symbols": 200,
    "prior_information": 0.5,
    "budget_db": 0.1,
}
FLAT = {"modulation": "qpsk", "taps": [1], "esn0_db": 3, "symbols": 20_000, "prior_information": 0}


def pinned_but(*free):
    default = load_formats("default")
    return {name: str(default[name]) for name in EQUALIZER_SIGNALS if name not in free}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.long
def test_a_study_goes_from_a_budget_to_formats_that_the_rtl_runs(tmp_path, monkeypatch):
    (tmp_path / f"{NAME}.toml").write_text(tomli_w.dumps(STUDY))
    (tmp_path / "other.toml").write_text(
        tomli_w.dumps(STUDY | {"modulation": "bpsk", "prior_information": 0, "esn0_db": 4})
    )
    study, out = tmp_path / "study.toml", tmp_path / "out"
    keys = {"scenarios": [f"{NAME}.toml", "other.toml"], "budget_db": 0.1, "target": "xc7"}
    keys |= {"build": "general", "parameters": {"SLOTS": 2, "SPLIT": 1}}
    study.write_text(tomli_w.dumps(keys | {"pinned": {"input": {"sample": "s10.7"}}}))
    monkeypatch.setattr(verify, "regress", partial(regress, only="equalizer.back_to_back"))
    result = explore(study, out, verify=True, sim="icarus", jobs=1)
    assert result.passed and result.regression.outcomes
    assert result.loss_db.high <= 0.1
    assert all(built == result.parameters for built in result.regression.parameters)
    assert load_formats(out / "formats.toml") == result.formats
    assert str(result.formats["sample"]) == "s10.7"
    chosen, uniform = result.tables["costs"]
    assert (
        chosen["cost"] < uniform["cost"]
        and chosen["datapath_bits"] < 0.9 * uniform["datapath_bits"]
    )
    for row in result.tables["signals"]:
        assert row["bound"] is None or row["peak"] <= row["bound"] * 1.001, row

    # Other measures of the same loss, on other seeds.
    link = STUDY | {"seed": 99, "formats": out / "formats.toml"}
    assert compare(write_vectors(link | {"frames": 100}, tmp_path / "a.h5")).passed
    rates = ber(link | {"esn0_db": [7.5, 8.5], "frame_errors": 2000}, jobs=1)
    assert rates.gap_db("fixed", "golden", rates.ber("golden")[1].value * 1.2).high < 0.1

    with (out / "checks.csv").open() as file, h5py.File(out / "study.h5") as data:
        rows = list(csv.DictReader(file))
        assert rows[0]["link"].startswith("'" + NAME)
        assert [float(row["loss_db"]) for row in rows] == list(data["checks/loss_db"])


def test_a_small_study_is_verified_and_resumes_and_its_users_text_stays_text(tmp_path, monkeypatch):
    (tmp_path / f"{NAME}.toml").write_text(tomli_w.dumps(FLAT | {"symbols": 500}))
    study, out = tmp_path / "study.toml", tmp_path / "out"
    keys = {"scenarios": [f"{NAME}.toml"], "budget_db": 0.5, "build": "general"}
    pins = pinned_but("gain", "covariance", "llr")
    study.write_text(tomli_w.dumps(keys | {"parameters": {"SLOTS": 2}, "pinned": pins}))
    monkeypatch.setattr(verify, "regress", partial(regress, only="extrinsic", frame=0))
    result = explore(study, out, verify=True, sim="icarus", jobs=1)
    assert result.passed and len(result.regression.outcomes) == 2
    assert all(built == result.parameters for built in result.regression.parameters)

    page = Page(out / "report.html")
    assert NAME in page.text and "script" not in page.tags
    assert len(page.sources) == 5 and all(
        source.startswith("data:image/svg") for source in page.sources
    )

    # A second run finds every candidate and every check in the journal.
    monkeypatch.setattr(proxy, "run_fixed_all", None)
    monkeypatch.setattr(check, "run_fixed_all", None)
    assert explore(study, out, jobs=1).formats == result.formats


@pytest.mark.long
def test_with_a_code_the_error_rate_has_the_last_word():
    study = {
        "modulation": "bpsk",
        "taps": "proakis-b",
        "ebn0_db": 2,
        "iterations": 2,
        "budget_db": 0.2,
    }
    result = explore(study | {"code": {"generators": [5, 7], "message_bits": 254}}, jobs=1)
    rates = [row for row in result.tables["checks"] if row["measure"] == "error rate"]
    assert [row["verdict"] for row in rates] == ["met", "met"]
    assert all(row["loss_low"] < row["loss_db"] < row["loss_high"] <= 0.2 for row in rates)


def test_formats_that_fool_the_proxy_are_caught_by_the_screening(monkeypatch):
    honest = proxy._Point.loss_db
    monkeypatch.setattr(proxy._Point, "loss_db", lambda *arguments: honest(*arguments) / 1000)
    pins = pinned_but("gain") | {"sample": "s5.1"}
    result = explore(FLAT | {"symbols": 2000, "budget_db": 0.05, "pinned": pins}, jobs=1)
    assert not result.passed and result.formats is None
    assert result.tables["checks"][-1]["verdict"] == "missed"


@pytest.mark.long
def test_a_budget_that_cannot_be_met_names_the_limiting_signal(tmp_path, capsys):
    pins = {"sample": "s12.9", "gain": "s4.2"}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(STUDY | {"pinned": pins}))
    OutputFolder(tmp_path).write("formats.toml", "an earlier result")
    assert main(["explore", str(tmp_path / "s.toml"), "-o", str(tmp_path), "--jobs", "1"]) == 1
    assert "The limiting signal is gain, which is pinned" in capsys.readouterr().out
    assert not (tmp_path / "formats.toml").exists()
    assert (tmp_path / "formats.previous.toml").read_text() == "an earlier result"
    assert "cannot be met" in Page(tmp_path / "report.html").text


def test_a_proxy_that_reads_far_too_little_learns_from_the_check(monkeypatch):
    study = FLAT | {"symbols": 2000, "budget_db": 0.2, "pinned": pinned_but("sample")}
    honest, unfooled = proxy._Point.loss_db, explore(study, jobs=1)
    monkeypatch.setattr(proxy._Point, "loss_db", lambda *arguments: honest(*arguments) / 1000)
    result = explore(study, jobs=1)
    assert result.passed and result.formats["sample"] == unfooled.formats["sample"]


def screened(keys, formats):
    with open_session(problem := load_problem(keys)) as session:
        yield from problem.checker(session).screen(formats)


def threshold_loss(esn0_db, llr):
    """Of BPSK through one tap, when the decision is made at this LLR and not at 0."""

    def rate(level, shift):
        mean = 4 * 10 ** (level / 10)
        return norm.sf((mean + np.array([shift, -shift])) / math.sqrt(2 * mean)).mean()

    return brentq(lambda loss: rate(esn0_db - loss, 0) - rate(esn0_db, llr), 0, 2)


def test_a_check_reads_quantisation_noise_as_the_snr_that_it_costs():
    formats = load_formats("default").changed(sample="s6.1", llr="s12.6")
    found, rate = screened(FLAT | {"budget_db": 1}, formats)
    added = 2 * 0.5**2 / 12 / 10**-0.3
    assert found.loss.value == pytest.approx(10 * math.log10(1 + added), rel=0.1)
    # A sample that rounds to zero is taken for a 0, so each threshold moves by half a step.
    assert rate.loss.value == pytest.approx(
        threshold_loss(3 - 3.0103, 2**0.5 / 10**-0.3 / 2), rel=0.05
    )


def test_the_proxy_reads_that_noise_too_at_levels_under_the_studys_error_rate():
    """The check of the information does, so a proxy that spared them would mislead the search."""
    formats = load_formats("default").changed(sample="s7.2", llr="s12.6", metric="s16.6")
    keys = FLAT | {"esn0_db": 8, "symbols": 2000, "error_rate": 0.1}
    added = 2 * 0.25**2 / 12 / 10**-0.8
    (row,) = sweep(keys, "sample", [7], formats=formats, jobs=1).rows
    assert row["proxy_loss_db"] == pytest.approx(10 * math.log10(1 + added), rel=0.15)


def test_the_proxy_reads_a_shifted_threshold_at_a_low_error_rate_whatever_the_seed():
    """Half-up LLRs in steps of 2 decide at -1. Through one tap, the loss has a closed form."""
    formats = load_formats("default").changed(llr="s6.-1", metric="s16.6")
    esn0_db, budget = 8.0, 0.1
    loss = threshold_loss(esn0_db, 1)
    link = FLAT | {"modulation": "bpsk", "esn0_db": esn0_db, "symbols": 250}
    found = [
        sweep(link | {"seed": seed}, "llr", [6], formats=formats, jobs=1).rows[0]["proxy_loss_db"]
        for seed in range(6)
    ]
    assert found == pytest.approx([loss] * 6, abs=budget / 10)


def verdicts(keys, formats):
    checks = screened(
        FLAT | {"modulation": "bpsk", "symbols": 4000, "budget_db": 0.1} | keys, formats
    )
    return {each.snr_db: each.verdict for each in checks if each.point.measure != "information"}


def test_the_error_rate_is_checked_without_a_code_down_to_the_studys_rate():
    shifted = load_formats("default").changed(llr="s5.-2")
    assert verdicts({"esn0_db": 7}, shifted) == {7: "missed"}
    found = verdicts({"esn0_db": [2, 3, 14], "error_rate": 1e-3}, load_formats("default"))
    assert (found.pop(2), found.pop(3), found.pop(14)) == ("met", "met", "below the error rate")
    ((crossing, verdict),) = found.items()
    assert verdict == "met" and 8e-4 < norm.sf(math.sqrt(2 * 10 ** (crossing / 10))) < 2.5e-3


def test_too_few_errors_confirm_nothing(monkeypatch):
    monkeypatch.setattr(check, "_MOST_WORK", 100_000)
    keys = {"symbols": 500, "esn0_db": 16, "error_rate": 1e-8, "budget_db": 0.5}
    result = explore(FLAT | keys | {"pinned": pinned_but("gain")}, jobs=1)
    assert not result.passed and "too few errors occur to know" in result.verdict


@pytest.mark.long
def test_the_build_that_is_named_is_priced_and_one_that_does_not_fit_fails():
    keys = {"build": "general", "parameters": {"SLOTS": 1024}, "target": "ecp5", "budget_db": 0.5}
    result = explore(FLAT | keys | {"symbols": 500, "taps": [1, 0, 0, 0, 0, 0.1]}, jobs=1)
    assert (result.met, result.fits, result.passed) == (True, False, False)
    assert {"SLOTS": 1024, "FOLD": 1, "TAPS": 6}.items() <= result.parameters.items()
    assert re.search("does not fit .* of 156 DSP slices and .* of 208 block RAMs", result.verdict)


@pytest.mark.long
def test_a_sweep_finds_6_db_a_bit(tmp_path, capsys):
    (tmp_path / "s.toml").write_text(tomli_w.dumps(FLAT))
    load_formats("default").changed(llr="s14.8", metric="s18.8").save(tmp_path / "fine.toml")
    flags = [
        "--formats",
        str(tmp_path / "fine.toml"),
        "--signals",
        "sample,point",
        "--words",
        "2,7-8",
        "-o",
        str(tmp_path),
    ]
    assert main(["sweep", str(tmp_path / "s.toml"), *flags, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    rows = {(row["signal"], row["word"]): row for row in result["rows"]}
    assert rows["sample", 7]["proxy_loss_db"] / rows["sample", 8]["proxy_loss_db"] == pytest.approx(
        4, rel=0.1
    )
    assert rows["sample", 7]["lut"] < rows["sample", 8]["lut"]
    assert result["refused"][0].startswith("point at 2 bits")
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert [row["signal"] for row in sweep(FLAT, "backward", [12], together=True).rows] == [
        "6 signals"
    ]


def test_two_levels_are_the_ends_of_a_range_and_lists_multiply():
    study = load_study(
        STUDY | {"esn0_db": [14, 8], "modulation": ["bpsk", "qpsk"], "taps": ["thesis", [1]]}
    )
    assert [link.levels for link in study.links] == [(8, 11, 14)] * 4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budget_db": None}, "needs a .budget_db"),
        ({"budget_db": -1}, "outside the limits"),
        ({"target": "stratix"}, "unknown target"),
        ({"pinned": {"sampel": "s12.9"}}, 'did you mean "sample"'),
        ({"pinned": {"sample": "u12.9"}}, "is signed"),
        ({"pinned": {"gain": "s32.30", "coupling": "s32.30"}}, "no formats are legal"),
        ({"taps": "random-65", "antennas": "2x1"}, "limit of 128"),
        ({"scenarios": ["a.toml"]}, "unknown key"),
    ],
)
def test_a_bad_study_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        explore(STUDY | changes, jobs=1)


@pytest.mark.parametrize(
    ("rate", "build", "keeps_up"),
    [(2400, "serial", True), (3e6, "compact", True), (1e9, "fast", False)],
)
def test_a_part_and_a_symbol_rate_choose_the_build(rate, build, keeps_up):
    study = load_study(STUDY | {"part": "lfe5u-85f", "symbol_rate_hz": rate})
    assert study.build == build
    assert (study.pace(load_formats("narrow")).sustained_hz >= rate) == keeps_up


@pytest.mark.long
def test_the_report_opens_with_what_a_review_asks_and_a_slow_build_fails(tmp_path):
    keys = {"symbols": 500, "budget_db": 0.5, "build": "serial", "pinned": {"sample": "s8.6"}}
    result = explore(FLAT | keys, tmp_path, part="lfe5u-25f", symbol_rate_hz=5e6, jobs=1)
    assert (result.met, result.fits, result.keeps_up, result.passed) == (True, True, False, False)
    opening, _, rest = Page(tmp_path / "report.html").text.partition("The formats serve")
    lut = result.tables["costs"][0]["lut"]
    for due in [
        f"{result.loss_db.low:.3f} to {result.loss_db.high:.3f}",
        f"{lut / 24288:.0%} of the LUTs ({lut:,} of 24,288)",
        "RateFAIL",
        "5,000,000 are needed",
        "RTL regressionNot run",
        "refmodel explore STUDY.toml --part lfe5u-25f --symbol-rate 5000000.0",
    ]:
        assert due in opening
    assert re.search(r"sample[\d,]+ times in [\d,]+ values: .* the pinned format only 2\.", rest)


RECEIVER = {
    **{"modulation": "qpsk", "taps": "proakis-b", "ebn0_db": 3, "iterations": 2, "budget_db": 0.3},
    **{"block": "receiver+ep", "code": {"generators": [5, 7], "message_bits": 126}},
}


def test_the_proxy_and_the_check_see_the_decoders_and_the_divisions_formats():
    loss, default = load_problem(RECEIVER).proxy, load_formats("default")
    assert loss(default).max() < 0.1  # what the whole receiver may lose
    assert loss(default.changed(offset="s4.0")).max() > 0.3
    coarse = default.changed(channel_llr="s3.-2")
    assert loss(coarse).max() > 0.3
    assert any(each.verdict == "missed" for each in screened(RECEIVER, coarse))


@pytest.mark.long
def test_a_study_of_the_whole_receiver_is_verified_on_it(tmp_path):
    result = explore(RECEIVER, tmp_path, part="lfe5u-25f", symbol_rate_hz=2400, verify=True)
    assert result.passed and (result.build, result.parameters["EP"]) == ("serial", 1)
    assert {test.bench for test in result.regression.outcomes} == {"receiver", "decoder"}
    for name in ("path_metric", "offset"):
        assert result.formats[name].word < load_formats("default")[name].word


@pytest.mark.long
@pytest.mark.parametrize("kind", ["tracked", "measured"])
def test_a_study_takes_a_channel_that_is(kind, tmp_path):
    np.save(tmp_path / "h.npy", [[1, 0.5j, 0], [0.3, 1, -0.4], [0.9, 0, 0.6]])
    keys = {"taps": {"responses": tmp_path / "h.npy"}}
    if kind == "tracked":
        keys = {"taps": "rayleigh-2", "doppler": 0.001, "probes": "16+8", "taps_from": "training"}
    result = explore(STUDY | keys | {"budget_db": 0.3})
    assert result.met and result.parameters["MOVING"] == (kind == "tracked")
