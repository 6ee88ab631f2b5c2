"""A pass's timing is in its schedule alone."""

import re
import shutil

import pytest

from refmodel import regress
from refmodel.support.files import bundled
from tests.hardware.test_regression import FROZEN, broken, failures


@pytest.mark.parametrize("fold", [1, 3])
@pytest.mark.long
def test_a_register_added_at_every_line_of_the_schedules_changes_no_bit(tmp_path, fold):
    hdl = shutil.copytree(bundled("hdl"), tmp_path / "hdl")
    for path in hdl.rglob("*ward_schedule.sv"):
        later = r"(?m)^(    (?!recalled|loop|live|residual)\w+ = .*);"
        text, count = re.subn(later, r"\1 + 1;", path.read_text())
        assert count >= 6
        path.write_text(text)
    options = {"sim": "icarus", "out": tmp_path, "hdl": hdl, "frame": 0}
    for only in ("forward", "backward", "equalizer.back_to_back"):
        result = regress(FROZEN, only=only, parameters={"FOLD": fold}, **options)
        assert result.passed, failures(result)


@pytest.mark.parametrize(
    ("module", "right", "wrong", "only", "message"),
    [
        ("backward_schedule", "= curvature;", "= curvature + 1;", "backward", "do not meet"),
        ("forward_schedule", "gain = inverse +", "gain = inverse - 1 +", "forward", "fewer than"),
        (
            "forward_schedule",
            "error = state",
            "error = 99 + state",
            "forward",
            "before it is ready",
        ),
        (
            "lmmse_fifo",
            "!(pop && !valid)",
            "!(pop && valid)",
            "equalizer.back_to_back",
            "assertion failed in .*no pop when empty",
        ),
    ],
)
def test_operands_that_do_not_meet_and_a_failed_assertion_fail_the_run(
    tmp_path, module, right, wrong, only, message
):
    hdl = broken(tmp_path, module, right, wrong)
    result = regress(FROZEN, sim="icarus", out=tmp_path, hdl=hdl, only=only, frame=0)
    assert re.search(message, failures(result)[0])
