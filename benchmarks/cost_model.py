"""`make cost-model`: fits the cost model to Yosys's results, and tries it on other builds.

Run it after any change to the RTL. It takes about an hour, and keeps its runs in build/.
"""

import json
import random
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import scipy.optimize

from refmodel import InputError, load_formats
from refmodel.fixed.format import ROUNDINGS
from refmodel.fixed.signals import SIGNALS
from refmodel.hardware import cost
from refmodel.hardware.operators import from_rtl
from refmodel.hardware.parameters import Core
from refmodel.hardware.sources import rtl_digest
from refmodel.hardware.synthesis import TARGETS, Module, Resources, synthesize

# A seed for the formats, taps, and the longest frame.
FITTED_ON = [(1, 2, 256), (2, 3, 1024), (3, 4, 2048), (4, 2, 512)]
TRIED_ON = [(6, 5, 4096), (5, 3, 256)]
TRIALS = Path(__file__).parents[1] / "tests" / "hardware" / "cost_trials.json"


def drawn(seed: int, taps: int, max_symbols: int) -> Core:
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
    return Core(formats, taps, max_symbols)


def synthesized(build: tuple[int, int, int], target: str) -> list[Module]:
    kept = Path("build", "synthesis", rtl_digest(), "{}-{}-{}-{}.json".format(target, *build))
    if not kept.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(
            json.dumps([asdict(module) for module in synthesize(drawn(*build), target)])
        )
    rows = json.loads(kept.read_text())
    return [Module(**row | {"resources": Resources(**row["resources"])}) for row in rows]


def fit(target: str) -> dict[str, dict[str, list[float]]]:
    """Non-negative least squares for each kind of operator, and each group of other modules."""
    samples: defaultdict[str, list[tuple[list[float], Resources]]] = defaultdict(list)
    for build in FITTED_ON:
        groups: defaultdict[str, Resources] = defaultdict(Resources)
        for module in synthesized(build, target):
            if operator := from_rtl(module.name, module.parameters):
                samples[operator.kind].append((cost.features(operator), module.resources))
            else:
                group = cost.GROUPS.get(module.name.removeprefix("lmmse_"), "state")
                groups[group] += module.resources * module.instances
        for group, features in cost.group_features(drawn(*build)).items():
            samples[group].append((features, groups[group]))

    def solve(rows: list[tuple[list[float], Resources]], name: str) -> list[float]:
        known = np.array([x for x, _ in rows], dtype=float), [getattr(y, name) for _, y in rows]
        return [float(f"{value:.4g}") for value in scipy.optimize.nnls(*known)[0]]

    return {
        kind: {name: solve(rows, name) for name in cost.FITTED}
        for kind, rows in sorted(samples.items())
    }


def main() -> None:
    cost.COEFFICIENTS.write_text(
        json.dumps({target: fit(target) for target in TARGETS}, indent=1) + "\n"
    )
    trials = []
    for target in TARGETS:
        for build in FITTED_ON + TRIED_ON:
            core, modules = drawn(*build), synthesized(build, target)
            found = asdict(sum((m.resources * m.instances for m in modules), Resources()))
            predicted = asdict(cost.estimate(core, target))
            errors = (
                f"{name} {n:.0f} ({predicted[name] / n - 1:+.1%})" for name, n in found.items()
            )
            print(target, build, "tried: " if build in TRIED_ON else "fitted:", *errors)
            if build in TRIED_ON:
                trial = {"target": target, "taps": core.taps, "max_symbols": core.max_symbols}
                trials.append(trial | {"formats": core.formats.to_toml(), "yosys": found})
    TRIALS.write_text(json.dumps({"rtl": rtl_digest(), "trials": trials}, indent=1) + "\n")


if __name__ == "__main__":
    main()
