import re
import subprocess
import sys

import numpy as np
import pytest

from refmodel import load_formats
from refmodel.hardware.interface import packing
from refmodel.hardware.interface.eq_pkg import PACKAGE_FILE, package_source
from refmodel.hardware.interface.registers import COUNTED, REGISTERS, counter_address
from refmodel.hardware.interface.sources import rtl_sources, write_sources
from refmodel.hardware.synthesis import lint
from refmodel.hardware.tools import find_tool
from refmodel.support.files import bundled
from tests.marks import long_case

DEFAULT = load_formats("default")


def run_tool(name, *arguments):
    tool = find_tool(name)
    return subprocess.run(
        [tool.program, *arguments], env=tool.environment(), capture_output=True, text=True
    )


def test_the_committed_package_is_that_of_the_default_formats():
    assert (bundled("hdl") / "pkg" / PACKAGE_FILE).read_text() == package_source(DEFAULT), (
        "write it again: refmodel parameters default -o hdl/pkg/eq_pkg.sv"
    )


@pytest.mark.parametrize("fold", [1, 3])
@pytest.mark.long
def test_yosys_reads_it_with_no_latch_loop_or_warning(tmp_path, fold):
    files = write_sources(rtl_sources(DEFAULT), tmp_path)
    script = (
        "hierarchy -check -top lmmse_equalizer -chparam TAPS 2 -chparam MAX_SYMBOLS 16 "
        f"-chparam FOLD {fold}; proc; select -assert-none t:$*latch* t:$sr; opt_clean; "
        "check -assert; memory_collect; select -assert-min 4 t:$mem_v2"
    )
    done = run_tool("yosys", "-q", "-p", script, *files)
    warnings = [line for line in done.stderr.splitlines() if "with list of registers" not in line]
    assert (done.returncode, warnings) == (0, [])


@pytest.mark.parametrize(
    "parameter",
    [
        "TAPS=1",
        "MAX_SYMBOLS=0",
        "SLOTS=0",
        *map(long_case, ("TAPS=33", "FOLD=17", "SPLIT=2", "RX=5", "MOVING=2")),
    ],
)
def test_a_parameter_out_of_range_stops_elaboration_with_a_message(tmp_path, parameter):
    files = write_sources(rtl_sources(DEFAULT), tmp_path)
    done = run_tool(
        "verilator", "--lint-only", "--top-module", "lmmse_equalizer", f"-G{parameter}", *files
    )
    assert done.returncode != 0
    assert f"{parameter.partition('=')[0]} must be" in done.stderr


def test_no_cast_follows_a_unary_operator():
    """Yosys reads ~W'(3) as (~W)'(3), and simulators do not."""
    for path in bundled("hdl").rglob("*.sv"):
        assert not re.findall(r"(?:[~!]|[(=,?:] ?[-&|^])[\w:]+'\(", path.read_text()), path


def test_no_register_moves():
    later = {"engine": 0x14, "table": 0x40, "table_data": 0x44}
    assert {name: REGISTERS[name].address for name in later} == later
    addresses = [register.address for name, register in REGISTERS.items() if name not in later]
    assert addresses == [0, 4, 8, 12, 16, 32, 36, 40, 44, 48, 52, 56, 128, 132, 136, 140, 144, 256]
    assert " ".join(COUNTED).startswith(
        "point_probability prior_mean prior_variance coupling error innovation_variance "
        "variance_inverse precision gain state_mean covariance projection residual curvature "
        "correction dual_mean dual_precision pull shrinkage shrinkage_inverse weight evidence "
        "metric llr"
    )
    assert counter_address("prior_variance", clamps=True) == 0x114


def test_a_beat_is_packed_as_the_manual_says():
    fields = {"sample": [[1, -2]], "prior_llr": [[3, -256]], "known_symbol": [[-1, 0x12345]]}
    beat = packing.pack(
        "sample", DEFAULT, **{name: np.array(codes) for name, codes in fields.items()}
    )
    assert beat.tobytes().hex() == "0100feff" + "030000ff" + "0000" * 6 + "ffffff452301"


@pytest.mark.parametrize(
    ("rule", "pattern"),
    [
        ("parameters connect by name", r"^ +\w+ #\(\s*[^.\s/]"),
        ("ports connect by name", r"\.\*"),
        ("Quartus Standard takes no genvar in a loop", r"for \(genvar"),
        ("nor a localparam among parameters", r"(?s)^module (?:(?!^\)).)*^ +localparam.*?^\);"),
        ("nor a block outside generate", r"^  (for|if) \("),
        ("a line has 100 columns", r"^(?!  localparam int \w+ = \{12).{101}"),
    ],
)
def test_the_sources_keep_to_the_forms_that_vendors_tools_read(rule, pattern):
    for path in bundled("hdl").rglob("*.sv"):
        assert not re.search(pattern, path.read_text(), flags=re.M), f"{path}: {rule}"


def test_a_users_bench_builds_with_a_timescale_and_implicit_nets_of_its_own(tmp_path):
    sources = rtl_sources(DEFAULT)
    for name, text in sources.items():
        assert text.startswith("`timescale 1ns / 1ps\n`default_nettype none\n"), name
    sources["user.sv"] = (
        "`timescale 1ns/1ps\nmodule user; assign implicit = 0;\n"
        "lmmse_equalizer core(.aclk(implicit)); endmodule"
    )
    flags = ["--lint-only", "-Wno-IMPLICIT", "-Wno-PINMISSING", "--top-module", "user"]
    done = run_tool("verilator", *flags, *write_sources(sources, tmp_path))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("flags", "count"), [([], 5), (["--all"], 19)])
def test_lint_gives_every_design_to_slang_and_with_all_to_verilator(monkeypatch, flags, count):
    seen = {"lint": [], "slang_lint": []}
    for name, designs in seen.items():
        monkeypatch.setattr(lint, name, lambda *design, kept=designs: kept.append(design))
    monkeypatch.setattr(sys, "argv", ["lint", *flags])
    assert lint.main() is None
    assert (len(seen["lint"]), len(seen["slang_lint"])) == (count, 19)
    monkeypatch.setattr(lint, "lint", lambda core, board: "an objection" * board)
    assert "an objection" in lint.main()
