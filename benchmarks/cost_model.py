"""`make cost-model`: fits the cost model to Yosys's results, and tries it on other builds.

Run it after any change to the RTL. It takes about an hour of one core, and keeps
its runs in build/.
"""

import json
import random
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import scipy.optimize

from refmodel import InputError, load_formats
from refmodel.fixed.format import ROUNDINGS
from refmodel.fixed.signals import SIGNALS
from refmodel.hardware.cost import estimate as cost
from refmodel.hardware.cost.memories import Memory
from refmodel.hardware.cost.operators import Operator
from refmodel.hardware.interface.parameters import Core, named_core
from refmodel.hardware.interface.sources import rtl_digest
from refmodel.hardware.synthesis.parts import Resources
from refmodel.hardware.synthesis.yosys import TARGETS, Module, synthesize, total
from refmodel.support.cores import worker_count
from refmodel.support.files import replacing

Draw = tuple[int, str, dict[str, int]]  # a seed for the formats, a build and its parameters
_PIPELINED = [{"TAPS": 2}, {"TAPS": 3, "SLOTS": 2}, {"TAPS": 3}, {"TAPS": 2, "SLOTS": 1}]
_SERIAL = [
    {},
    {"MACS": 2, "TAPS": 8, "MAX_SYMBOLS": 1000, "MOVING": 0},
    {"MACS": 4, "TAPS": 16, "SPLIT": 1},
    {"TAPS": 5, "MAX_SYMBOLS": 60, "TX": 2, "RX": 2},
    {"TAPS": 24, "COMPLEX": 0, "MAX_SYMBOLS": 500},
    {"MACS": 2, "TAPS": 64, "MAX_SYMBOLS": 100, "MOVING": 0},
]
FITTED_ON: list[Draw] = [
    *((n + 1, build, each) for build in ("fast", "compact") for n, each in enumerate(_PIPELINED)),
    *((n + 1, "serial", each) for n, each in enumerate(_SERIAL)),
]
TRIED_ON: list[Draw] = [
    (6, "fast", {"TAPS": 3, "SLOTS": 16, "MAX_SYMBOLS": 400}),
    (5, "compact", {"TAPS": 4, "SLOTS": 1, "MAX_SYMBOLS": 700}),
    (8, "serial", {"TAPS": 12, "MAX_SYMBOLS": 2048, "MOVING": 0}),
    (9, "serial", {"MACS": 4, "TAPS": 40, "MAX_SYMBOLS": 128, "RX": 2}),
]
TRIALS = Path(__file__).parents[1] / "tests" / "hardware" / "cost_trials.json"


def drawn(draw: Draw) -> Core:
    seed, build, parameters = draw
    generator, formats = random.Random(seed), load_formats(["default", "narrow"][seed % 2])
    formats = formats.changed(
        reciprocal_bits=generator.randint(3, 8), max_noise_exponent=generator.randint(3, 13)
    )
    for name in SIGNALS:
        more, was = generator.randint(*[(-10, 2), (-5, 3)][seed % 2]), formats[name]
        more = max(min(more, 0), -3) if name in ("prior_llr", "metric", "llr") else more
        rounding = generator.choices(ROUNDINGS, [3, 3, 1, 1])[0]
        with suppress(InputError):
            now = replace(
                was, word=was.word + more, fraction=was.fraction + more, rounding=rounding
            )
            formats = formats.changed(**{name: now})
    return named_core(formats, build, parameters)


def synthesized(draw: Draw, target: str) -> list[Module]:
    kept = Path("build", "cost-model", rtl_digest(), f"{target}-{draw[1]}-{draw[0]}.json")
    if not kept.exists():
        with tempfile.TemporaryDirectory() as folder:
            modules = synthesize(drawn(draw), target, Path(folder))
        with replacing(kept) as scratch:
            scratch.write_text(json.dumps([asdict(module) for module in modules]))
    rows = json.loads(kept.read_text())
    return [Module(**row | {"resources": Resources(**row["resources"])}) for row in rows]


def fit(target: str, build: str) -> dict[str, dict[str, list[float]]]:
    """Non-negative least squares for the operators, for the memories and for each stage."""
    samples: defaultdict[str, list[tuple[list[float], Resources]]] = defaultdict(list)
    for draw in (each for each in FITTED_ON if each[1] == build):
        core = drawn(draw)
        for module in synthesized(draw, target):
            if module.name == "lmmse_operator":
                features = cost.operator_features(Operator.from_rtl(module.parameters), core.fold)
            elif module.name == "lmmse_ram":
                features = cost.memory_features(Memory.from_rtl(module.parameters))
            else:
                features = cost.stage_features(core, target)[module.name]
            samples[module.name].append((features, module.resources))

    def solve(rows: list[tuple[list[float], Resources]], name: str) -> list[float]:
        known = np.array([x for x, _ in rows], dtype=float), [getattr(y, name) for _, y in rows]
        return [float(f"{value:.4g}") for value in scipy.optimize.nnls(*known)[0]]

    return {
        kind: {name: solve(rows, name) for name in cost.FITTED}
        for kind, rows in sorted(samples.items())
    }


def main() -> None:
    runs = [(draw, target) for draw in FITTED_ON + TRIED_ON for target in TARGETS]
    with ThreadPoolExecutor(worker_count(int(sys.argv[1]) if sys.argv[1:] else None)) as pool:
        list(pool.map(lambda run: synthesized(*run), runs))
    fits = {f"{target} {draw[1]}": fit(target, draw[1]) for draw, target in runs}
    cost.COEFFICIENTS.write_text(json.dumps(fits, indent=1) + "\n")
    trials = []
    for draw, target in runs:
        core, found = drawn(draw), asdict(total(synthesized(draw, target)))
        predicted = asdict(cost.estimate(core, target))
        errors = (f"{name} {n:.0f} ({predicted[name] / n - 1:+.1%})" for name, n in found.items())
        print(target, *draw, "tried: " if draw in TRIED_ON else "fitted:", *errors)
        if draw in TRIED_ON:
            trial = {"target": target, "build": draw[1], "parameters": draw[2]}
            trials.append(trial | {"formats": core.formats.to_toml(), "yosys": found})
    TRIALS.write_text(json.dumps({"rtl": rtl_digest(), "trials": trials}, indent=1) + "\n")


if __name__ == "__main__":
    main()
