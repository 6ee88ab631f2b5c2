import math
import re
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w

from refmodel import InputError, load_formats, regress, write_vectors
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.cli.main import main
from refmodel.hardware.interface.sources import rtl_files, rtl_sources
from refmodel.kit.hdl.syntax import constants, interface
from tests.hardware.test_regression import CONJUGATED, FROZEN, failures
from tests.marks import long_case

EXAMPLES = Path(__file__).parents[2] / "examples" / "dut"
PORTS = tomllib.loads((EXAMPLES / "passes.toml").read_text())["ports"]


def run(tmp_path, keys, **options):
    (tmp_path / "dut.toml").write_text(tomli_w.dumps(keys))
    return regress(FROZEN, sim="icarus", out=tmp_path, dut=tmp_path / "dut.toml", **options)


def renamed(tmp_path, module, *changes):
    """One of our modules as a user's own."""
    text = rtl_files()[f"{module}.sv"].read_text().replace(f"module {module}", "module mine")
    for right, wrong in changes:
        assert re.search(right, text)
        text = re.sub(right, wrong, text)
    (tmp_path / "mine.sv").write_text(text)
    return {"sources": "*.sv", "top": "mine", "bundled": True}


@pytest.mark.parametrize(
    ("name", "status", "said"),
    [("passes", 0, "not checked: the port events"), ("fails", 1, "(1 LSB)")],
)
def test_one_example_passes_and_the_other_fails(tmp_path, capsys, name, status, said):
    flags = ["--dut", str(EXAMPLES / f"{name}.toml"), "--sim", "icarus", "--out", str(tmp_path)]
    assert main(["regress", str(FROZEN), *flags]) == status
    assert said in capsys.readouterr().out


def test_a_whole_core_with_other_names_and_an_active_high_reset_passes(tmp_path):
    changes = [
        (r"\baclk\b", "clock"),
        ("logic aresetn", "logic clear"),
        (r"\.aresetn,", ".aresetn(!clear),"),
        (r"(?<!\.)\bTAPS\b(?!_)", "L"),
    ]
    keys = renamed(tmp_path, "lmmse_equalizer", *changes)
    keys |= {"ports": {"aclk": "clock", "aresetn": "!clear"}, "tests": ["back_to_back", "channels"]}
    result = run(tmp_path, keys | {"parameters": {"L": "TAPS", "MAX_SYMBOLS": "MAX_SYMBOLS"}})
    assert result.passed, failures(result)
    assert "the test registers" in result.unchecked


@pytest.mark.parametrize("right", [True, False])
def test_a_pass_of_the_users_is_the_one_that_runs(tmp_path, right):
    fault = (re.escape(".ROWS(TAPS), .A(GAIN), .B(ERROR)"), CONJUGATED)
    keys = renamed(tmp_path, "lmmse_forward", *([] if right else [fault]))
    keys |= {
        "bench": "forward",
        "parameters": {"TAPS": "TAPS", "TAG_W": 16},
        "interleaved": not right,
    }
    assert run(tmp_path, keys, frame=0).passed is right


def test_every_port_that_the_bench_does_not_drive_or_read_is_listed(tmp_path):
    more = "input m_ready, spare, /* output gone, */ `ifdef READY output s_ready, `endif"
    text = (EXAMPLES / "my_extrinsic.sv").read_text()
    (tmp_path / "my_extrinsic.sv").write_text(text.replace("\n) (\n", f"\n) ({more}\n"))
    keys = tomllib.loads((EXAMPLES / "passes.toml").read_text())
    result = run(tmp_path, keys | {"ties": {"m_ready": 1}, "defines": {"READY": 1}}, frame=0)
    assert result.passed, failures(result)
    assert result.unchecked[-3:] == (
        "the input m_ready, which is tied to 1",
        "the input spare, which is left open",
        "the output s_ready, which is not read",
    )


@pytest.mark.parametrize("stage", [long_case("forward"), "backward"])
def test_a_pass_of_the_users_is_given_our_loop(tmp_path, stage):
    names = ("TAPS", "FOLD", "SPLIT", "TAG_W")
    keys = renamed(tmp_path, f"lmmse_{stage}") | {"bench": stage}
    keys["parameters"] = {name: name for name in names}
    result = run(tmp_path, keys, frame=0, parameters={"FOLD": 2})
    assert result.passed, failures(result)


def test_a_port_of_another_width_is_refused_even_if_its_low_bits_are_right(tmp_path):
    shutil.copy(EXAMPLES / "my_extrinsic.sv", tmp_path)
    source = tmp_path / "my_extrinsic.sv"
    source.write_text(source.read_text().replace("eq_pkg::WEIGHT_W-1:0", "eq_pkg::WEIGHT_W:0"))
    with pytest.raises(InputError, match="out_weight: weight has 25 bits, expected 24"):
        run(tmp_path, tomllib.loads((EXAMPLES / "passes.toml").read_text()))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"top": "lmmse_extrinsic", "bundled": True}, "none of its sources has a module"),
        ({"sources": "gone*.sv"}, "no file matches"),
        ({"sources": "dut.toml"}, "must end in"),
        ({"ports": {"in_vaild": "go"}}, 'did you mean "in_valid"'),
        ({"ports": {"out_weight": False}}, "cannot be left out"),
        ({"ports": {"clk": "c); initial $finish; //"}}, "not a name that Verilog takes"),
        ({"ties": {"a b": 1}}, "not a name that Verilog takes"),
        ({"parameters": {"N": "TAPZ"}}, 'did you mean "TAPS"'),
        ({"loop": 5}, "only for the forward"),
        ({"parameters": {"ROUND": 0}}, 'unknown parameter "ROUND"; did you mean "ROUNDS"'),
        ({"ports": PORTS | {"clk": "clok"}}, 'unknown input "clok"; did you mean "clock"'),
        ({"ports": PORTS | {"out_valid": "go"}}, 'unknown output "go"'),
        ({"ties": {"done": 1}}, 'unknown input "done"'),
        ({"ties": {"go": 1}}, "connected twice"),
        *(
            ({"bench": bench}, f'"{bench}" runs only on our sources')
            for bench in ("receiver", "decoder", "serial", "dma32", "dma64")
        ),
    ],
)
def test_a_bad_dut_file_is_refused_with_its_cause(tmp_path, changes, message):
    keys = {
        "sources": str(EXAMPLES / "my_extrinsic.sv"),
        "top": "my_extrinsic",
        "bench": "extrinsic",
        "ports": PORTS,
    }
    with pytest.raises(InputError, match=message):
        run(tmp_path, keys | changes)


@pytest.fixture(scope="module")
def qpsk(tmp_path_factory):
    return write_vectors(EXAMPLES / "qpsk.toml", tmp_path_factory.mktemp("vectors") / "qpsk.h5")


def run_demapper(qpsk, tmp_path, right="", wrong="", **options):
    text = (EXAMPLES / "my_demapper.sv").read_text()
    assert right in text
    (tmp_path / "my_demapper.sv").write_text(text.replace(right, wrong))
    dut = shutil.copy(EXAMPLES / "demapper.toml", tmp_path)
    return regress(qpsk, sim="icarus", out=tmp_path, dut=dut, **options)


def test_a_demapper_that_truncates_has_one_loss_in_either_language(qpsk, tmp_path):
    verilog = run_demapper(qpsk, tmp_path)
    assert verilog.passed, failures(verilog)
    assert "PASSED: the LLRs are within their budget" in str(verilog)
    loss = verilog.outcomes[0].loss_db
    vhdl = regress(qpsk, out=tmp_path, dut=EXAMPLES / "demapper-vhdl.toml", budget_db=loss / 2)
    assert vhdl.outcomes[0].loss_db == loss > 0.001
    assert f"the loss of {loss:.4f} dB misses the budget" in failures(vhdl)[0]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("= !m_tvalid || m_tready", "= 1", "while the beat was stalled|withdrawn"),
        long_case("sd46341", "sd32768", "times the golden model's"),
        long_case("{llr(s_tdata[31:16]),", "{llr(s_tdata[15:0]),", "misses the budget"),
    ],
)
def test_a_budget_excuses_no_fault_of_a_demapper(qpsk, tmp_path, right, wrong, message):
    assert re.search(message, failures(run_demapper(qpsk, tmp_path, right, wrong))[0])


@pytest.mark.long
def test_a_whole_core_that_rounds_otherwise_passes_only_under_a_budget(tmp_path):
    keys = renamed(tmp_path, "lmmse_equalizer") | {"parameters": {"TAPS": "TAPS"}}
    fit = rtl_files()["lmmse_fit.sv"].read_text()
    (tmp_path / "lmmse_fit.sv").write_text(fit.replace("HALF_UP) up = half;", "HALF_UP) up = 0;"))
    assert not run(tmp_path, keys, only="equalizer.back_to_back").passed
    result = run(tmp_path, keys, budget_db=0.1)
    assert result.passed, failures(result)
    assert len(result.outcomes) == 3 and 0 < result.outcomes[0].loss_db < 0.1


@pytest.mark.parametrize("stage", EQUALIZER_SIGNALS.stages[1:])
def test_the_manual_has_each_port_of_a_stage_with_its_width(stage):
    page = (EXAMPLES.parents[1] / "docs" / "stages.md").read_text(encoding="utf-8")
    sections = dict(each.split("\n", 1) for each in page.split("\n## "))
    rows = re.findall(r"^\| `(\w+)` \| (.*?) \|", sections["Every stage"] + sections[stage], re.M)
    formats, values = load_formats("default"), {"TAG_W": 7}
    values |= {"TAPS": 5} if stage in ("forward", "backward") else {}
    sources = rtl_sources(formats)
    built = interface(sources, f"lmmse_{stage}", values=values).widths
    sizes = constants(sources["eq_pkg.sv"], "eq_pkg") | values | {"PARTS": 2, "LANES": 6, "1": 1}
    sizes |= {name: chosen.word for name, chosen in formats.signals.items()}
    sizes["varies"] = built["events"]
    factors = {port: bits.replace("`", "").split(" x ") for port, bits in rows}
    assert {port: math.prod(map(sizes.get, each)) for port, each in factors.items()} == built
