import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from refmodel import Modem, ber
from refmodel.config.scenario import load_scenario
from tests.link import standards

EXAMPLES = Path(__file__).parents[2] / "examples" / "110d"


@pytest.mark.parametrize(
    ("waveform", "rate", "step", "snr_db"),
    [(7, 4800, 6241, 15), (8, 6400, 8321, 19), (9, 8000, 10403, 23), (10, 9600, 12481, 27)],
)
def test_an_example_sends_the_standards_block_at_the_snr_that_it_names(
    waveform, rate, step, snr_db
):
    path = EXAMPLES / f"waveform-{waveform}.toml"
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    points = standards.turned("10236754") if waveform == 7 else list(map(complex, keys["points"]))
    message = np.random.default_rng(waveform).integers(0, 2, rate * 768 // 100)
    sent = Modem(path).modulate(message)
    assert_allclose(sent, standards.wideband(points, step, message), atol=1e-12)
    power = np.mean(abs(sent) ** 2) / np.mean(np.abs(points) ** 2)
    assert keys["esn0_db"][-1] + 10 * np.log10(power * 2400 / 3000) == pytest.approx(
        snr_db, abs=0.05
    )
    assert keys["max_frames"] * len(message) >= 10**7


def test_a_block_of_64_qam_comes_through_with_tracked_taps():
    scenario = load_scenario(EXAMPLES / "waveform-10.toml", esn0_db=27.63)
    rates = ber(scenario, max_frames=1, jobs=1)
    assert rates.ber("fixed+ep")[0].value == 0
