"""The virtual board over its serial port, through good cables and bad."""

import shlex
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest
import tomli_w
from numpy.testing import assert_array_equal

import refmodel
from refmodel import (
    Driver,
    InputError,
    SerialBoard,
    ToolError,
    VirtualBoard,
    regress,
    write_vectors,
)
from refmodel.blocks.equalizer.cost.latency import latency
from refmodel.cli.main import main
from refmodel.hardware.board import link, protocol
from refmodel.hardware.board.protocol import Command, Status
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.driver.transport import core_of
from refmodel.vectors.reader import VectorFile
from tests.frames import plain, send
from tests.hardware.relay import relay
from tests.hardware.test_regression import broken, failures

LINK = {"modulation": ["16qam", "bpsk", "16apsk"], "taps": "rayleigh-3", "esn0_db": [14, 5]}
LINK |= {"symbols": 12, "prior_information": 0.4, "doppler": [0, 0.01], "frames": 10}
LINK |= {"formats": "narrow", "build": "serial", "parameters": {"TAPS": 4, "MAX_SYMBOLS": 30}}
LINK["corners"] = ["full-scale"]
CODED = {"modulation": "qpsk", "taps": "proakis-b", "ebn0_db": 2, "iterations": 2}
CODED |= {"formats": "narrow", "code": {"generators": [5, 7], "message_bits": 10}}
COMMAND = [sys.executable, "-m", "refmodel"]


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    return write_vectors(LINK, tmp_path_factory.mktemp("board") / "link.h5")


@pytest.fixture(scope="module")
def port(vectors):
    with subprocess.Popen([*COMMAND, "board", "serve", vectors], stdout=subprocess.PIPE) as server:
        yield server.stdout.readline().decode().strip()
        server.terminate()


def status(*words):
    return main([str(word) for word in words])


def test_vectors_pass_and_the_verdict_says_what_a_board_cannot_show(
    vectors, port, tmp_path, capsys
):
    assert status("regress", vectors, "--port", port, "--out", tmp_path) == 0
    said = capsys.readouterr().out
    assert "not checked: stalls" in said
    assert f"PASSED: every bit that was checked matches on the virtual board at {port}" in said


def test_a_frame_longer_than_any_buffer_goes_through_in_windows(port, tmp_path):
    keys = {"modulation": "qpsk", "taps": "random-2", "esn0_db": 9, "formats": "narrow"}
    file = write_vectors(keys | {"symbols": 150, "window": 16, "overlap": 3}, tmp_path / "a.h5")
    assert regress(file, port=port, out=tmp_path).passed


def test_the_board_tells_its_build_and_counts_the_cores_clocks(vectors, port):
    with SerialBoard(port) as board, VectorFile(vectors) as file:
        assert board.formats == refmodel.load_formats("narrow")
        assert (board.parameters["TAPS"], board.parameters["SPLIT"]) == (4, 1)
        frame = file[0].stimulus
        assert play_and_check(board, [frame])[1] is None
        # The model counts from the first sample, and the board from the last.
        assert board.working_clocks() == latency(frame, core_of(board))[0] - len(frame.sample) + 1


def test_the_python_driver_gives_the_bit_true_models_llrs(port):
    frame = send("16qam", "random-3", symbols=10, priors=0.5).frame
    given = *plain(frame), frame.noise_variance, "16qam", frame.prior_llrs
    with SerialBoard(port) as board:
        driver = Driver(board)
        (llrs,) = driver.submit([driver.prepare(*given, noise_ar=[0.4])])
        due = refmodel.equalize(*given, noise_ar=[0.4], formats="narrow")
        assert_array_equal(llrs, due.llrs)
        assert driver.counters()["llr"] == (due.overflows["llr"], 0)
        with pytest.raises(InputError, match="too small: its frames need TAPS=5"):
            driver.prepare(*given, noise_ar=[0.4, 0.1])


def test_a_transport_of_the_users_own_is_checked_like_ours(vectors, port, tmp_path):
    class Forgetful(refmodel.Transport):
        def __init__(self, board, counts):
            self.formats, self.parameters = board.formats, board.parameters
            self.play, self._board, self._counts = board.play, board, counts

        def play(self, batch): ...

        def read(self, addresses):
            found = zip(addresses, self._board.read(addresses), strict=True)
            return [value * (address < 0x100 or self._counts) for address, value in found]

    with SerialBoard(port) as board:
        assert regress(vectors, port=Forgetful(board, True), out=tmp_path, frame=10).passed
        result = regress(vectors, port=Forgetful(board, False), out=tmp_path, frame=10)
    assert "count is 0, expected" in result.outcomes[0].failure


def test_a_cable_that_flips_drops_and_repeats_bytes_changes_no_result(vectors, port, tmp_path):
    with relay(port, 0.002) as (bad, faults):
        result = regress(vectors, port=bad, out=tmp_path)
    assert result.passed, failures(result)
    assert set(faults) == {0, 1, 2}


def test_packets_grow_only_as_long_ones_come_through(port):
    """One byte in 500 spoils seven in eight of the longest, and hardly any poll."""
    with closing(link.SerialLink(port, protocol.BAUD)) as wire:
        wire.ask(Command.RESET)
        for _ in range(40):
            wire.ask(Command.READ, b"\0\x20")
        assert wire.payload < 64
        lengths = [wire.payload]
        while lengths[-1] < protocol.MOST_PAYLOAD and len(lengths) < 1000:
            wire.ask(Command.READ, b"\0\x20" * (wire.payload // 4))
            assert wire.payload <= 1.125 * lengths[-1]
            lengths.append(wire.payload)
    assert lengths[-1] == protocol.MOST_PAYLOAD


def test_a_cable_too_bad_to_use_is_status_2(vectors, port, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(link, "GIVE_UP_SECONDS", 1)
    with relay(port, 0.3) as (bad, _):
        assert status("regress", vectors, "--port", bad, "--out", tmp_path) == 2
    assert "Check the cable" in capsys.readouterr().err


def test_unplugging_in_mid_frame_is_status_2_and_leaves_the_board_usable(
    vectors, port, tmp_path, capsys
):
    assert regress(vectors, port=port, out=tmp_path, frame=0).passed
    with relay(port, cut_after=2500) as (bad, _):
        assert status("regress", vectors, "--port", bad, "--out", tmp_path) == 2
    assert "was lost" in capsys.readouterr().err
    assert not (tmp_path / "board" / "junit.xml").exists()
    assert regress(vectors, port=port, out=tmp_path, frame=1).passed


def test_a_port_that_is_busy_or_missing_is_status_2(vectors, port, tmp_path):
    with SerialBoard(port), pytest.raises(ToolError, match="is busy"):
        regress(vectors, port=port, out=tmp_path)
    with pytest.raises(ToolError, match="cannot be opened"):
        regress(vectors, port=tmp_path / "ttyNone", out=tmp_path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"formats": "default"}, "the board has other formats: narrow, not default"),
        ({"symbols": 31, "doppler": 0}, "too small: its frames need MAX_SYMBOLS=31"),
        ({"antennas": "1x2"}, "too small: its frames need RX=2"),
    ],
)
def test_a_board_that_does_not_suit_the_file_is_status_2(port, tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        regress(write_vectors(LINK | keys, tmp_path / "a.h5"), port=port, out=tmp_path)


def test_a_request_runs_once_and_one_that_is_malformed_does_nothing(port):
    clear = (0x20).to_bytes(2) + (7).to_bytes(4)
    with closing(link.SerialLink(port, protocol.BAUD)) as wire:
        assert wire.ask(Command.RESET).status is Status.DONE
        assert wire.ask(Command.WRITE, clear[:-1]) == (b"", 0, Status.MALFORMED)
        assert wire.ask(Command.WRITE, clear + bytes(6) + clear) == (b"", 1, Status.REFUSED)
        assert wire.ask(Command.LLRS, bytes(3)) == (b"", 0, Status.STALLED)
        assert wire.ask(Command.READ, b"\0\x20" * 500).data == (7).to_bytes(4) * 496
        assert wire.ask(Command.WRITE, clear[:-1] + b"\xc0").records == 1
        wire._number -= 1
        assert wire.ask(Command.WRITE, clear).records == 1
        assert wire.ask(Command.READ, b"\0\x20").data == (0xC0).to_bytes(4)


@pytest.mark.long
def test_ber_that_is_killed_resumes_on_the_board_with_the_same_counts(port, tmp_path):
    (link_file := tmp_path / "a.toml").write_text(tomli_w.dumps(CODED))
    flags = ["--equalizer", "rtl", "--port", port, "--max-frames", "32", "-o", tmp_path]
    with subprocess.Popen([*COMMAND, "ber", link_file, *flags]) as run:
        while run.poll() is None and not blocks_in(tmp_path / "journal.sqlite"):
            time.sleep(0.05)
        time.sleep(0.2)
        run.kill()
    assert 0 < blocks_in(tmp_path / "journal.sqlite") < 4
    resumed = refmodel.ber(link_file, tmp_path, equalizers="rtl", port=port, max_frames=32)
    due = refmodel.ber(link_file, equalizers="fixed", max_frames=32, jobs=1)
    assert due.errors[0].any()
    assert_array_equal(resumed.errors[0], due.errors[0])


def blocks_in(journal):
    if not journal.exists():
        return 0
    with closing(sqlite3.connect(journal)) as database:
        tables = database.execute("select name from sqlite_master where type = 'table'").fetchall()
        return sum(database.execute(f"select count(*) from {n}").fetchone()[0] for (n,) in tables)


@pytest.mark.long
@pytest.mark.parametrize(
    ("module", "right", "wrong", "said"),
    [
        ("serial_program", "MINUS | HALF", "MINUS", "symbol 0: the output's llr[1] is"),
        ("lmmse_serial_llrs", "symbol_valid <= paused", "symbol_valid <= 0 && paused", "timed out"),
    ],
)
def test_broken_rtl_is_status_1_and_its_frame_fails_in_simulation_too(
    tmp_path, capsys, module, right, wrong, said
):
    keys = LINK | {"modulation": "16qam", "esn0_db": 14, "doppler": 0, "symbols": 2, "frames": 1}
    keys["corners"] = False
    file, hdl = write_vectors(keys, tmp_path / "a.h5"), broken(tmp_path, module, right, wrong)
    with VirtualBoard(file, hdl=hdl, sim="icarus") as board:
        assert status("regress", file, "--port", board.port, "--out", tmp_path) == 1
    printed = capsys.readouterr().out
    assert said in printed
    command = shlex.split(printed.partition("repeat it: refmodel")[2].splitlines()[0])
    more = ["--sim", "icarus", "--only", "equalizer.back_to_back", "--out", tmp_path]
    assert status(*command, *more) == 1
    assert ("correction" if "llr" in said else said) in capsys.readouterr().out


@pytest.mark.long
@pytest.mark.parametrize("build", ["serial", "general"])
def test_the_stock_vectors_that_fit_pass_over_the_port(tmp_path, build):
    keys = {"modulation": "bpsk", "taps": "random-6", "esn0_db": 9, "build": build}
    with VirtualBoard(write_vectors(keys, tmp_path / "a.h5")) as board:
        result = regress(port=board.port, out=tmp_path)
    assert result.passed, failures(result)
    assert {"corners", "modulations", "turbo"} <= {each.file.stem for each in result.outcomes}


@pytest.mark.long
def test_the_netlist_of_a_small_board_passes(tmp_path):
    file = write_vectors(LINK | {"frames": 3, "symbols": 3}, tmp_path / "a.h5")
    with VirtualBoard(file, netlist="ecp5") as board:
        result = regress(file, port=board.port, out=tmp_path)
    assert result.passed, failures(result)
