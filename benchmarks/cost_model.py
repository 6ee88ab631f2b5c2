"""`make cost-model`: fits the cost model to Yosys's results, and tries it on other builds.

Run it after any change to the RTL. It takes about forty minutes of one core, and keeps
its runs in build/.
"""

import json
import random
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
from refmodel.hardware.cost.operators import Memory, Operator
from refmodel.hardware.interface.parameters import STOCK_BUILDS, Core, named_core
from refmodel.hardware.interface.sources import rtl_digest
from refmodel.hardware.synthesis.yosys import TARGETS, Module, Resources, synthesize, total
from refmodel.support.cores import worker_count
from refmodel.support.files import replacing

# A seed for the formats, and the taps.
FITTED_ON = [(1, 2), (2, 3), (3, 3), (4, 2)]
TRIED_ON = [(6, 4), (5, 2)]
TRIALS = Path(__file__).parents[1] / "tests" / "hardware" / "cost_trials.json"


def drawn(seed: int, taps: int, target: str) -> Core:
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
    return named_core(formats, STOCK_BUILDS[target], {"TAPS": taps})


def synthesized(build: tuple[int, int], target: str) -> list[Module]:
    kept = Path("build", "cost-model", rtl_digest(), "{}-{}-{}.json".format(target, *build))
    if not kept.exists():
        with tempfile.TemporaryDirectory() as folder:
            modules = synthesize(drawn(*build, target), target, Path(folder))
        with replacing(kept) as scratch:
            scratch.write_text(json.dumps([asdict(module) for module in modules]))
    rows = json.loads(kept.read_text())
    return [Module(**row | {"resources": Resources(**row["resources"])}) for row in rows]


def fit(target: str) -> dict[str, dict[str, list[float]]]:
    """Non-negative least squares for the operators, for the memories and for each stage."""
    samples: defaultdict[str, list[tuple[list[float], Resources]]] = defaultdict(list)
    for build in FITTED_ON:
        core = drawn(*build, target)
        for module in synthesized(build, target):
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
    runs = [(build, target) for target in TARGETS for build in FITTED_ON + TRIED_ON]
    with ThreadPoolExecutor(worker_count(None)) as pool:
        list(pool.map(lambda run: synthesized(*run), runs))
    cost.COEFFICIENTS.write_text(
        json.dumps({target: fit(target) for target in TARGETS}, indent=1) + "\n"
    )
    trials = []
    for target in TARGETS:
        for build in FITTED_ON + TRIED_ON:
            core, modules = drawn(*build, target), synthesized(build, target)
            found = asdict(total(modules))
            predicted = asdict(cost.estimate(core, target))
            errors = (
                f"{name} {n:.0f} ({predicted[name] / n - 1:+.1%})" for name, n in found.items()
            )
            print(target, build, "tried: " if build in TRIED_ON else "fitted:", *errors)
            if build in TRIED_ON:
                trial = {"target": target, "taps": core.taps}
                trials.append(trial | {"formats": core.formats.to_toml(), "yosys": found})
    TRIALS.write_text(json.dumps({"rtl": rtl_digest(), "trials": trials}, indent=1) + "\n")


if __name__ == "__main__":
    main()
