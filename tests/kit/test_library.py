"""The manual's cocotb test, run as a user would: by cocotb's own runner, in their own folder."""

import re
import subprocess
import sys
from pathlib import Path

import refmodel
from refmodel.kit import VectorReader
from refmodel.kit.hdl.tools import find_tool
from refmodel.kit.simulation.results import read_verdicts
from tests.hardware.test_regression import FROZEN
from tests.kit.test_regress import HERE, SMOOTHER, vectors_of

MORE_TESTS = """

import numpy as np
from refmodel.kit import Format


async def ends(dut, y_format=Format(True, 14, 13), **options):
    Clock(dut.clk, 10, "ns").start(start_high=False)
    x = Source(Stream.named(dut, "x"), Format(True, 12, 11))
    y = Sink(Stream.named(dut, "y", clock=dut.clk, reset=dut.rst), y_format, **options)
    await reset(dut)
    return x, y, Scoreboard(y)


@cocotb.test()
async def complex_codes(dut):
    x, y, _ = await ends(dut, Format(True, 7, 0), complex=True)
    x.send([260])  # y is 130, which is 128 + 2
    assert (await y.receive(1)).tolist() == [[2, 1]]


@cocotb.test()
async def wrong_code(dut):
    x, y, board = await ends(dut)
    x.send(np.array([0, 16]))
    board.expect(y, [0, 9], "mine")
    await board.finish(x)


@cocotb.test()
async def never_finished(dut):
    x, y, board = await ends(dut)
    x.send([0])
    board.expect(y, [9])
    await ClockCycles(dut.clk, 9)


@cocotb.test()
async def finish_not_awaited(dut):
    x, y, board = await ends(dut)
    board.expect(y, [9])
    board.finish(x)


@cocotb.test()
async def own_failure(dut):
    _, y, board = await ends(dut)
    board.expect(y, [9])
    await ClockCycles(dut.clk, 1)
    raise AssertionError("my own")


@cocotb.test()
async def nothing_expected(dut):
    x, _, board = await ends(dut)
    await board.finish(x)


@cocotb.test()
async def floats(dut):
    x, _, _ = await ends(dut)
    x.send([0.25])


@cocotb.test()
async def other_width(dut):
    _, y, board = await ends(dut, Format(True, 13, 12))
    board.expect(y, [0])
"""
RUN = """
from cocotb_tools.runner import get_runner

runner, sources = get_runner("icarus"), ["smoother_pkg.sv", "smoother.sv"]
runner.build(sources=sources, hdl_toplevel="smoother", timescale=("1ns", "1ps"))
runner.test(test_module="my_bench", hdl_toplevel="smoother", test_dir=".")
"""


def test_the_manuals_bench_passes_and_a_users_mistakes_are_named(tmp_path):
    page = (HERE.parents[1] / "docs" / "cocotb.md").read_text(encoding="utf-8")
    (bench,) = re.findall(r"```python\n(.*?)```", page, re.S)
    (tmp_path / "my_bench.py").write_text(bench + MORE_TESTS)
    (tmp_path / "smoother.sv").write_text((HERE / "rtl" / "smoother.sv").read_text())
    (tmp_path / "run.py").write_text(RUN)
    file = vectors_of(tmp_path, "smoother", SMOOTHER)
    refmodel.write_rtl_parameters(file, tmp_path / "smoother_pkg.sv")
    variables = find_tool("icarus").environment() | {"COCOTB_REWRITE_ASSERTION_FILES": "my_*.py"}
    del variables["PYTEST_CURRENT_TEST"]
    variables["PYTHONPATH"] = str(Path(refmodel.__file__).parents[1])
    subprocess.run([sys.executable, "run.py"], cwd=tmp_path, env=variables, check=True)
    verdicts = read_verdicts(tmp_path / "results.xml")
    failures = {test: failure for test, (_, failure) in verdicts.items()}
    for test in ("never_finished", "finish_not_awaited"):
        assert "FinishWasNotAwaited" in failures.pop(test)
    assert failures.pop("own_failure") and "my own" in (tmp_path / "results.xml").read_text()
    assert failures == {
        "smooths": None,
        "complex_codes": None,
        "wrong_code": "mine, beat 1: y is 0x0008, expected 0x0009 (1 LSB)",
        "nothing_expected": "nothing was checked, since the scoreboard was told to expect nothing",
        "floats": "x takes integer codes, such as those from a format's `quantise`",
        "other_width": "y has 14 bits, and a beat is 1 x s13.12",
    }


def test_the_reader_opens_the_equalizers_vectors_too():
    with VectorReader(FROZEN) as vectors:
        fields = vectors.fields(0)
    assert vectors.block == "equalizer"
    assert fields["expected/llr"].shape == fields["golden/llr"].shape
