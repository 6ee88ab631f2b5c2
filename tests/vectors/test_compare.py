import math
import tomllib

import pytest

from refmodel import compare, load_formats, write_vectors
from tests.frames import LEAST_SCENARIO
from tests.vectors.forging import forge

SCENARIO = tomllib.loads(LEAST_SCENARIO)


def compared(tmp_path, **changes):
    return compare(write_vectors(SCENARIO | changes, tmp_path / "a.h5"))


def test_rounding_an_input_errs_by_one_lsb_over_root_twelve(tmp_path):
    rows = {row.signal: row for row in compared(tmp_path, symbols=1000).signals}
    assert rows["input.sample"].rms_error_lsb == pytest.approx(12**-0.5, rel=0.05)
    assert all(
        row.signal_to_error_db is None or row.signal_to_error_db > 40 for row in rows.values()
    )


def test_saturations_are_counted_in_the_directed_frames_too(tmp_path):
    rows = {row.signal: row for row in compared(tmp_path, corners="full-scale").signals}
    assert rows["input.sample"].overflows == 2 * (256 + 5)


def test_one_bad_condition_cannot_hide_among_good_ones(tmp_path):
    result = compared(
        tmp_path, formats="narrow", esn0_db=[10] * 19 + [35], frames=20, budget_db=0.5
    )
    assert [condition.loss_db > 0.5 for condition in result.conditions] == [False, True]
    assert not result.passed


def test_a_budget_with_nothing_to_measure_is_missed(tmp_path):
    assert not compared(tmp_path, known="0-255", budget_db=1).passed


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
@pytest.mark.parametrize(("frame", "dataset"), [(0, "golden/llr"), (1, "golden/evidence")])
def test_a_loss_that_is_not_a_number_misses_the_budget(tmp_path, frame, dataset):
    keys = {"esn0_db": [8, 10], "frames": 2, "budget_db": 1}
    path = write_vectors(SCENARIO | keys, tmp_path / "a.h5")
    assert compare(path).passed
    forge(path, dataset, lambda values: values * math.nan, frame)
    assert compare(path).failures == ("the loss of nan dB misses the budget of 1 dB",)


@pytest.mark.parametrize("dataset", ["expected/llr", "expected/counts"])
def test_answers_that_the_model_does_not_give_fail(tmp_path, dataset):
    path = write_vectors(SCENARIO, tmp_path / "a.h5")
    forge(path, dataset, lambda codes: codes ^ 1)
    (failure,) = compare(path).failures
    assert failure.startswith("frame 0: the stored")


def test_llrs_of_the_wrong_sign_miss_the_budget_though_the_means_are_right(tmp_path):
    wraps = load_formats("default").changed(llr={"overflow": "wrap"})
    link = {"modulation": "qpsk", "taps": [0.8, 0.6], "esn0_db": 20, "budget_db": 0.1}
    result = compare(write_vectors(link, tmp_path / "a.h5", formats=wraps))
    assert not result.passed
    assert result.conditions[0].means_loss_db < 0.01 < 10 < result.loss_db


@pytest.mark.parametrize(("modulation", "llr_variance"), [("bpsk", 8 * 2), ("qpsk", 4 * 2)])
def test_rounding_the_llrs_loses_what_as_much_noise_would(tmp_path, modulation, llr_variance):
    coarse = load_formats("default").changed(llr="s7.0", metric="s16.6")
    link = {"modulation": modulation, "taps": [1], "esn0_db": 3.0103, "symbols": 20_000}
    (found,) = compare(write_vectors(link, tmp_path / "a.h5", formats=coarse)).conditions
    assert found.llrs_loss_db == pytest.approx(10 * math.log10(1 + 1 / 12 / llr_variance), rel=0.1)
