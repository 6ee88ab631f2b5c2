import json
import random
from collections import Counter
from pathlib import Path

import pytest

from refmodel.fixed.formats import parse_formats
from refmodel.hardware import cost
from refmodel.hardware.operators import from_rtl, operators
from refmodel.hardware.parameters import Core
from refmodel.hardware.sources import rtl_digest
from refmodel.hardware.synthesis import elaborate
from tests.fixed.random_formats import random_formats

RECORD = json.loads(Path(__file__).with_name("cost_trials.json").read_text())


def test_the_cost_model_was_fitted_to_this_rtl():
    assert RECORD["rtl"] == rtl_digest(), "the RTL has changed: make cost-model"


@pytest.mark.parametrize(
    "trial", RECORD["trials"], ids=lambda trial: f"{trial['target']}-{trial['taps']}"
)
def test_it_predicts_yosys_on_formats_that_it_was_not_fitted_to(trial):
    core = Core(parse_formats(trial["formats"], "trial"), trial["taps"], trial["max_symbols"])
    found = cost.estimate(core, trial["target"])
    assert found.dsp == trial["yosys"]["dsp"]
    assert found.lut == pytest.approx(trial["yosys"]["lut"], rel=0.15)


def test_its_operators_are_those_that_yosys_finds_in_the_sources():
    core, found = Core(random_formats(random.Random(7)), 3, 100, 2), Counter()
    for module in elaborate(core):
        found[from_rtl(module.name, module.parameters)] += module.instances
    del found[None]
    assert Counter(operators(core)) == found
