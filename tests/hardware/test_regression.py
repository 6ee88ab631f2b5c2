import os
import random
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from refmodel import InputError, regress, write_vectors
from refmodel.blocks.block import Bench
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.cli.main import main
from refmodel.hardware.simulation.plan import Plan
from refmodel.hardware.synthesis.lint import lint
from refmodel.kit.simulation import jobs, simulation
from refmodel.support.files import bundled, cache_folder
from tests.fixed.random_formats import random_formats
from tests.marks import long_case
from tests.vectors.forging import forge

ROOT = Path(__file__).parents[2]
CONJUGATED = ".ROWS(TAPS), .CONJUGATE(1), .A(GAIN), .B(ERROR)"
FROZEN = bundled("vectors") / "frozen" / "version-1.h5"


def failures(result):
    return [f"{test.bench}.{test.test}: {test.failure}" for test in result.outcomes if test.failure]


def broken(tmp_path, module, right, wrong):
    """A copy of the RTL with one fault."""
    folder = shutil.copytree(bundled("hdl"), tmp_path / "hdl")
    (path,) = folder.rglob(f"{module}.sv")
    text = path.read_text()
    assert right in text
    path.write_text(text.replace(right, wrong, 1))
    return folder


def test_the_frozen_vectors_pass(tmp_path):
    result = regress(FROZEN, sim="icarus", out=tmp_path, only="equalizer.back_to_back")
    assert result.passed, failures(result)


@pytest.mark.parametrize("seed", [0, *map(long_case, range(1, 6))])
def test_random_legal_formats_match(tmp_path, seed):
    generator = random.Random(seed)
    formats = random_formats(generator, (0, 5), 600) if seed % 3 == 2 else random_formats(generator)
    scenario = {
        "modulation": ["64qam", "bpsk", "8psk"],
        "taps": "random-3",
        "esn0_db": [6, 20],
        "prior_information": 0.5,
        "symbols": 20,
        "max_symbols": 21,
        "corners": True,
    }
    vectors = write_vectors(scenario, tmp_path / "a.h5", formats=formats)
    sim = "verilator" if seed in (1, 2) else "icarus"
    folding = {"FOLD": (1, 7, 1, 2, 1, 1)[seed], "DSP_BITS": 18, "SLOTS": 16}
    only = "equalizer.back_to_back"
    result = regress(vectors, sim=sim, out=tmp_path, parameters=folding, only=only)
    assert result.passed, failures(result)
    assert lint(Core(formats, 3, 21).changed(folding)) == ""


@pytest.mark.parametrize(
    ("module", "right", "wrong", "only", "message"),
    [
        (
            "lmmse_fit",
            "HALF_UP) up = half;",
            "HALF_UP) up = 0;",
            "soft_mapper",
            r"\(1 LSB\)",
        ),
        (
            "lmmse_product_list",
            "n % PARTS, 1, 1)",
            "n % PARTS, 0, 0)",
            "backward",
            r"dual_precision\[0\]\[1\].im",
        ),
        (
            "lmmse_extrinsic",
            "out_weight = weight",
            "out_weight = ~weight",
            "extrinsic",
            "out_weight",
        ),
        (
            "lmmse_egress",
            "|| m_axis_llrs_tready",
            "|| 1'b1",
            "equalizer.random_stalls",
            "tdata changed while the beat was stalled",
        ),
        (
            "lmmse_egress",
            "lanes(next_beat.llrs) : '0",
            "lanes(next_beat.llrs) : 'x",
            "equalizer.back_to_back",
            "tdata is X",
        ),
        (
            "lmmse_egress",
            "queued && next_beat.last",
            "1'b0",
            "equalizer.back_to_back",
            "timed out",
        ),
        (
            "lmmse_egress",
            "'($signed(values[i*LLR_W+:LLR_W]))",
            "'(values[0+:LLR_W])",
            "equalizer.back_to_back",
            "no inner",
        ),
        (
            "lmmse_framer",
            "state_q <= DROPPING",
            "state_q <= IDLE",
            "equalizer.wrong_lengths",
            "frame",
        ),
        (
            "lmmse_forward",
            "timeline (.clk, .rst(rst_q),",
            "timeline (.clk, .rst(rst_q && $time < 80),",
            "equalizer.reset_in_mid_frame",
            "belong to no frame",
        ),
        (
            "lmmse_counters",
            "33'(more_q)",
            "33'(more_q != 0)",
            "equalizer.back_to_back",
            "overflow count",
        ),
        ("lmmse_windows", "int'(tap_count) - 1", "0", "equalizer.windows", "llr"),
        long_case("lmmse_windows", "index >= next", "index > next", "equalizer.windows", "frame"),
        long_case(
            "lmmse_sample_reader", "endless_q || index", "index", "equalizer.windows", "frame"
        ),
        ("lmmse_settings", "overlap_q <= window_q", "1'b1", "equalizer.registers", "with OKAY"),
        long_case(
            "lmmse_settings", "taps_q <= TAPS", "1'b1", "equalizer.registers", "answered with OKAY"
        ),
        ("eq_pkg", "REG_TAPS = 12'h024", "REG_TAPS = 12'h044", "equalizer.registers", "SLVERR"),
        (
            "lmmse_forward",
            "endmodule",
            "syntax error endmodule",
            "forward",
            "not run: .*syntax error",
        ),
        ("lmmse_forward", "endmodule", "initial #100 $finish; endmodule", "forward", "."),
        ("lmmse_forward", "endmodule", "initial #100 $fatal; endmodule", "forward", "."),
    ],
)
def test_a_fault_in_the_rtl_fails_with_its_cause(tmp_path, module, right, wrong, only, message):
    hdl = broken(tmp_path, module, right, wrong)
    result = regress(FROZEN, sim="icarus", out=tmp_path, hdl=hdl, only=only)
    assert not result.passed
    assert re.search(message, failures(result)[0])
    assert len(list(ElementTree.parse(result.junit).iter("failure"))) == 1


@pytest.mark.parametrize(("build", "bit"), [("general", "MAX_LOG"), ("serial", "APPROXIMATE")])
def test_a_core_that_ignores_a_mode_fails_though_the_file_does_not_use_it(tmp_path, build, bit):
    link = {"modulation": "16qam", "taps": [1], "esn0_db": 6, "symbols": 4}
    file = write_vectors(link | {"prior_information": 0.5}, tmp_path / "a.h5")
    hdl = broken(tmp_path, "lmmse_settings", f"mode_q[eq_pkg::{bit}_BIT];", "1'b0;")
    options = {"build": build, "hdl": hdl, "only": "equalizer.modes"}
    assert "llr" in failures(regress(file, sim="icarus", out=tmp_path, **options))[0]


@pytest.mark.parametrize("sim", [long_case("verilator"), "icarus"])
def test_make_fails_on_a_broken_copy_and_its_hint_repeats_the_failure(tmp_path, sim, capsys):
    hdl = broken(tmp_path, "lmmse_forward", ".ROWS(TAPS), .A(GAIN), .B(ERROR)", CONJUGATED)
    flags = shlex.join(
        ["--hdl", str(hdl), "--out", str(tmp_path), "--only", "equalizer.back_to_back"]
    )
    command = ["make", "--old-file=.venv/ready", f"BIN={Path(sys.executable).parent}", f"SIM={sim}"]
    done = subprocess.run(
        [*command, f"VECTORS={shlex.quote(str(FROZEN))}", f"ARGS={flags}"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode != 0
    first = r"frame 0, symbol 0: forward\.state_mean\[0\]\.(re|im) is 0x\w{6}, expected 0x\w{6}"
    assert re.search(first, done.stdout)

    _, *hint = shlex.split(re.search("repeat it: (.*)", done.stdout)[1])
    assert main([*hint, "--out", str(tmp_path), "--only", "equalizer.back_to_back"]) == 1
    assert re.search(first, capsys.readouterr().out)
    (waves,) = (tmp_path / sim).glob("*/equalizer/dump.*")
    assert waves.stat().st_size > 10_000


def test_the_files_answer_decides_and_not_the_models(tmp_path):
    path = shutil.copy(FROZEN, tmp_path)
    forge(path, "expected/llr", lambda codes: codes ^ 1)
    result = regress(path, sim="icarus", out=tmp_path, only="equalizer.back_to_back")
    assert "llr[0]" in failures(result)[0]


def test_a_bench_that_runs_no_test_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(Bench, "module", "cocotb_tests.job")
    result = regress(FROZEN, sim="icarus", out=tmp_path, only="extrinsic")
    assert not result.passed
    assert "not run" in failures(result)[0]


def test_the_callers_environment_cannot_skip_a_test(tmp_path, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "nothing")
    assert regress(FROZEN, sim="icarus", out=tmp_path, only="extrinsic").passed


def test_a_simulator_that_hangs_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "time_limit", lambda samples: 3)
    hdl = broken(
        tmp_path, "lmmse_extrinsic", "endmodule", "int n; initial while (1) n++; endmodule"
    )
    result = regress(FROZEN, sim="icarus", out=tmp_path, hdl=hdl, only="extrinsic")
    assert "hung" in failures(result)[0]


def test_a_slow_bench_has_not_hung_while_its_tests_follow_each_other(tmp_path, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(simulation, "time", SimpleNamespace(monotonic=lambda: now[0]))
    plan = Plan.of("icarus", only="equalizer.back_to_back")
    (job,) = plan.jobs(FROZEN, tmp_path)
    running = job.start()
    try:
        while "running cocotb_tests" not in (log := running.log.read_text()):
            assert running.status is None
            time.sleep(0.1)
    finally:
        running.stop()
    verdicts = []
    for now[0], tests in [(99, 1), (101, 2), (200, 2), (202, 5), (301, 5), (303, 5)]:
        running.log.write_text(log * tests)
        verdicts.append(running.has_hung(100))
    assert verdicts == [False] * 5 + [True]


def test_a_missing_simulator_is_an_error_and_not_a_pass(tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "tools").write_text("in the way of the installer")
    (tmp_path / "cache" / "kernels").symlink_to(cache_folder() / "kernels")
    done = subprocess.run(
        [sys.executable, "-m", "refmodel", "regress", FROZEN, "--out", tmp_path],
        env=os.environ | {"PATH": "", "REFMODEL_CACHE": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "verilator 5.052 is not on PATH" in done.stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"modulation": "256qam"}, "the pipelined engine takes only"),
        ({"taps": "random-17", "antennas": "2x1"}, "limit of 32"),
        ({"max_symbols": 70_000}, "limit of 65,536"),
        ({"window": 300, "overlap": 249}, "limit of 248"),
    ],
)
def test_vectors_that_the_rtl_cannot_take_are_refused(tmp_path, changes, message):
    scenario = {"modulation": "qpsk", "taps": [1], "esn0_db": 3, "symbols": 2} | changes
    with pytest.raises(InputError, match=message):
        regress(write_vectors(scenario, tmp_path / "a.h5"), out=tmp_path)
