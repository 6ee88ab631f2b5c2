"""A run's verdict is its own, is of the files as they are now, and says what it left out."""

import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import psutil
import pytest

from refmodel import regress
from refmodel.kit.hdl.tools import find_tool
from refmodel.support.files import bundled, cache_folder
from tests.hardware.test_dut import EXAMPLES
from tests.hardware.test_regression import FROZEN, broken, failures
from tests.marks import long_case


def test_runs_at_once_in_one_folder_keep_their_own_verdicts(tmp_path):
    def run(name):
        return regress(FROZEN, sim="icarus", out=tmp_path, dut=EXAMPLES / f"{name}.toml", frame=0)

    names = ["passes", "fails", "fails"]
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(run, names))
    assert [result.passed for result in results] == [True, False, False]
    assert ["<failure" in result.junit.read_text() for result in results] == [False, True, True]


@pytest.mark.parametrize("sim", ["icarus", long_case("verilator")])
def test_an_edit_of_an_included_file_is_built(tmp_path, sim):
    own = shutil.copytree(EXAMPLES, tmp_path / "my dut")
    text = (own / "my_extrinsic.sv").read_text().replace("ROUNDS = 1", "ROUNDS = `ROUNDING")
    (own / "my_extrinsic.sv").write_text(f'`include "outer.svh"\n{text}')
    (own / "outer.svh").write_text(f'`include "{tmp_path / "inner.svh"}"\n')
    for rounding in (1, 0):
        (tmp_path / "inner.svh").write_text(f"`define ROUNDING {rounding}\n")
        result = regress(FROZEN, sim=sim, out=tmp_path, dut=own / "passes.toml", frame=0)
        assert result.passed == rounding, failures(result)
    assert "LSB" in failures(result)[0]


@pytest.mark.parametrize(
    ("sim", "installed"),
    [("verilator", True), long_case("verilator", False), long_case("icarus", False)],
)
def test_every_path_may_have_a_space(tmp_path, sim, installed):
    place = tmp_path / "a b"
    own = shutil.copytree(EXAMPLES, place / "my dut")
    (cache := place / "my cache").mkdir()
    find_tool(sim)
    for name in ("kernels", "ccache", "packages", "repodata", *(["tools"] if installed else [])):
        (cache_folder() / name).mkdir(exist_ok=True)
        (cache / name).symlink_to(cache_folder() / name)
    flags = ["--dut", own / "passes.toml", "--sim", sim, "--out", place / "my out", "--frame", "0"]
    done = subprocess.run(
        [sys.executable, "-m", "refmodel", "regress", shutil.copy(FROZEN, place), *flags],
        env=os.environ | {"REFMODEL_CACHE": str(cache), "TMPDIR": str(place)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert list(cache.glob("builds/*/*/inputs.json"))


def test_the_verdict_and_the_junit_file_say_what_was_not_checked(tmp_path):
    hdl = shutil.copytree(bundled("hdl"), tmp_path / "hdl")
    options = {"sim": "icarus", "out": tmp_path, "hdl": hdl, "frame": 0}
    result = regress(FROZEN.with_stem("version-2"), only="extrinsic", **options)
    said = "; ".join(result.unchecked)
    others = "equalizer, soft_mapper, forward, backward, llr_mapper"  # of this engine alone
    assert re.fullmatch(f"the benches of {others}; any frame but 0; .*eq_pkg.sv, .*", said)
    (suite,) = ElementTree.parse(result.junit).getroot()
    assert suite.keys() == ["name", "tests", "failures", "errors"]  # what junit-10.xsd requires
    assert [each.get("value") for each in suite.iter("property")] == list(result.unchecked)


def test_a_simulator_dies_with_a_parent_that_is_killed(tmp_path):
    hdl = broken(
        tmp_path, "lmmse_extrinsic", "endmodule", "int n; initial while (1) n++; endmodule"
    )
    flags = ["--sim", "icarus", "--only", "extrinsic", "--hdl", hdl, "--out", tmp_path]
    parent = psutil.Popen([sys.executable, "-m", "refmodel", "regress", FROZEN, *flags])
    family = []
    while parent.poll() is None and not any(map(is_simulator, family)):
        time.sleep(0.1)
        family = parent.children(recursive=True)
    parent.kill()
    assert parent.wait() < 0
    for _ in range(600):
        if not any(map(lives, family)):
            break
        time.sleep(0.1)
    assert not any(map(lives, family))


def is_simulator(process):
    return lives(process) and process.name() == "vvp"


def lives(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
