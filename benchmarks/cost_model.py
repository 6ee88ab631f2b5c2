"""`make cost-model`: fits the cost model to Yosys's results, and tries it on other builds.

Run it after any change to the RTL. It takes about an hour and a half of one core, and keeps
its runs in build/.
"""

import json
import random
import sys
import tempfile
from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import cast

import numpy as np
import scipy.optimize

from refmodel import InputError, load_formats
from refmodel.blocks.builds import named_core
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.cost import fitted
from refmodel.blocks.equalizer.cost.memories import Ram
from refmodel.blocks.equalizer.cost.operators import Operator
from refmodel.blocks.equalizer.cost.serial import row_features
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.blocks.receiver.cost import loop_features
from refmodel.blocks.receiver.rtl.parameters import ReceiverCore
from refmodel.blocks.resources import Resources
from refmodel.hardware.cost import estimate as cost
from refmodel.hardware.interface.sources import rtl_digest
from refmodel.hardware.synthesis.yosys import TARGETS, Module, synthesize, total
from refmodel.kit.rounding import ROUNDINGS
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
# The receiver's own logic is fitted to what these take beyond the rest of their estimate.
_SMALL = {"TAPS": 3, "MAX_SYMBOLS": 60, "MOVING": 0, "FRAME_SYMBOLS": 60}
LOOPS_FITTED_ON: list[Draw] = [
    (2, "serial", _SMALL | {"G0": 5, "G1": 7, "MAX_STEPS": 100, "PLACES": 200}),
    (3, "serial", _SMALL | {"G0": 133, "G1": 171, "G2": 165, "EP": 1}),
    (4, "serial", _SMALL | {"G0": 23, "G1": 35, "EP": 1, "MAX_STEPS": 300, "PLACES": 600}),
]
TRIED_ON.append((7, "serial", {"TAPS": 8, "G0": 13, "G1": 15, "G2": 17, "EP": 1, "MOVING": 0}))
# So are the row lanes and the slots of a wide engine. A seed from PRESETS on takes one as it is.
PRESETS = 100
_WHOLE = {"MOVING": 0, "DSP_BITS": 25}
_WIDE: list[Draw] = [
    (11, "serial", {"MACS": 8, "SLOTS": 8, "TAPS": 8, "MAX_SYMBOLS": 60, "MOVING": 0}),
    (12, "serial", {"MACS": 8, "SLOTS": 1, "TAPS": 24, "MAX_SYMBOLS": 200}),
    (14, "serial", {"MACS": 8, "SLOTS": 4, "TAPS": 12, "MAX_SYMBOLS": 500, "MOVING": 0}),
    (16, "serial", {"MACS": 8, "SLOTS": 2, "TAPS": 20, "MAX_SYMBOLS": 300}),
]
_WIDE_TRIED: Draw = (18, "serial", {"MACS": 16, "SLOTS": 3, "TAPS": 28, "MAX_SYMBOLS": 150})


def _whole(draw: Draw) -> Draw:
    return draw[0], draw[1], draw[2] | _WHOLE


WIDE_FITTED_ON: dict[str, list[Draw]] = {
    "xc7": [
        (100, "serial", _WHOLE | {"MACS": 32, "SLOTS": 5}),
        (101, "serial", _WHOLE | {"MACS": 8, "SLOTS": 6, "TAPS": 8, "MAX_SYMBOLS": 100}),
        *map(_whole, _WIDE),
    ],
    "ecp5": [
        (100, "serial", {"MACS": 16, "SLOTS": 8, "TAPS": 16, "MOVING": 0}),
        (101, "serial", {"MACS": 8, "SLOTS": 1, "TAPS": 8, "MAX_SYMBOLS": 100}),
        (10, "serial", {"MACS": 8, "SLOTS": 3, "TAPS": 40, "MAX_SYMBOLS": 128}),
        *_WIDE,
    ],
}
WIDE_TRIED_ON: dict[str, list[Draw]] = {
    "xc7": [(102, "serial", _WHOLE | {"MACS": 16, "SLOTS": 8, "TAPS": 16}), _whole(_WIDE_TRIED)],
    "ecp5": [_WIDE_TRIED],
}


def drawn(draw: Draw) -> Core:
    seed, build, parameters = draw
    generator, formats = random.Random(seed), load_formats(["default", "narrow"][seed % 2])
    if seed >= PRESETS:
        return named_core(formats, build, parameters)
    formats = formats.changed(
        reciprocal_bits=generator.randint(3, 8), max_noise_exponent=generator.randint(3, 13)
    )
    for name in EQUALIZER_SIGNALS:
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
    digest = rtl_digest(block_of(drawn(draw)))
    kept = Path("build", "cost-model", digest, f"{target}-{draw[1]}-{draw[0]}.json")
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
                features = fitted.operator_features(Operator.from_rtl(module.parameters), core.fold)
            elif module.name == "lmmse_ram":
                features = fitted.memory_features(Ram.from_rtl(module.parameters), target)
            else:
                features = fitted.stage_features(core, target)[module.name]
            samples[module.name].append((features, module.resources))

    def solve(rows: list[tuple[list[float], Resources]], name: str) -> list[float]:
        return _solve([x for x, _ in rows], [getattr(y, name) for _, y in rows])

    return {
        kind: {name: solve(rows, name) for name in fitted.FITTED}
        for kind, rows in sorted(samples.items())
    }


def fit_rest(target: str, draws: list[Draw], features: list[list[float]]) -> dict[str, list[float]]:
    """To what these builds take beyond their estimate so far."""
    rest = [
        asdict(total(synthesized(draw, target)) + cost.estimate(drawn(draw), target) * -1)
        for draw in draws
    ]
    return {name: _solve(features, [each[name] for each in rest]) for name in fitted.FITTED}


def fit_loop(target: str) -> dict[str, dict[str, list[float]]]:
    features = [loop_features(cast(ReceiverCore, drawn(draw))) for draw in LOOPS_FITTED_ON]
    return {RECEIVER.top: fit_rest(target, LOOPS_FITTED_ON, features)}


def fit_rows(target: str) -> dict[str, dict[str, list[float]]]:
    draws = WIDE_FITTED_ON[target]
    return {fitted.ROWS: fit_rest(target, draws, [row_features(drawn(draw)) for draw in draws])}


def _solve(features: list[list[float]], values: list[float]) -> list[float]:
    found = scipy.optimize.nnls(np.array(features, dtype=float), values)[0]
    return [float(f"{value:.4g}") for value in found]


def _store(fits: Mapping[str, object]) -> None:
    fitted.COEFFICIENTS.write_text(json.dumps(fits, indent=1) + "\n")
    fitted.coefficients.cache_clear()


def main() -> None:
    runs = [(draw, target) for draw in FITTED_ON + LOOPS_FITTED_ON + TRIED_ON for target in TARGETS]
    runs += [(d, t) for t in TARGETS for d in WIDE_FITTED_ON[t] + WIDE_TRIED_ON[t]]
    with ThreadPoolExecutor(worker_count(int(sys.argv[1]) if sys.argv[1:] else None)) as pool:
        list(pool.map(lambda run: synthesized(*run), runs))
    fits = {f"{target} {draw[1]}": fit(target, draw[1]) for draw, target in runs}
    _store(fits)
    rest = {f"{target} receiver": fit_loop(target) for target in TARGETS}
    _store(fits | rest | {f"{target} wide": fit_rows(target) for target in TARGETS})
    for draw, target in runs:
        core, found = drawn(draw), asdict(total(synthesized(draw, target)))
        predicted = asdict(cost.estimate(core, target))
        errors = (f"{name} {n:.0f} ({predicted[name] / n - 1:+.1%})" for name, n in found.items())
        tried = draw in TRIED_ON + WIDE_TRIED_ON[target]
        print(target, *draw, "tried: " if tried else "fitted:", *errors)


if __name__ == "__main__":
    main()
