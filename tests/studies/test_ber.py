import csv
import json
import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, nullcontext, suppress

import numpy as np
import pytest
import tomli_w
from numpy.testing import assert_array_equal
from scipy.special import erfc

from refmodel import InputError, ber, exit_chart, experiments, load_error_rates, load_formats
from refmodel.cli.main import main
from refmodel.studies.bench import LinkBench
from refmodel.support.files import bundled
from tests.marks import long_unless

PLAIN = {
    "modulation": "qpsk",
    "taps": [1],
    "ebn0_db": [2, 6],
    "symbols": 500,
    "equalizers": "golden",
}
TURBO = {
    "modulation": "bpsk",
    "taps": "proakis-b",
    "ebn0_db": [2, 4],
    "iterations": 3,
    "code": {"generators": [5, 7], "message_bits": 400},
    "frame_errors": 30,
}


def assert_same(one, other):
    for ours, theirs in zip(one.errors, other.errors, strict=True):
        assert_array_equal(ours, theirs)


def test_uncoded_qpsk_lies_on_the_textbook_curve():
    result = ber(PLAIN, frame_errors=400, jobs=1)
    for rate, ebn0_db in zip(result.ber("golden"), (2, 6), strict=True):
        assert rate.low < erfc(10 ** (ebn0_db / 20)) / 2 < rate.high < 1.2 * rate.low


def test_a_point_stops_at_the_frame_that_gives_every_equalizer_its_count():
    for errors in ber(TURBO, equalizers=["golden", "mfb"], jobs=1).errors:
        wrong = errors[:, :, -1] > 0
        assert (wrong.sum(axis=0).min(), wrong[:-1].sum(axis=0).min()) == (30, 29)


def test_the_curve_ends_once_it_is_surely_under_min_ber():
    assert ber(PLAIN | {"ebn0_db": [2, 6, 9], "min_ber": 0.01}, jobs=1).snr_db == (2, 6)


def test_no_result_depends_on_the_jobs_or_on_the_other_equalizers():
    alone = ber(TURBO | {"max_frames": 25}, equalizers="golden", jobs=1)
    both = ber(TURBO | {"max_frames": 25}, equalizers=["narrow", "golden"], jobs=2)
    for ours, theirs in zip(alone.errors, both.errors, strict=True):
        assert_array_equal(ours[:, 0], theirs[:, 1])


def test_a_longer_run_adds_to_the_journal_and_another_link_does_not_use_it(tmp_path, monkeypatch):
    ber(TURBO, tmp_path, max_frames=10, jobs=1)
    expected, asked, errors = ber(TURBO, max_frames=25, jobs=1), [], LinkBench.errors
    monkeypatch.setattr(
        LinkBench, "errors", lambda *given: asked.append(given[2]) or errors(*given)
    )
    assert_same(ber(TURBO, tmp_path, max_frames=25, jobs=1), expected)
    assert asked == [range(10, 25)] * 2
    for changes in ({"seed": 9}, {"formats": "narrow"}, {"llr_scale": 0.5}):
        ber(TURBO | changes, tmp_path, max_frames=10, jobs=1)
        assert asked.pop() == range(10)


def test_a_finished_run_on_a_board_is_measured_again(tmp_path, monkeypatch):
    asked, errors = [], LinkBench.errors
    monkeypatch.setattr(LinkBench, "errors", lambda *given: asked.append(1) or errors(*given))
    monkeypatch.setattr("refmodel.studies.ber.opened", lambda _: nullcontext())
    for runs in (1, 2, 3):
        ber(PLAIN | {"ebn0_db": 2}, tmp_path, max_frames=3, port="a board")
        assert len(asked) == runs


def test_a_run_starts_afresh_when_a_file_of_its_link_changes(tmp_path):
    link = PLAIN | {"taps": str(tmp_path / "h.npy"), "max_frames": 4}
    for taps in ([1.0, 0.0], [1.0, 1.0]):
        np.save(tmp_path / "h.npy", taps)
        assert_same(ber(link, tmp_path / "out", jobs=1), ber(link, jobs=1))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_a_run_that_is_stopped_resumes_with_no_frame_lost_or_counted_twice(tmp_path, stop):
    scenario = TURBO | {"frame_errors": 10_000, "max_frames": 1000}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(scenario))
    command = [
        sys.executable,
        "-m",
        "refmodel",
        "ber",
        tmp_path / "s.toml",
        "-o",
        tmp_path,
        "--jobs",
        "2",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not journalled(tmp_path):
            time.sleep(0.02)
        process.send_signal(stop)
        process.communicate(timeout=120)  # returns only when the workers have gone too
    assert process.returncode in (130, -signal.SIGKILL)
    assert not (tmp_path / "ber.h5").exists()
    assert_same(ber(tmp_path / "s.toml", tmp_path, jobs=1), ber(scenario, jobs=1))


def journalled(folder):
    with suppress(sqlite3.Error), closing(sqlite3.connect(folder / "journal.sqlite")) as database:
        return database.execute("select count(*) from work").fetchone()[0]


def test_the_files_hold_the_result_and_a_label_stays_text(tmp_path):
    label = "=cmd|$\\x$"
    result = ber(TURBO, tmp_path, equalizers={label: load_formats("narrow")}, max_frames=5, jobs=1)
    assert load_error_rates(tmp_path / "ber.h5").rows() == result.rows()
    with (tmp_path / "ber.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["equalizer"], float(row["ber"])) for row in rows] == [
        ("'" + label, row["ber"]) for row in result.rows()
    ]
    assert (tmp_path / "ber.png").read_bytes().startswith(b"\x89PNG")


def test_a_stored_run_keeps_the_intervals_of_its_link_under_any_label(tmp_path):
    result = ber(PLAIN, tmp_path, equalizers={"mine": "golden"}, max_frames=5, jobs=1)
    assert load_error_rates(tmp_path / "ber.h5").ber("mine") == result.ber("mine")


@pytest.mark.parametrize("command", ["ber --equalizer golden,mfb", "rank --equalizer golden,mfb"])
def test_a_curve_that_never_crosses_prints_only_its_bound(command, tmp_path, capsys):
    (tmp_path / "s.toml").write_text(tomli_w.dumps(PLAIN | {"max_frames": 5}))
    arguments = [*command.split(), str(tmp_path / "s.toml"), "-o", str(tmp_path), "--jobs", "1"]
    assert main(arguments) == 0
    text = capsys.readouterr().out + "".join(path.read_text() for path in tmp_path.glob("*.csv"))
    assert "at least 6.00" in text and not re.search(r"\b(inf|nan)\b", text)


def test_version_1_error_rates_open_and_their_scenario_still_gives_them(tmp_path):
    stored = load_error_rates(bundled("vectors") / "frozen" / "error-rates-version-1.h5")
    (tmp_path / "s.toml").write_text(stored.scenario)
    assert ber(tmp_path / "s.toml", jobs=1).rows() == stored.rows()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"equalizers": "goldn"}, 'did you mean "golden"'),
        ({"symbols": [4, 5]}, "not a list"),
        ({"known": "0-499"}, "nothing to count"),
        ({"max_frames": 0}, "outside the limits"),
        ({"equalizers": "rtl", "modulation": "256qam"}, "the pipelined engine takes only"),
    ],
)
def test_a_bad_run_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        ber(PLAIN | changes)


def test_the_exit_chart_obeys_the_area_rule_and_its_trajectory_follows_the_curves(tmp_path):
    link = TURBO | {"ebn0_db": 3, "code": {"generators": [5, 7], "message_bits": 20_000}}
    points = exit_chart(link, tmp_path, equalizers=["golden", "mfb"], jobs=1).points

    def curve(*name):
        return np.array(
            [(p.equalizer_in, p.equalizer_out) for p in points if (p.curve, p.equalizer) == name]
        ).T

    decoder_out, decoder_in = curve("decoder", "")
    assert np.trapezoid(decoder_out, decoder_in) == pytest.approx(1 - 0.5, abs=0.015)
    assert curve("equalizer", "golden")[1, -1] == pytest.approx(curve("equalizer", "mfb")[1, 0])
    given, found = curve("trajectory", "golden")
    assert found == pytest.approx(np.interp(given, *curve("equalizer", "golden")), abs=0.02)
    assert given[1:] == pytest.approx(np.interp(found[:-1], decoder_in, decoder_out), abs=0.03)
    assert {path.name for path in tmp_path.glob("[!.]*")} == {"exit.h5", "exit.csv", "exit.png"}


def test_the_exit_charts_margin_covers_a_fading_links_information():
    random = np.random.default_rng(1)
    gains = random.exponential(size=1_000_000)
    truth = 1 - np.logaddexp(0, -random.normal(4 * gains, np.sqrt(8 * gains))).mean() / np.log(2)
    link = {"modulation": "bpsk", "taps": "rayleigh-1", "esn0_db": 0, "symbols": 50}
    first = exit_chart(link, equalizers="golden", frames=200, jobs=1).points[0]
    assert abs(first.equalizer_out - truth) < first.margin < 0.05


@pytest.mark.parametrize(
    "name",
    [long_unless(name.startswith("tuchler"), name) for name in experiments()],
)
def test_every_experiment_runs_quickly_and_prints_each_claim(name, tmp_path, capsys):
    assert main(["reproduce", name, "--quick", "--json", "-o", str(tmp_path), "--jobs", "1"]) == 0
    claims = json.loads(capsys.readouterr().out)["claims"]
    assert len(claims) >= 3
    assert any(claim["measured_db"]["value"] is not None for claim in claims)


@pytest.mark.parametrize("command", ["ber --max-frames 40 --at-ber 0.02", "exit --frames 2"])
def test_the_commands_print_a_table_or_json(command, tmp_path, capsys):
    (tmp_path / "s.toml").write_text(tomli_w.dumps(TURBO))
    arguments = [*command.split(), str(tmp_path / "s.toml"), "-o", str(tmp_path), "--jobs", "1"]
    assert main(arguments) == 0
    assert "fixed" in capsys.readouterr().out
    assert main([*arguments, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["folder"] == str(tmp_path)
