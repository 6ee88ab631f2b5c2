"""A user's function as an equalizer."""

import functools
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, ber, equalize, exit_chart, rank
from refmodel.cli.main import main

FLAT = {"modulation": "bpsk", "taps": [1], "esn0_db": 2, "symbols": 200, "max_frames": 4}
CODE = {"code": {"generators": [5, 7], "message_bits": 60}, "iterations": 2}
FILE = """from gain import SIGN
def equalize(samples, taps, noise_variance, points, prior_llrs):
    return SIGN * 4 * samples.real / noise_variance
"""


def matched(samples, taps, noise_variance, points, prior_llrs):
    return 4 * samples.real / noise_variance


@pytest.fixture
def project(tmp_path):
    (tmp_path / "My@eq.py").write_text(FILE)
    (tmp_path / "gain.py").write_text("SIGN = +1")
    keys = "".join(f"{key} = {value!r}\n" for key, value in FLAT.items())
    (tmp_path / "link.toml").write_text(keys + 'equalizers = ["My@eq.py:equalize", "map"]')
    return tmp_path / "link.toml"


@pytest.mark.parametrize(
    "keys",
    [
        {"modulation": "16qam", "taps": "proakis-b", "known": "3-9", **CODE},
        {"antennas": "2x2", "samples_per_symbol": 2, "known": "0-3", "doppler": 0.01},
        {"samples_per_symbol": 2, "noise": {"ar": [0.5]}},
        {"known": "0-3", "scrambler": {"table": "0110100111"}},
    ],
)
def test_a_function_is_told_all_that_the_golden_model_is(keys):
    link = {"modulation": "qpsk", "taps": "rayleigh-4", "esn0_db": 3, "max_frames": 3} | keys
    (errors,) = ber(link, equalizers=[equalize, "golden"], jobs=1).errors
    assert errors.any()
    assert_array_equal(errors[:, 0], errors[:, 1])


def test_a_function_that_writes_in_its_arguments_harms_no_other_equalizer():
    def spoils(samples, taps, noise_variance, points, prior_llrs):
        llrs = np.inf * matched(samples, taps, noise_variance, points, prior_llrs)
        samples[:] = taps[:] = points[:] = prior_llrs[:] = 0
        return llrs

    (errors,) = ber(FLAT, equalizers=[spoils, "map"], jobs=1).errors
    assert_array_equal(errors[:, :1], ber(FLAT, equalizers="map", jobs=1).errors[0])
    assert_array_equal(errors[:, 0], errors[:, 1])


def test_a_file_and_a_closure_both_run_in_worker_processes(project):
    both = {"file": f"{project.parent}/My@eq.py:equalize", "closure": lambda *a: -matched(*a)}
    (errors,) = ber(project, equalizers=both, jobs=2).errors
    assert 0 < errors[:, 0].sum() < 80
    assert_array_equal(errors[:, 0], 200 - errors[:, 1])


def test_an_edit_resumes_no_count_even_of_a_module_that_python_has_loaded(project, monkeypatch):
    monkeypatch.syspath_prepend(project.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    loaded = __import__("gain")
    (before,) = ber(project, project.parent / "out", jobs=1).errors
    project.with_name("gain.py").write_text("SIGN = -1")
    (after,) = ber(project, project.parent / "out", jobs=1).errors
    assert sys.modules.pop("gain") is loaded
    assert_array_equal(before[:, 0], before[:, 1])
    assert_array_equal(after[:, 0], 200 - before[:, 0])


def test_a_function_that_changes_what_it_holds_resumes_no_count(tmp_path):
    def scaled(*arguments):
        return sign * matched(*arguments)

    sign = 1
    (before,) = ber(FLAT, tmp_path, equalizers=scaled, jobs=1).errors
    sign = -1
    assert_array_equal(ber(FLAT, tmp_path, equalizers=scaled, jobs=1).errors[0], 200 - before)


def test_exit_and_rank_find_the_matched_filter_as_good_as_the_trellis(project, capsys):
    chart = exit_chart(project, frames=2, jobs=1)
    ours, trellis = np.reshape([point.equalizer_out for point in chart.points], (2, -1))
    assert_allclose(ours, trellis, atol=1e-9)
    counted = functools.partial(matched)
    counted.multiplications = 1
    curve = FLAT | {"esn0_db": [-2, 2, 6]}
    ranking = rank(curve, at_ber=0.05, equalizers=[counted, "mfb"], jobs=1)
    assert {each.cost for each in ranking.standings} == {"1", "a bound"}
    assert len({each.required_db.value for each in ranking.standings}) == 1
    name, out = f"{project.parent}/My@eq.py:equalize", project.parent / "out"
    assert main(["rank", str(project), "--equalizer", name, "--jobs", "1", "-o", str(out)]) == 0
    assert "not counted" in capsys.readouterr().out
    assert len(list(out.glob("*/ber.h5"))) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("samples.real", "samples.rael", r"eq.py, line 3: AttributeError"),
        ("return", "retrun", r"eq.py, line 3: invalid syntax"),
        ("def equalize", "def equalise", 'did you mean "equalise"'),
        (", points", "", r"must take \(samples, taps, noise_variance, points, prior_llrs\)"),
        ("samples.real", "samples.real[1:]", r"shape \(199,\), and not the priors', \(200, 1\)"),
        ("samples.real", "samples", "must be real numbers"),
        ("SIGN *", "float('nan') *", "NaN for bit 0 of symbol 0"),
        ("return", "_ =", "one array of LLRs, not None"),
        ("    return", "    import gain; return", "line 3: import gain at the top"),
    ],
)
def test_a_mistake_in_the_file_is_named_and_ends_a_ranking(project, old, new, message):
    (file := project.with_name("My@eq.py")).write_text(FILE.replace(old, new))
    with pytest.raises(InputError, match=message):
        rank(project, equalizers=["map", f"{file}:equalize"], jobs=1)


def test_what_is_wrong_with_a_function_is_named():
    def broken(*_):
        return np.ones(2) @ np.ones(3)

    lock, line = threading.Lock(), broken.__code__.co_firstlineno + 1
    for link, given, jobs, message in [
        (FLAT, broken, 1, f"test_own_equalizer.py, line {line}: ValueError"),
        (FLAT | {"known": 0}, matched, 1, "prior_llrs, known_symbols=None"),
        (FLAT, [lambda: 1, lambda: 2], 1, "two equalizers are called"),
        (FLAT, lambda *_: lock, 2, "give jobs=1"),
        (FLAT, "eq.py", 1, "name the function too"),
    ]:
        with pytest.raises(InputError, match=message):
            ber(link, equalizers=given, jobs=jobs)
