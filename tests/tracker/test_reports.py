"""What `compare` and a pass say of a receiver with a tracker."""

import numpy as np
import pytest

from refmodel import compare, write_vectors
from refmodel.config.scenario import load_scenario
from refmodel.link.randomness import SeedUse
from refmodel.receivers.turbo import passes
from refmodel.studies.bench import LinkBench

STATIC = {
    "block": "receiver",
    "taps_from": "decoder",
    "modulation": "16qam",
    "taps": "random-3",
    "known": "0-31",
    "esn0_db": 20,
    "iterations": 3,
    "frames": 4,
    "seed": 5,
    "code": {"generators": [5, 7], "message_bits": 400},
}


@pytest.mark.parametrize("short", [{}, {"tracked_tap": "s5.1"}, {"remainder": "s12.14"}])
def test_the_loss_takes_in_the_trackers_formats(tmp_path, short):
    lines = (f'{name} = "{chosen}"' for name, chosen in short.items())
    (tmp_path / "own.toml").write_text("\n".join(['base = "default"', "[tracker]", *lines]))
    path = write_vectors(STATIC, tmp_path / "a.h5", formats=tmp_path / "own.toml")
    found = compare(path, budget_db=0.05)
    assert found.passed == (not short)
    assert "not checked: the loss of the decoder" in str(found)


def test_the_noise_that_is_reported_is_the_channels():
    made = LinkBench(
        load_scenario(STATIC | {"equalizers": "fixed-receiver", "taps": [0.8, 0.5, 0.3]})
    )
    messages = made.messages(20, range(20), SeedUse.ERROR_RATES)
    done = passes(messages, made.equalizers["fixed-receiver"], made.scenario.receiver)
    found = [each.frame.noise_variance for each in done if each.iteration == 2]
    assert np.mean(found) == pytest.approx(messages[0].sent.frame.noise_variance, rel=0.07)
