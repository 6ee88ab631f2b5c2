import json
import math
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from refmodel import InputError, compare, write_rtl_parameters
from refmodel.cli.main import main
from refmodel.kit.beats import beat_bits, pack_beats, unpack_beats
from refmodel.kit.format import Format
from refmodel.kit.hdl.syntax import constants
from tests.kit.projects import scenario_of, vectors_of

WIRE = """
def stimulus(rng): return {"x": rng.uniform(-1, 1, 3000)}
def model(f, x): return {"y": x}
"""
WIRE_FORMATS = 'x = "s10.8"\ny = "s10.8"'
AWKWARD = (
    'signal = "s12.11"\nlogic = { format = "u5.-2", rounding = "truncate", overflow = "wrap" }'
)


def test_a_rounded_wire_has_the_textbook_sqnr_and_is_held_to_it(tmp_path, capsys):
    scenario, file = scenario_of(tmp_path, WIRE, WIRE_FORMATS, "sqnr_db = 54"), tmp_path / "a.h5"
    assert main(["vectors", str(scenario), "-o", str(file)]) == 0
    (tmp_path / "own.py").unlink()
    result = compare(file)
    assert result.passed
    assert result.sqnr_db == pytest.approx(20 * math.log10(2**9), abs=0.1)
    assert [row.rms_error_lsb for row in result.signals] == pytest.approx([12**-0.5] * 2, rel=0.02)
    assert main(["compare", str(file), "--sqnr-db", "55"]) == 1
    assert "dB misses the budget of 55 dB" in capsys.readouterr().out
    assert main(["compare", str(file), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["signals"][0]["format"] == "s10.8"


def test_a_models_own_loss_is_held_to_its_budget(tmp_path):
    worst = "def loss(golden, fixed, inputs): return abs(golden['y'] - fixed['y']).max()"
    file = vectors_of(tmp_path, WIRE + worst, WIRE_FORMATS, "budget = 0.001")
    assert compare(file).loss == pytest.approx(2**-9, rel=0.01)
    assert not compare(file).passed
    assert compare(file, budget=0.002).passed


@pytest.mark.parametrize("budget", ["budget_db", "budget_bits", "budget"])
def test_a_budget_that_cannot_be_applied_is_refused(tmp_path, budget):
    with pytest.raises(InputError, match=r"takes sqnr_db|defines no loss"):
        compare(vectors_of(tmp_path), **{budget: 1})


def test_lanes_lie_from_the_lowest_bit_up_with_the_real_part_first():
    codes, chosen = np.array([[[1, -2], [3, -8]]]), Format(True, 4, 0)
    assert (pack_beats(codes, chosen), beat_bits(codes, chosen)) == ([0x83E1], 16)
    assert_array_equal(unpack_beats([0x83E1], chosen, (2, 2)), codes)
    assert unpack_beats([0xF], Format(False, 4, 0)).tolist() == [15]


def test_a_scenario_its_formats_and_its_vectors_give_one_package(tmp_path):
    vectors_of(tmp_path)
    (text,) = {
        write_rtl_parameters(tmp_path / source, tmp_path / "own_pkg.sv").read_text()
        for source in ("own.toml", "formats.toml", "own.h5")
    }
    found = constants(text, "own_pkg")
    assert (found["STEP_W"], found["STEP_F"], found["Y_ROUNDING"]) == (12, 13, found["HALF_UP"])


def test_ghdl_reads_the_vhdl_package_of_signals_that_are_keywords(tmp_path):
    (tmp_path / "f.toml").write_text(AWKWARD)
    write_rtl_parameters(tmp_path / "f.toml", tmp_path / "p.vhd")
    (tmp_path / "t.vhd").write_text(
        "use work.p.all; entity t is end; architecture a of t is begin\n"
        "assert SIGNAL_W = 12 and LOGIC_F = -2 and LOGIC_SIGNED = 0 and LOGIC_OVERFLOW = WRAP\n"
        "and LOGIC_ROUNDING = TRUNCATE severity failure; end;"
    )
    subprocess.run(
        ["ghdl", "-c", "--std=08", "p.vhd", "t.vhd", "-r", "t"], cwd=tmp_path, check=True
    )
    found = constants(write_rtl_parameters(tmp_path / "f.toml", tmp_path / "p.sv").read_text(), "p")
    assert (found["SIGNAL_W"], found["LOGIC_F"], found["LOGIC_OVERFLOW"]) == (12, -2, found["WRAP"])


@pytest.mark.parametrize(
    ("signals", "file", "message"),
    [
        ("x X", "p.sv", "differ only in case"),
        ("x_", "p.vhd", 'rename "x_"'),
        ("x x_w", "p.vhd", "would hide the constant X_W"),
        ("x", "Signal.vhd", "cannot name one in VHDL"),
        ("x", "logic.sv", "cannot name one in SystemVerilog"),
        ("x", "my-formats.sv", "cannot name one"),
    ],
)
def test_names_that_a_language_cannot_hold_are_refused(tmp_path, signals, file, message):
    (tmp_path / "f.toml").write_text("".join(f'{name} = "s8.7"\n' for name in signals.split()))
    with pytest.raises(InputError, match=message):
        write_rtl_parameters(tmp_path / "f.toml", tmp_path / file)
