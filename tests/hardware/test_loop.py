import shlex

import pytest
from numpy.testing import assert_array_equal

from refmodel import MismatchError, ber
from refmodel.cli.main import main
from refmodel.config.scenario import load_scenario
from refmodel.studies.bench import LinkBench
from tests.hardware.test_regression import broken
from tests.marks import long_case

LINK = {
    "modulation": "16qam",
    "taps": "random-2",
    "ebn0_db": 3,
    "iterations": 3,
    "early_stop": True,
    "known": [2],
    "code": {"generators": [5, 7], "message_bits": 40},
}


@pytest.mark.parametrize(
    ("sim", "frames", "jobs"),
    [long_case("verilator", 300, 2), ("icarus", 6, 1)],
)
def test_the_rtl_in_the_loop_makes_the_bit_true_models_errors(sim, frames, jobs):
    result = ber(LINK, equalizers=["rtl", "fixed"], sim=sim, max_frames=frames, jobs=jobs)
    (errors,) = result.errors
    assert errors.any()
    assert_array_equal(errors[:, 0], errors[:, 1])


@pytest.mark.long
def test_the_rtl_takes_taps_that_are_estimated_anew_at_each_iteration():
    link = LINK | {"modulation": "bpsk", "taps": [0.7, 0.7], "known": "0-7", "ebn0_db": 1}
    names = ["rtl", "fixed", "fixed@truth"]
    result = ber(
        link | {"taps_from": "decoder"}, equalizers=names, sim="icarus", max_frames=3, jobs=1
    )
    (errors,) = result.errors
    assert_array_equal(errors[:, 0], errors[:, 1])
    assert (errors[:, 0] != errors[:, 2]).any()


def test_a_wrong_bit_stops_the_run_and_leaves_vectors_that_show_it(tmp_path, capsys):
    hdl = broken(tmp_path, "lmmse_product_list", "n % PARTS, 1, 1)", "n % PARTS, 0, 0)")
    link = LINK | {"taps": "random-3"}
    with pytest.raises(MismatchError, match="differ") as failure:
        ber(link, tmp_path, equalizers="rtl", sim="icarus", hdl=hdl, max_frames=2, jobs=1)
    _, *hint = shlex.split(str(failure.value).partition("find where: ")[2])
    assert main([*hint, "--out", str(tmp_path), "--only", "equalizer.back_to_back"]) == 1
    assert "backward.dual_precision" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("queued && next_beat.last", "1'b0", "timed out with no tlast"),
        ("lanes(next_beat.llrs) : '0", "'x : '0", "X or Z"),
        ("endmodule", "initial #500 $finish; endmodule", "broke off"),
    ],
)
def test_a_core_that_does_not_answer_fails(tmp_path, right, wrong, message):
    hdl = broken(tmp_path, "lmmse_egress", right, wrong)
    with pytest.raises(MismatchError, match=message):
        ber(LINK, tmp_path, equalizers="rtl", sim="icarus", hdl=hdl, max_frames=1, jobs=1)


def test_the_build_in_the_loop_is_the_one_that_the_scenario_names():
    scenario = load_scenario(LINK | {"build": "compact", "parameters": {"SLOTS": 2}})
    built = LinkBench(scenario, "rtl").equalizers["rtl"]._checked._core.parameters
    assert (built["FOLD"], built["SLOTS"]) == (9, 2)
