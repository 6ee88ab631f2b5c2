"""`regress --dut` on a user's own block."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import tomli_w

from refmodel import InputError, regress, write_rtl_parameters, write_vectors
from refmodel.cli.main import main
from refmodel.kit import ModelVectors
from refmodel.kit.simulation.model_regression import _contents, _unseen
from refmodel.kit.simulation.regression import folders_for
from refmodel.support.folders import OutputFolder
from tests.kit import projects
from tests.kit.shuffler import ORDER
from tests.marks import long_case

HERE = Path(__file__).parent
SMOOTHER = {"x": "s12.11", "step": "s12.13", "y": "s14.13"}
MIXER = {"pair": "s8.7", "gain": "u6.6", "scaled": "s8.7", "total": "u10.6"}
MIXER["product"] = {"format": "s8.7", "rounding": "truncate"}
VERILOG = {"sources": "smoother.sv", "top": "smoother", "probes": {"step": "step"}}
VHDL = VERILOG | {"sources": "smoother.vhd", "parameters": {"HALF": 4}}
VHDL["ports"] = {"clk": "Clock", "rst": "!Reset_N"}
MIXING = {"sources": "mixer.sv", "top": "mixer"}
MIXING["probes"] = {"product": {"signal": "products", "when": "go"}}
MIXING["ports"] = {"pair": ["first", "second"], "scaled_ready": "!scaled_full"}
MIXING["ports"] |= {"gain_ready": "!gain_busy"}
MIXING["ports"] |= {"gain_last": False, "total_last": False}


def vectors_of(folder, name, formats, trace="all", **keys):
    (folder / "formats.toml").write_text(tomli_w.dumps(formats))
    scenario = {"model": str(HERE / f"{name}.py"), "formats": "formats.toml", "frames": 2}
    (folder / "own.toml").write_text(tomli_w.dumps(scenario | keys))
    return write_vectors(folder / "own.toml", folder / f"{name}.h5", trace=trace)


@pytest.fixture(scope="module")
def smoother(tmp_path_factory):
    return vectors_of(tmp_path_factory.mktemp("vectors"), "smoother", SMOOTHER, sqnr_db=50)


@pytest.fixture(scope="module")
def mixer(tmp_path_factory):
    return vectors_of(tmp_path_factory.mktemp("vectors"), "mixer", MIXER)


def dut_file(folder, keys, *edits):
    for name in {keys["sources"]} if isinstance(keys["sources"], str) else keys["sources"]:
        if (source := HERE / "rtl" / name).exists():
            text = source.read_text()
            for right, wrong in zip(edits[::2], edits[1::2], strict=True):
                assert right in text
                text = text.replace(right, wrong)
            (folder / name).write_text(text)
    (folder / "dut.toml").write_text(tomli_w.dumps(keys))
    return folder / "dut.toml"


def run(vectors, folder, keys, *edits, sim="icarus", **options):
    return regress(vectors, dut=dut_file(folder, keys, *edits), sim=sim, out=folder, **options)


def failures(result):
    return "\n".join(f"{test.test}: {test.failure}" for test in result.outcomes if test.failure)


@pytest.mark.parametrize(
    ("keys", "sim", "ran"),
    [
        (VERILOG, "icarus", "icarus"),
        (VHDL, "verilator", "ghdl"),
        long_case(VERILOG, "verilator", "verilator"),
    ],
)
def test_a_right_filter_passes_every_test(smoother, tmp_path, capsys, keys, sim, ran):
    flags = ["--dut", dut_file(tmp_path, keys), "--sim", sim, "--out", tmp_path, "--waves"]
    assert main(["regress", str(smoother), *map(str, flags)]) == 0
    said = capsys.readouterr().out
    assert re.search(rf"3/3\nnot checked: .*smoother_pkg.*\nPASSED: .* on {ran} ", said)
    assert "the overflow of step, y, which no frame" in said
    assert ("X, which Verilator" in said) == (ran == "verilator")
    assert list((tmp_path / ran).glob("smoother/model/dump.*"))


@pytest.mark.parametrize("sim", ["icarus", long_case("verilator")])
def test_streams_of_several_lengths_with_lanes_and_complex_values_pass(mixer, tmp_path, sim):
    result = run(mixer, tmp_path, MIXING, sim=sim)
    assert result.passed, failures(result)
    assert "the ports that it lacks (gain_last, total_last)" in result.unchecked


def test_the_first_inner_signal_to_diverge_is_named_and_the_hint_repeats_it(
    mixer, tmp_path, capsys
):
    fault = "= whole[13:6]", "= whole[13:6] ^ 8'(n == 3 && turn == 2)"
    said = failures(run(mixer, tmp_path, MIXING, *fault, only="model.back_to_back"))
    wrong = r"is 0x\w\w, expected 0x\w\w \(1 LSB\)"
    first = (
        rf"frame 0, value 5: product\.im {wrong}\n  which led to beat 2: scaled\[1\]\.im {wrong}"
    )
    assert re.search(first, said)
    _, *hint = shlex.split(re.search("repeat it: (.*)", said)[1])
    assert main([*hint, "--out", str(tmp_path), "--only", "model.back_to_back"]) == 1
    assert re.search(first, capsys.readouterr().out)


_COUNT = "int n; always @(posedge clk) n <= rst ? 0 : n + int'(y_valid && y_ready);\n  assign gap"
_VALID, _READY = "y_valid <= x_valid;", "= !y_valid || y_ready;"
_DROPS = _VALID, "y_valid <= x_valid && (n != 5 || !y_valid);"
_REPEATS = _READY, "= (!y_valid || y_ready) && n != 5;"
_HANGS = _READY, "= n < 8;", f"if (x_ready) {_VALID}", "y_valid <= x_valid && x_ready;"
_OUTLIVES_RESET = "y_valid <= 0;", "y_valid <= y_valid === 1 && !y_ready;"
_BEAT_BEATS_RESET = "y <= 0;", "if ((x_valid && x_ready) !== 1) y <= 0;"
_ASSERTS = _VALID, f'{_VALID} if (n == 9) $error("too many");'
_IDLE = "int idle; always @(posedge clk) idle <= rst || y_valid && y_ready ? 0 : idle + 1;"
_GIVES_UP = "if (rst) begin", "if (rst || idle == 50 && y_valid) begin", "int n;", f"int n; {_IDLE}"
_FORGETS = "if (rst) begin", "if (rst || idle == 50 && !y_valid) begin", "int n;", f"int n; {_IDLE}"


@pytest.mark.parametrize(
    ("test", "edits", "message"),
    [
        ("back_to_back", _DROPS, r"beat 6: y is .* dropped"),
        ("back_to_back", _REPEATS, r"beat 6: y is .* repeated"),
        ("back_to_back", (_VALID, "y_valid <= x_valid || n == 199;"), "extra beat, after the 200"),
        ("back_to_back", ("<= x_last", "<= 0"), "beat 199: y_last is 0, expected 1"),
        ("back_to_back", ("y <= 0;", ""), "beat 0: y is X"),
        ("back_to_back", ("y_valid <= 0;", ""), "_(valid|ready) is X"),
        ("back_to_back", _HANGS, "beat 9 of y: timed out.* x_ready is 0"),
        ("back_to_back", _ASSERTS, "ERROR: .*too many"),
        ("random_stalls", ("x_valid && x_ready", "x_valid"), "y changed while"),
        ("random_stalls", ("if (x_ready) y_valid", "y_valid"), "y_valid was withdrawn"),
        ("random_stalls", ("x_valid && x_ready", "x_ready"), "y is"),
        long_case("random_stalls", _GIVES_UP, "y_valid was withdrawn"),
        ("random_stalls", _FORGETS, r"beat 10\d: y is"),
        long_case("random_stalls", (_VALID, "y_valid <= x_valid && y_ready;"), "timed out"),
        ("reset_in_mid_frame", _OUTLIVES_RESET, "beat 0: y is"),
        ("reset_in_mid_frame", _BEAT_BEATS_RESET, "beat 0: y is"),
    ],
)
def test_a_faulty_filter_fails_with_its_cause(smoother, tmp_path, test, edits, message):
    keys = VERILOG | {"probes": {}, "patience": 100, "tests": test}
    result = run(smoother, tmp_path, keys, "assign gap", _COUNT, *edits, frame=0)
    assert not result.passed
    assert re.search(message, failures(result))


@pytest.mark.parametrize(
    ("codes", "rounding", "unchecked"),
    [
        (
            [1, 200],
            "half-even",
            [
                "overflow at the low end of y",
                "a tie in the rounding of y",
                "any value of x outside 1 to 200",
            ],
        ),
        (
            [1, -200],
            "truncate",
            ["overflow at the high end of y", "any value of x outside -200 to 1"],
        ),
        ([2, 200, -200], "half-up", []),
        ([2, 127, -128], "half-up", ["any value of x outside -128 to 127"]),  # these fit in 8 bits
        ([2, 128, -129], "half-up", []),
        ([[200, 2], [-200, 2]], "half-up", ["any value of x outside 2 to 2, in 1 of its 2 lanes"]),
    ],
)
def test_the_verdict_names_an_end_and_a_tie_that_no_frame_reaches(
    tmp_path, codes, rounding, unchecked
):
    model = f'def stimulus(rng): return {{"x": {codes}}}\ndef model(f, x): return {{"y": x / 4}}'
    formats = f'x = "s9.0"\ny = {{ format = "s4.0", rounding = "{rounding}" }}'
    with ModelVectors(projects.vectors_of(tmp_path, model, formats, "frames = 1")) as vectors:
        assert _unseen(_contents(vectors, None), vectors) == unchecked


@pytest.fixture(scope="module")
def shuffler(tmp_path_factory):
    return vectors_of(tmp_path_factory.mktemp("vectors"), "shuffler", {"x": "s8.7", "y": "s8.7"})


def run_shuffler(vectors, folder, order, *edits, **options):
    (folder / "tables").mkdir(exist_ok=True)
    (folder / "tables" / "order.hex").write_text("\n".join(map(str, order)))
    keys = {"sources": "shuffler.sv", "top": "shuffler", "data": "tables/*.hex"}
    return run(vectors, folder, keys, *edits, **options)


@pytest.mark.parametrize("counter", [long_case("loaded"), "waited", "unloaded"])
def test_a_counter_of_any_phase_that_outlives_a_reset_is_caught(shuffler, tmp_path, counter):
    result = run_shuffler(shuffler, tmp_path, ORDER, f"  {counter} <= 0;", "")
    assert re.match(r"reset_in_mid_frame: frame 0, after a reset \d+ clocks", failures(result))


@pytest.mark.parametrize("sim", ["icarus", long_case("verilator")])
def test_a_table_is_read_as_it_now_is(shuffler, tmp_path, sim):
    right = run_shuffler(shuffler, tmp_path, ORDER, sim=sim)
    assert right.passed, failures(right)
    wrong = run_shuffler(shuffler, tmp_path, ORDER[::-1], sim=sim, only="model.back_to_back")
    assert "beat 0: y is" in failures(wrong)


@pytest.mark.parametrize("keys", [VERILOG, VHDL])
def test_an_old_copy_among_the_sources_is_refused(smoother, tmp_path, keys):
    source = HERE / "rtl" / keys["sources"]
    (tmp_path / f"old{source.suffix}").write_text(source.read_text())
    with pytest.raises(InputError, match=r"both old\.\w+ and smoother\.\w+ define smoother"):
        run(smoother, tmp_path, keys | {"sources": ["old.*", source.name]})


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("gap + HALF", "gap", r"value \d+: step is .*\(1 LSB\)\n  which led to beat"),
        long_case("y       <= (others => '0');", "", "y is X"),
        long_case("<= x_last;", "<= x_last; assert x_last = '0' severity error;", "assertion"),
    ],
)
def test_a_fault_in_vhdl_fails_with_its_cause(smoother, tmp_path, right, wrong, message):
    result = run(smoother, tmp_path, VHDL, right, wrong, only="model.back_to_back")
    assert re.search(message, failures(result))


def test_a_probe_that_never_sees_its_values_fails(smoother, tmp_path):
    keys = VERILOG | {"probes": {"step": {"signal": "step", "when": "rst"}}}
    assert "saw only 0 of its 200" in failures(
        run(smoother, tmp_path, keys, frame=0, only="model.back_to_back")
    )


def test_right_rtl_fails_if_the_file_misses_its_budget_and_says_what_it_left_out(tmp_path):
    model = Path(shutil.copy(HERE / "smoother.py", tmp_path))
    file = vectors_of(tmp_path, "smoother", SMOOTHER, trace=(), sqnr_db=120, model=model.name)
    model.write_text(model.read_text().replace("/ 8", "/ 4"))
    keys = VERILOG | {"ports": {"y_ready": False, "y_last": False}, "ties": {"y_ready": 1}}
    result = run(file, tmp_path, keys, only="model.back_to_back")
    assert not failures(result) and not result.passed
    assert "misses the budget" in result.junit.read_text()
    for words in ("back-pressure", "step, which have no trace", "y_last, which is not read"):
        assert words in "; ".join(result.unchecked)
    assert "the edits to smoother.py since smoother.h5 was written" in result.unchecked


@pytest.mark.parametrize("place", ["pattern", "vhd", long_case("included"), long_case("beside")])
def test_a_package_for_other_formats_is_refused_though_the_rtl_would_pass(
    smoother, tmp_path, place
):
    keys = VHDL if place == "vhd" else VERILOG
    package, edits = tmp_path / f"smoother_pkg{Path(keys['sources']).suffix}", ()
    if place == "included":
        edits = "module smoother\n", '`include "smoother_pkg.sv"\nmodule smoother\n'
    elif place != "beside":  # the module's name sorts before its package's
        dut_file(tmp_path, keys)
        keys = keys | {"sources": f"*{package.suffix}"}
    other = SMOOTHER | {"y": {"format": "s14.13", "overflow": "wrap"}}
    (tmp_path / "other.toml").write_text(tomli_w.dumps(other))
    write_rtl_parameters(tmp_path / "other.toml", package)
    with pytest.raises(InputError, match=r"other formats .* Y_OVERFLOW is 1, not 0"):
        run(smoother, tmp_path, keys, *edits)
    write_rtl_parameters(smoother, package)
    result = run(smoother, tmp_path, keys, *edits, frame=0, only="model.back_to_back")
    assert result.passed, failures(result)
    assert ("smoother_pkg" in "; ".join(result.unchecked)) == (place == "beside")


@pytest.mark.parametrize(
    ("keys", "edits", "message"),
    [
        (VERILOG, ("[Y_W-1:0] y,", "[Y_W:0] y,"), "y has 15 bits, expected 14"),
        (VHDL, ("signed(X_W - 1", "signed(X_W - 2"), "x has 11 bits, expected 12"),
        (VERILOG | {"probes": {"step": "inner.step"}}, (), 'no signal "inner.step"'),
        long_case(VERILOG | {"probes": {"step": "gap"}}, (), "15 bits, and its format is s12"),
        long_case(VERILOG | {"ports": {"y_ready": False}, "ties": {"y_ready": 2}}, (), "hold 2"),
        (VERILOG | {"data": "../order.hex"}, (), "in or under"),
        (VERILOG | {"tests": "stalls"}, (), 'unknown test "stalls"'),
        (VERILOG | {"probes": {"stop": "step"}}, (), 'did you mean "step"'),
        (VERILOG | {"ports": {"y_valid": False}}, (), "cannot be left out"),
        (VERILOG, ("y_last", "done"), "or set y_last = false"),
        (VERILOG | {"sources": ["smoother.sv", "smoother.vhd"]}, (), "together"),
        (VHDL | {"parameters": {"HALVE": 4}}, (), "generic 'halve'"),
        (VHDL | {"ports": {}}, (), 'unknown input "clk"'),
        (VHDL, ("end process;", "end"), r"smoother.vhd:\d+"),
    ],
)
def test_a_dut_that_does_not_fit_is_refused(smoother, tmp_path, keys, edits, message):
    with pytest.raises(InputError, match=message):
        run(smoother, tmp_path, keys, *edits, only="model.back_to_back")


@pytest.mark.parametrize("files", ["a/v.h5 b/v.h5 v-1.h5", "a/v.h5 b/V.h5"])
def test_no_two_files_share_the_folder_that_their_verdicts_are_read_from(tmp_path, files):
    paths = list(map(Path, files.split()))
    folders = folders_for(paths, OutputFolder(tmp_path))
    assert len({folder.name.lower() for folder in folders}) == len(paths)


def test_a_models_vectors_need_a_dut_file_and_take_no_build(smoother, tmp_path):
    with pytest.raises(InputError, match="need --dut"):
        regress(smoother, out=tmp_path)
    with pytest.raises(InputError, match="leave out build"):
        run(smoother, tmp_path, VERILOG, build="fast")


def test_a_missing_ghdl_is_an_error_that_leaves_no_old_pass(smoother, tmp_path):
    old = run(smoother, tmp_path, VHDL, frame=0, only="model.back_to_back")
    flags = ["--dut", tmp_path / "dut.toml", "--out", tmp_path]
    done = subprocess.run(
        [sys.executable, "-m", "refmodel", "regress", smoother, *flags],
        env=os.environ | {"PATH": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "apt-get install ghdl" in done.stderr
    assert old.passed and not old.junit.exists()
