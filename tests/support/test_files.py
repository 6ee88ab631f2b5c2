"""No file is lost, and a full disk, a lock or a kill leaves things as they should be."""

import asyncio
import os
import resource
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import h5py
import numpy as np
import pytest
import tomli_w
from filelock import FileLock

import refmodel
from refmodel import InputError, ToolError
from refmodel.cli.main import main
from refmodel.kit.hdl import tools
from refmodel.kit.running import journal
from refmodel.support.folders import own_folder, scratch_folder

LINK = {"modulation": "qpsk", "taps": [1, 0.5], "esn0_db": 3, "symbols": 16, "max_frames": 4}
COMMANDS = {
    "export link.h5 --to csv -o .": "samples.csv",
    "export link.h5 --to memh -o .": "rtl/lmmse_equalizer.sv",
    "export link.h5 --to mat -o .": "vectors.mat",
    "package default -o .": "lmmse_equalizer.h",
    "ber link.toml -o . --jobs 1": "ber.csv",
    "exit link.toml -o . --jobs 1 --frames 1": "exit.png",
    "sweep link.toml --signals gain --words 12 -o . --jobs 1": "sweep.csv",
    "equalize x.npy --taps x.npy --noise-variance 1 --modulation bpsk -o llrs.npy": "llrs.png",
}
SLOW_COMMANDS = {
    "explore link.toml --budget-db 1 -o .": "formats.toml",
    "rank link.toml -o . --at-ber 0.1": "rank.csv",
    "regress link.h5 --out .": "verilator/junit.xml",
    "regress --out .": "vectors/antennas.h5",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("link.toml").write_text(tomli_w.dumps(LINK))
    np.save("x.npy", [1.0, 0.5])
    refmodel.write_vectors("link.toml", "link.h5")


@pytest.mark.parametrize(("command", "name"), (COMMANDS | SLOW_COMMANDS).items())
def test_a_file_of_the_users_is_never_replaced(command, name, capsys):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("precious")
    assert main(command.split()) == 2
    assert f"{name}: this would be replaced, and no run wrote it" in capsys.readouterr().err
    assert Path(name).read_text() == "precious"


@pytest.mark.parametrize(("command", "name"), COMMANDS.items())
def test_an_earlier_runs_files_are_replaced_but_not_once_edited(command, name):
    for seed in (1, 2):
        assert main(command.split()) == 0
        Path("link.toml").write_text(tomli_w.dumps(LINK | {"seed": seed}))
        np.save("x.npy", [1.0, 0.5 * seed, 1])
        refmodel.write_vectors("link.toml", "link.h5", formats=("default", "narrow")[seed % 2])
    Path(name).write_text("edited")
    assert main(command.split()) == 2
    assert Path(name).read_text() == "edited"


@pytest.mark.parametrize(
    "command",
    [
        "vectors link.toml -o link.h5",
        "ber link.toml -o . --jobs 1",
        "export link.h5 --to memh -o .",
    ],
)
def test_a_write_that_fails_gives_one_line_and_leaves_nothing_behind(command):
    before, limit = Path("link.h5").read_bytes(), (9000, 9000)
    done = subprocess.run(
        [sys.executable, "-B", "-m", "refmodel", *command.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
        capture_output=True,
        text=True,
    )
    complaints = [line for line in done.stderr.splitlines() if "frame errors" not in line]
    assert (done.returncode, len(complaints)) == (2, 1), done.stderr
    assert "delete" not in done.stderr
    assert Path("link.h5").read_bytes() == before
    assert not list(Path().rglob("*.partial"))


def test_a_rerun_clears_what_a_kill_left_but_not_what_a_live_run_holds():
    dead, live = (Path(f".link.h5.{digit * 8}.partial") for digit in "01")
    dead.write_text("half")
    with FileLock(live.with_suffix(".lock")):
        live.write_text("half")
        refmodel.write_vectors("link.toml", "link.h5")
    assert (dead.exists(), live.exists()) == (False, True)
    refmodel.write_vectors("link.toml", "link.h5")
    assert not list(Path().glob(".link.h5*"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_names_the_same_file_however_an_editor_saved_it(encoding):
    np.save("Tür.npy", [0.8, 0.6])
    text = "# 5 µs\r\n" + tomli_w.dumps(LINK | {"taps": "Tür.npy"})
    Path("saved.toml").write_bytes(text.encode(encoding))
    with h5py.File(refmodel.write_vectors("saved.toml", "saved.h5")) as file:
        assert file["frames/000000/source/taps"][:, 0].tolist() == [0.8, 0.6]


@pytest.mark.parametrize(
    ("line", "cause"),
    [("seed =\xa01", r"seed =\\xa01"), (r'taps = "C:\data\h.csv"', "between single quotes")],
)
def test_a_line_that_is_not_toml_is_shown_with_its_cause(line, cause):
    Path("typed.toml").write_text(f"symbols = 8\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        refmodel.write_vectors("typed.toml", "a.h5")


def test_a_binary_file_in_a_scenarios_place_is_called_so():
    with pytest.raises(InputError, match=r"link\.h5: not a text file"):
        refmodel.write_vectors("link.h5", "a.h5")


def test_a_killed_runs_scratch_folder_is_cleared_by_the_next():
    program = (
        "import os; from refmodel.support.folders import scratch_folder\n"
        "with scratch_folder() as folder: print(folder, flush=True); os._exit(0)"
    )
    with scratch_folder() as live:
        dead = Path(subprocess.check_output([sys.executable, "-c", program], text=True).strip())
        with scratch_folder():
            assert (dead.exists(), live.exists()) == (False, True)


def test_a_folder_in_use_is_left_to_its_run():
    with own_folder(Path("a")) as first, own_folder(Path("a")) as second:
        assert (first.name, second.name) == ("a", "a-2")
    with own_folder(Path("a")) as again:
        assert again.name == "a"


def test_a_locked_file_is_called_locked(monkeypatch):
    holder = "import h5py; file = h5py.File('link.h5', 'r+'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holder], **pipes) as process:
        process.stdout.readline()
        with pytest.raises(InputError, match=r"link\.h5: it is locked"):
            refmodel.compare("link.h5")
        process.communicate(b"\n")
    monkeypatch.setattr(journal, "_PATIENCE", 0.1)
    with closing(sqlite3.connect("journal.sqlite", isolation_level=None)) as database:
        database.execute("begin exclusive")
        with pytest.raises(InputError, match="it is locked by another program; close it"):
            refmodel.ber("link.toml", ".", jobs=1)


def test_a_file_written_through_our_own_sink_is_plain_hdf5():
    with h5py.File("link.h5") as file:
        assert file["frames/000000/expected/llr"].shape == (16, 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda big: refmodel.equalize([1, 1], [1], big, "bpsk"),
        lambda big: refmodel.equalize([1, 1], [1], 1, "bpsk", formats=big),
        lambda big: refmodel.equalize([1, 1], [1], 1, "bpsk", equalizer=big),
        lambda big: refmodel.equalize([1, 1], [1], 1, "bpsk", window=big, overlap=1),
        lambda big: refmodel.equalize([1, 1], [1], 1, "bpsk", record=[tuple(big)]),
        lambda big: refmodel.write_vectors(LINK | {"seed": big}, "a.h5"),
        lambda big: refmodel.write_vectors(LINK | {"modulation": str(big)}, "a.h5"),
    ],
)
def test_no_message_quotes_a_whole_array(call):
    with pytest.raises(InputError) as failure:
        call([0.123456789] * 900)
    assert len(str(failure.value)) < 700


def test_a_tool_is_installed_inside_a_notebooks_event_loop(tmp_path, monkeypatch):
    async def install(_, prefix):
        prefix.mkdir()

    async def notebook():
        tools._install_once(tools._REQUIREMENTS["icarus"], tmp_path / "tool")

    monkeypatch.setattr(tools, "_install", install)
    asyncio.run(notebook())
    assert (tmp_path / "tool" / ".installed").exists()


def test_windows_is_sent_to_wsl(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ToolError, match="use WSL"):
        patch.setattr(os, "name", "nt")
        tools.find_tool.__wrapped__("icarus")
