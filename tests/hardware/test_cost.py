import json
import random
from collections import Counter
from pathlib import Path

import pytest

from refmodel.fixed.formats import parse_formats
from refmodel.hardware.cost import estimate as cost
from refmodel.hardware.cost.memories import Memory, memories
from refmodel.hardware.cost.operators import Operator, multipliers, operators
from refmodel.hardware.cost.receiver import loop_memories, propagation_operators
from refmodel.hardware.interface.parameters import Core, named_core
from refmodel.hardware.synthesis.yosys import elaborate
from tests.fixed.random_formats import random_formats

RECORD = json.loads(Path(__file__).with_name("cost_trials.json").read_text())


@pytest.mark.parametrize(
    "trial", RECORD["trials"], ids=lambda trial: f"{trial['target']}-{trial['build']}"
)
def test_it_predicts_yosys_on_formats_that_it_was_not_fitted_to(trial):
    formats = parse_formats(trial["formats"], "trial")
    core = named_core(formats, trial["build"], trial["parameters"])
    found = cost.estimate(core, trial["target"])
    assert found.dsp == trial["yosys"]["dsp"]
    for name in ("lut", "ff", "bram"):
        assert getattr(found, name) == pytest.approx(trial["yosys"][name], rel=0.15), name


@pytest.mark.long
@pytest.mark.parametrize(
    "parameters",
    [
        {"TAPS": 3, "MAX_SYMBOLS": 100, "SLOTS": 2},
        {"TAPS": 3, "FOLD": 5, "SPLIT": 0, "SLOTS": 3},
        {"TAPS": 2, "FOLD": 2, "COMPLEX": 0},
        {"TAPS": 2, "TX": 2, "RX": 3, "SPLIT": 0, "MAX_SYMBOLS": 20},
        {"TAPS": 2, "RX": 2, "MOVING": 1, "MAX_SYMBOLS": 20},
        {"MACS": 2, "TAPS": 5, "RX": 2, "MOVING": 1, "TAP_SETS": 3, "MAX_SYMBOLS": 20},
        {"MACS": 1, "TAPS": 2, "TX": 2, "MAX_SYMBOLS": 20, "G0": 5, "G1": 7, "G2": 7, "EP": 1},
    ],
)
def test_its_operators_are_those_that_yosys_finds_in_the_sources(parameters):
    core, found = Core(random_formats(random.Random(7))).changed(parameters), Counter()
    for module in elaborate(core):
        if kind := {"lmmse_operator": Operator, "lmmse_ram": Memory}.get(module.name):
            found[kind.from_rtl(module.parameters)] += module.instances
        elif module.name == "lmmse_multiply":
            found["multipliers"] += module.instances * module.parameters["COUNT"]
    expected = Counter([*operators(core), *memories(core)])
    if core.g0:
        del found["multipliers"]
        assert expected + Counter([*propagation_operators(core), *loop_memories(core)]) == found
    else:
        assert expected + Counter(multipliers=multipliers(core) - 2 * (not core.macs)) == found
