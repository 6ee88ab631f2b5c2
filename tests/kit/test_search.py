"""The search on a user's model."""

import itertools
import json
import logging
import math
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from benchmarks.search import compare
from refmodel import InputError, explore, sweep
from refmodel.cli.main import main
from refmodel.kit.search import progress
from refmodel.studies.word_lengths.problem import load_problem

SMOOTHER = Path(__file__).with_name("smoother.py")
HEAD = "import numpy as np\nfrom refmodel import fit\n"
# Its error is that of three independent roundings, with gains of 3.1, 0.3 and 1.
MIXER = """
def stimulus(rng):
    return {"a": rng.uniform(-1, 1, 1000), "b": rng.uniform(0, 4, 1000)}
def model(f, a, b):
    return {"y": np.pi * a + b / np.pi}
"""
# A coefficient may round better with fewer bits, and a sum of products need not round at all.
SCALER = """
def stimulus(rng):
    return {"x": rng.normal(0, 0.2, 1000)}
def model(f, x):
    return {"y": fit(fit(0.7519, f.gain) * x, f.product) + np.roll(x, 1) / 4}
"""
# One frame in 50 is so weak that it needs seven more bits.
LEVELLER = """
def stimulus(rng):
    return {"x": rng.uniform(-1, 1, 1000) / (128 if rng.random() < 0.02 else 1)}
def model(f, x):
    return {"y": x / max(np.abs(x).max(), 1e-3) * 0.9}
"""
# One frame in 400 is 30 times as loud, so those frames have most of the power.
BURSTS = """
def stimulus(rng):
    return {"x": rng.uniform(-1, 1, 1000) * (30 if rng.random() < 0.0025 else 1)}
def model(f, x):
    return {"y": x / 3}
"""
# Its state is a random walk. `left` is zero in the golden model, and carries y's rounding error on.
SHAPER = """
def stimulus(rng):
    return {"x": rng.uniform(-100, 100, 20), "turn": rng.uniform(-1, 1, 20)}
def model(f, x, turn):
    y, total, left = np.empty(20), 0.0, 0.0
    for n in range(20):
        total = fit(total + x[n], f.total)
        y[n] = fit(total + left, f.y)
        left = fit(total + left - y[n], f.left)
    return {"y": y + turn}
"""


def study(folder, source, **keys):
    (folder / "block.py").write_text(HEAD + source)
    (folder / "s.toml").write_text(tomli_w.dumps({"model": "block.py", **keys}))
    return folder / "s.toml"


def bits(formats):
    return sum(each.word for each in formats.signals.values())


def mixer_sqnr_db(a, b, y):
    """From the fractions, in closed form."""
    power = np.pi**2 / 3 + 16 / 3 / np.pi**2
    return 10 * math.log10(12 * power / (np.pi**2 / 4**a + 1 / np.pi**2 / 4**b + 1 / 4**y))


def test_a_study_of_a_model_writes_formats_that_meet_the_closed_form(tmp_path, capsys):
    path, out = study(tmp_path, MIXER, sqnr_db=55), tmp_path / "out"
    assert main(["explore", str(path), "-o", str(out), "--jobs", "1", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    formats = load_problem(path).formats(out / "formats.toml")
    ranges = {name: (each.signed, each.integer_bits) for name, each in formats.signals.items()}
    assert ranges == {"a": (True, 0), "b": (False, 2), "y": (True, 3)}
    true_db = mixer_sqnr_db(*(formats[name].fraction for name in "aby"))
    assert true_db >= 55 and result["loss"]["value"] == pytest.approx(true_db, abs=0.1)
    every = itertools.product(range(16), repeat=3)
    fewest = min(sum(each) + 7 for each in every if mixer_sqnr_db(*each) >= 55)
    word = next(w for w in range(5, 20) if mixer_sqnr_db(w - 1, w - 2, w - 4) >= 55)
    assert [row["bits"] for row in result["costs"]] == [fewest, 3 * word]
    assert f"{fewest} bits, against {3 * word}" in (out / "report.html").read_text()


@pytest.mark.parametrize("sqnr_db", [27, 36, 45])
def test_the_search_comes_within_a_bit_of_an_enumeration(tmp_path, sqnr_db):
    path = study(tmp_path, SCALER, sqnr_db=sqnr_db)
    result, problem = explore(path, jobs=1), load_problem(path)
    base, x = problem.uniform(16), np.random.default_rng(1).normal(0, 0.2, 8000)
    golden = 0.7519 * x + np.roll(x, 1) / 4

    def rounded(values, name, word):
        signed, scale = base[name].signed, 2.0 ** (base[name].fraction + word - 16)
        most = 2 ** (word - signed)
        return np.clip(np.floor(values * scale + 0.5), -most * signed, most - 1) / scale

    def meets(words):
        given = rounded(x, "x", words[0])
        product = rounded(rounded(0.7519, "gain", words[1]) * given, "product", words[2])
        error = rounded(product + np.roll(given, 1) / 4, "y", words[3]) - golden
        return error @ error <= golden @ golden / 10 ** (sqnr_db / 10)

    # Samples of under four bits are past any of these budgets.
    words = itertools.product(range(4, 15), range(2, 15), range(4, 15), range(4, 15))
    assert result.passed
    assert not any(meets(each) for each in words if sum(each) < bits(result.formats) - 1)
    assert meets([result.formats[name].word for name in ("x", "gain", "product", "y")])


def test_rare_frames_that_the_proxy_lacks_are_learnt_from_the_check(tmp_path, caplog):
    path = study(tmp_path, LEVELLER, sqnr_db=40, seed=1)
    with caplog.at_level(logging.INFO, "refmodel"):
        result = explore(path, jobs=1)
    assert result.passed and "learning from that check" in caplog.text
    noise = (0.98 + 0.02 * 128**2) * 0.81 / 4 ** result.formats["x"].fraction
    noise += 1 / 4 ** result.formats["y"].fraction
    assert 40 <= 10 * math.log10(0.27 * 12 / noise) < 52
    assert result.formats["y"].word <= 9 < result.formats["x"].word


def test_integer_bits_hold_rare_frames(tmp_path):
    result = explore(study(tmp_path, BURSTS, sqnr_db=40), jobs=1)
    assert result.passed and "No signal overflowed" in result.verdict
    assert result.formats["x"].most * 2.0 ** -result.formats["x"].fraction >= 30
    assert 2 ** result.formats["y"].integer_bits >= 10


def test_integer_bits_hold_a_recursion_its_fed_back_error_and_a_signal_that_wraps(tmp_path):
    pins = {"turn": {"overflow": "wrap"}}
    formats = load_problem(study(tmp_path, SHAPER, pinned=pins)).uniform(8)
    six_sigma = 6 * 100 * math.sqrt(20 / 3)
    assert six_sigma < 2 ** formats["total"].integer_bits < 4 * six_sigma
    half_a_step = 2.0 ** -formats["y"].fraction / 2
    assert formats["left"].signed and 2 ** formats["left"].integer_bits > half_a_step > 1
    assert formats["turn"].quantise([0.9999])[1] == 0


def test_the_verdict_names_a_signal_that_overflows_within_the_budget(tmp_path):
    result = explore(study(tmp_path, MIXER, sqnr_db=25, pinned={"y": "s10.7"}), jobs=1)
    assert result.passed and "That includes overflows, of y in " in result.verdict
    assert str(result).startswith("signal  format") and str(result).endswith(result.verdict)


def test_no_peer_of_the_benchmark_finds_cheaper_formats(tmp_path):
    assert compare(study(tmp_path, SCALER, sqnr_db=33))


def test_a_models_own_loss_and_cost_and_the_pins_decide(tmp_path):
    own = """
def loss(golden, fixed, inputs):
    return 20 * np.log10(np.std(fixed["y"] - golden["y"]))
def cost(formats):
    return 100 * formats["a"].word + formats["y"].word
"""
    pins = {"b": "u14.12", "y": {"rounding": "truncate"}}
    result = explore(study(tmp_path, MIXER + own, budget=-48, pinned=pins), jobs=1)
    assert result.passed and result.loss.high <= -48
    # The error's deviation is 0.00398; 8 bits of a's fraction make 0.00354, and 8 of y's 0.00113.
    assert [str(result.formats[name]) for name in "aby"] == ["s9.8", "u14.12", "s12.8"]
    assert result.formats["y"].rounding == "truncate"
    assert result.tables["costs"][0]["cost"] == 912


def test_a_pin_that_is_past_the_budget_is_named(tmp_path):
    result = explore(study(tmp_path, MIXER, sqnr_db=55, pinned={"a": "s6.5"}), jobs=1)
    assert (result.passed, result.formats, result.limiting_signal) == (False, None, "a")


def test_an_edit_of_the_model_is_not_served_from_the_journal(tmp_path):
    def sqnr_db(source):
        rows = sweep(study(tmp_path, source), "a", [8], tmp_path / "out", jobs=1).rows
        return rows[0]["proxy_sqnr_db"]

    assert sqnr_db(MIXER) == pytest.approx(mixer_sqnr_db(7, 14, 12), abs=0.3)
    assert sqnr_db(MIXER.replace("np.pi * a", "a / 8")) > mixer_sqnr_db(7, 14, 12) + 10


def test_nor_is_an_edit_of_the_data_that_it_reads(tmp_path):
    def sqnr_db(gain):
        np.save(tmp_path / "gain.npy", gain)
        source = f"GAIN = np.load({str(tmp_path / 'gain.npy')!r})" + MIXER.replace(
            "np.pi *", "GAIN *"
        )
        return sweep(study(tmp_path, source), "a", [8], tmp_path / "out", jobs=1).rows[0][
            "proxy_sqnr_db"
        ]

    assert sqnr_db(np.pi) + 10 < sqnr_db(1 / 8)


def test_nor_is_an_edit_of_data_that_only_its_loss_reads(tmp_path):
    own = f"""
WEIGHT = np.loadtxt({str(tmp_path / "weight.txt")!r})
def loss(golden, fixed, inputs):
    return WEIGHT * np.mean((golden["y"] - fixed["y"]) ** 2)
"""
    path, power = study(tmp_path, MIXER + own, budget=1e-3), np.pi**2 / 3 + 16 / 3 / np.pi**2
    for weight in (1, 100):
        (tmp_path / "weight.txt").write_text(str(weight))
        result = explore(path, tmp_path / "out", jobs=1)
        true_db = mixer_sqnr_db(*(result.formats[name].fraction for name in "aby"))
        assert result.passed and weight * power / 10 ** (true_db / 10) <= 1e-3


def test_a_study_tells_the_time_left(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    with caplog.at_level(logging.INFO, "refmodel"):
        explore(study(tmp_path, MIXER, sqnr_db=30), jobs=1)
    assert "%, about 00:" in caplog.text


@pytest.mark.long
def test_no_result_depends_on_the_jobs():
    one, two = (explore({"model": SMOOTHER, "sqnr_db": 30}, jobs=jobs) for jobs in (1, 2))
    assert (one.formats, one.verdict) == (two.formats, two.verdict)


@pytest.mark.parametrize(
    ("more", "keys", "flags", "message"),
    [
        ("", {}, {}, 'needs "sqnr_db", or else "budget"'),
        ("", {"sqnr_db": 40}, {"verify": True}, "regress --dut"),
        ("", {"sqnr_db": 40}, {"target": "xc7"}, "not for a model"),
        ("", {"sqnr_db": 40, "pinned": {"yy": "s8.4"}}, {}, 'did you mean "y"'),
        ("def cost(formats):\n    return 1 / 0", {"sqnr_db": 40}, {}, "block.py, line 9"),
        ("def cost(formats):\n    return 'a'", {"sqnr_db": 40}, {}, "one number"),
        ("def loss(*_):\n    return nothing", {"budget": 1}, {}, "block.py, line 9"),
    ],
)
def test_a_bad_study_of_a_model_is_refused_with_its_cause(tmp_path, more, keys, flags, message):
    with pytest.raises(InputError, match=message):
        explore(study(tmp_path, MIXER + more, **keys), jobs=1, **flags)
