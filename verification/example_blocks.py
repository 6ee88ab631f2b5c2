"""The blocks of examples/blocks, and formats that try their RTL harder than a study's do."""

from dataclasses import replace
from pathlib import Path

from refmodel.config.scenario import load_model_scenario
from refmodel.kit.format import OVERFLOWS
from refmodel.kit.formats import Formats
from refmodel.kit.rounding import ROUNDINGS

FOLDER = Path(__file__).parents[1] / "examples" / "blocks"
SCENARIOS = [FOLDER / name / f"{name}.toml" for name in ("fir", "lms", "cordic")]
HARSH_SETS = 2


def harsh_formats(scenario: Path, turn: int) -> Formats:
    """With every rounding and overflow, other fractions, and too little range for some signals.

    A study's formats seldom overflow, and round one way, so they leave much of `fit` untried.
    """
    loaded = load_model_scenario(scenario)
    assert loaded
    found, signals = loaded.formats(), {}
    for place, (name, own) in enumerate(found.signals.items()):
        finer = (2, -1, 0)[(place + turn) % 3]
        narrower = name not in loaded.stimulus(0) and (place + turn) % 2 == 0
        signals[name] = replace(
            own,
            word=max(own.word + finer - narrower, 2),
            fraction=own.fraction + finer,
            rounding=ROUNDINGS[(place + 2 * turn) % 4],
            overflow=OVERFLOWS[(place // 2 + turn) % 3 == 0],
        )
    return Formats(found.rules, signals)
