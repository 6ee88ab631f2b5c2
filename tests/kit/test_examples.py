"""The blocks of examples/blocks, as their folders have them."""

import subprocess
import tomllib

import pytest

import refmodel
from refmodel.kit.hdl.tools import find_tool
from verification.example_blocks import FOLDER, HARSH_SETS, SCENARIOS, harsh_formats
from verification.faults import example_faults
from verification.mutate_examples import EQUIVALENT

each_example = pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.stem)


def regression_of(scenario, folder, formats=None, **options):
    file = refmodel.write_vectors(scenario, folder / "own.h5", formats=formats, trace="all")
    return refmodel.regress(file, dut=scenario.with_name("dut.toml"), out=folder, **options)


@each_example
def test_an_example_meets_its_budget_and_matches_at_every_signal(scenario, tmp_path):
    result = regression_of(scenario, tmp_path, sim="icarus", only="model.back_to_back", frame=0)
    assert result.passed, str(result)
    assert "probe" not in " ".join(result.unchecked)


@pytest.mark.slow
@each_example
def test_an_example_passes_the_whole_regression(scenario, tmp_path):
    result = regression_of(scenario, tmp_path)
    assert result.passed and len(result.outcomes) == 3, str(result)


@pytest.mark.slow
@each_example
@pytest.mark.parametrize("turn", range(HARSH_SETS))
def test_an_examples_rtl_follows_other_formats(scenario, turn, tmp_path):
    formats = harsh_formats(scenario, turn)
    result = regression_of(
        scenario, tmp_path, formats, sim="icarus", only="model.back_to_back", frame=0
    )
    assert [each.failure for each in result.outcomes] == [None]


@pytest.mark.parametrize(
    ("top", "rtl"), [("fir", "fir"), ("cordic", "cordic"), ("smoother", "template/rtl")]
)
def test_the_systemverilog_passes_verilators_lint(top, rtl, tmp_path):
    formats = FOLDER / rtl.removesuffix("/rtl") / "formats.toml"
    package = refmodel.write_rtl_parameters(formats, tmp_path / f"{top}_pkg.sv")
    sources = [FOLDER / "fit/fit_pkg.sv", FOLDER / "fit/fit.sv", *(FOLDER / rtl).glob("*.sv")]
    verilator = find_tool("verilator")
    command = [verilator.program, "--lint-only", "-Wall", "--top-module", top, package, *sources]
    done = subprocess.run(command, env=verilator.environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_each_reason_for_an_equivalent_fault_names_one_that_exists():
    files = [*FOLDER.glob("*/*.sv"), *FOLDER.glob("*/*.vhd")]
    faults = list(example_faults({path.name: path.read_text() for path in files}))
    assert {"fir.sv", "lms.vhd", "cordic.sv", "fit.sv", "fit_pkg.vhd"} <= {f.file for f in faults}
    assert tomllib.loads(EQUIVALENT.read_text()).keys() <= {fault.name for fault in faults}
