"""Every setting of the parameters gives the same bits, and the named builds keep their pace."""

import json

import pytest

from refmodel import InputError, load_formats, regress, synth, write_vectors
from refmodel.blocks.builds import named_core
from refmodel.blocks.catalog import BLOCKS
from refmodel.blocks.equalizer.cost.operators import multipliers
from refmodel.blocks.equalizer.rtl.parameters import BUILDS, Core
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.cli.main import main
from refmodel.config.build import BUILD_NAMES
from refmodel.hardware.cost import estimate as cost
from refmodel.hardware.interface.sources import core_sources
from refmodel.hardware.simulation import throughput
from refmodel.hardware.synthesis import routing
from refmodel.hardware.synthesis.parts import load_part
from refmodel.hardware.synthesis.synthesis import multipliers_busy
from refmodel.kit.hdl.syntax import interface
from tests.hardware.test_regression import FROZEN, broken, failures
from tests.hardware.test_rtl import run_tool

DEFAULT = load_formats("default")
REAL = {"modulation": "bpsk", "taps": [0.8, 0.6], "esn0_db": 6, "prior_information": 0.5}
SMALL = {"COMPLEX": 0, "FOLD": 2, "SLOTS": 2}


@pytest.fixture(scope="module")
def small_vectors(tmp_path_factory):
    scenario = REAL | {"symbols": 12, "max_symbols": 15, "corners": ["full-scale"]}
    return write_vectors(scenario, tmp_path_factory.mktemp("small") / "a.h5", formats="narrow")


@pytest.mark.parametrize(
    "parameters",
    [
        {"FOLD": 2, "SLOTS": 1},
        {"FOLD": 5, "SLOTS": 3, "DSP_BITS": 9, "TAPS": 4},
        {"FOLD": 16, "SLOTS": 5, "DSP_BITS": 18, "TAPS": 3},
    ],
    ids=lambda parameters: f"fold-{parameters['FOLD']}",
)
@pytest.mark.long
def test_the_frozen_vectors_pass_however_the_core_is_folded(tmp_path, parameters):
    only = "equalizer.back_to_back"
    result = regress(FROZEN, sim="icarus", out=tmp_path, parameters=parameters, only=only)
    assert result.passed, failures(result)
    assert parameters.items() <= result.parameters[0].items()


@pytest.mark.long
def test_a_real_only_build_passes_every_bench(tmp_path):
    scenario = REAL | {"taps": "proakis-b", "symbols": 10, "max_symbols": 12, "known": [3]}
    vectors = write_vectors(scenario | {"corners": True}, tmp_path / "a.h5")
    result = regress(vectors, sim="icarus", out=tmp_path, parameters={"COMPLEX": 0})
    assert result.passed, failures(result)


def test_known_zeros_and_real_numbers_save_the_multipliers_counted_by_hand():
    # Five complex taps: 200 products forward, 252 backward, 7 for the extrinsic, 2 reciprocals,
    # 46 in the soft mapper and 40 for the metrics. Zeros spare 32, then 34 + 4 + 2.
    assert multipliers(Core(DEFAULT)) == 547
    assert multipliers(Core(DEFAULT, split=0)) == 547 - 72
    assert multipliers(Core(DEFAULT, split=0, complex=0)) < 475 / 3


@pytest.mark.long
def test_fast_takes_under_a_clock_and_a_quarter_with_its_multipliers_busy():
    core = named_core(DEFAULT, "fast")
    clocks = throughput.measure(core).clocks_per_symbol
    assert 256 / 252 <= clocks <= 1.25
    assert multipliers_busy(core, clocks) >= 0.7


@pytest.mark.long
def test_compact_takes_under_ten_clocks_a_symbol():
    assert (
        9 * 128 / 124 <= throughput.measure(named_core(DEFAULT, "compact")).clocks_per_symbol < 10
    )


@pytest.mark.long
def test_a_timed_run_with_a_wrong_bit_gives_no_figure(tmp_path, capsys):
    hdl = broken(tmp_path, "lmmse_extrinsic", "out_weight = weight", "out_weight = ~weight")
    flags = ["-GTAPS=2", "-GMAX_SYMBOLS=15", "-GSLOTS=2", "-GFOLD=1", "--formats", "narrow"]
    assert main(["synth", *flags, "--hdl", str(hdl), "-o", str(tmp_path)]) == 1
    assert capsys.readouterr().out == ""


@pytest.mark.slow
def test_a_small_synthesis_counts_what_the_cost_model_predicts(tmp_path, capsys):
    parameters = SMALL | {"TAPS": 2, "MAX_SYMBOLS": 15}
    flags = [f"-G{name}={value}" for name, value in parameters.items()]
    assert (
        main(["synth", "--formats", "narrow", "--no-route", "--json", "-o", str(tmp_path), *flags])
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    core = named_core(load_formats("narrow"), "compact", parameters)
    assert found["dsp"] == cost.estimate(core, "ecp5").dsp == found["multipliers"]
    assert found["fits"]
    assert found["fmax_mhz"] is None
    assert 1000 < found["lut"] < 20_000
    assert found["clocks_per_symbol"] > 2


@pytest.mark.long
def test_nextpnr_routes_a_netlist_and_its_report_is_read(tmp_path):
    (tmp_path / "a.v").write_text(
        "module a(input c, output o); reg [31:0] n; assign o = n[31];"
        "always @(posedge c) n <= n + 1; endmodule"
    )
    script = f"synth_ecp5 -json {tmp_path / 'netlist.json'}"
    assert run_tool("yosys", "-q", "-p", script, tmp_path / "a.v").returncode == 0
    timing = routing.route(tmp_path, 1, load_part("lfe5u-25f"), routing.Placer.PINNED)
    assert f"{timing.fmax_mhz:.2f} MHz" in (tmp_path / "nextpnr.log").read_text()
    assert timing.critical_path.startswith(f"{1000 / timing.fmax_mhz:.2f} ns")


@pytest.mark.long
def test_the_netlist_of_a_small_build_passes_the_same_vectors(tmp_path, small_vectors):
    result = regress(small_vectors, out=tmp_path, parameters=SMALL, netlist="ecp5")
    assert result.passed, failures(result)


def test_a_scenario_can_name_every_build():
    assert tuple(BUILDS) == BUILD_NAMES


@pytest.mark.parametrize("block", BLOCKS.values(), ids=lambda block: block.name)
def test_the_tops_elaborate_to_the_parameters_and_defaults_that_python_has(block):
    has_decoder = block.top == RECEIVER.top
    core = block.core_type(DEFAULT, **{"g0": 133, "g1": 171} if has_decoder else {})
    untracked = {"TRACKED_SETS": 0} if has_decoder else {}
    assert interface(core_sources(core), block.top).parameters == core.parameters | untracked


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": "ice40"}, "unknown target"),
        ({"build": "compac"}, 'did you mean "compact"'),
        ({"parameters": {"FOLDS": 2}}, 'did you mean "FOLD"'),
        ({"parameters": {"fold": 17}}, "FOLD: .* 16"),
        ({"parameters": {"COMPLEX": 0, "SPLIT": 1}}, "needs COMPLEX"),
    ],
)
def test_a_build_that_does_not_exist_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        synth(**arguments)


def test_vectors_that_a_chosen_parameter_rules_out_are_refused(tmp_path):
    with pytest.raises(InputError, match="its frames need COMPLEX=1"):
        regress(FROZEN, out=tmp_path, parameters={"COMPLEX": 0})
