import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from refmodel.cli.main import main
from tests.frames import LEAST_SCENARIO

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("link.toml").write_text(LEAST_SCENARIO)


def test_vectors_then_compare_print_the_loss_and_obey_the_budget(capsys):
    assert main(["vectors", "link.toml", "-o", "link.h5", "--trace", "gain, backward"]) == 0
    assert main(["compare", "link.h5"]) == 0
    assert "forward.gain" in capsys.readouterr().out
    assert main(["compare", "link.h5", "--json", "--budget-db", "0"]) == 1
    result = json.loads(capsys.readouterr().out)
    assert (result["passed"], result["symbols"]) == (False, 512)
    assert abs(result["loss_db"]) < 0.05


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("vectors misspelt.toml -o old.h5", 'did you mean "esn0_db"'),
        ("vectors missing.toml -o old.h5", "No such file"),
        ("vectors link.toml -o .", "not a regular file"),
        ("vectors link.toml -o old.h5/a.h5", "cannot write"),
        ("vectors link.toml -o old.h5 --formats defualt", 'did you mean "default"'),
        ("vectors link.toml -o old.h5 --trace gian", 'did you mean "gain"'),
        ("compare old.h5", "not an HDF5 file"),
        ("compare sound.h5 --budget-db nan", "finite"),
        ("regress old.h5", "not an HDF5 file"),
        ("regress old.h5 --sim questa", "unknown simulator"),
        ("regress sound.h5 --only foward", 'did you mean "forward"'),
        ("parameters link.toml -o old.h5", "a link's scenario"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_harms_nothing(command, cause, capsys):
    Path("misspelt.toml").write_text(LEAST_SCENARIO.replace("esn0", "esno"))
    Path("old.h5").write_text("precious")
    shutil.copy(ROOT / "vectors" / "frozen" / "version-4.h5", "sound.h5")
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
    assert Path("old.h5").read_text() == "precious"


def test_help_loads_no_heavy_library():
    code = "import sys, refmodel.cli.main; print({'numpy', 'numba', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.fixture
def site(tmp_path):
    """The wheel, unpacked."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    return tmp_path / "site"


def test_the_wheel_carries_the_rtl_the_benches_and_the_stock_scenarios(site):
    for pattern in ("hdl/**/*v", "cocotb_tests/*.py", "cocotb_tests/*.sv", "vectors/*.toml"):
        due = {path.name for path in ROOT.glob(pattern)}
        assert due
        assert {path.name for path in site.rglob(pattern)} == due


@pytest.mark.slow
def test_the_wheel_alone_runs_a_bench_on_the_stock_scenarios(site):
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "refmodel",
            "regress",
            "--sim",
            "icarus",
            "--only",
            "extrinsic",
            "--all",
            "--json",
        ],
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    result = json.loads(done.stdout)
    assert result["passed"], done.stderr
    stock = {path.stem: tomllib.loads(path.read_text()) for path in ROOT.glob("vectors/*.toml")}
    pipelined = {
        name
        for name, keys in stock.items()
        if "block" not in keys and keys.get("build") != "serial"
    }
    assert sorted(Path(each["file"]).stem for each in result["outcomes"]) == sorted(pipelined)
    where = [sys.executable, "-c", "import refmodel; print(refmodel.__file__)"]
    found = subprocess.check_output(where, env=os.environ | {"PYTHONPATH": str(site)})
    assert found.startswith(bytes(site))
