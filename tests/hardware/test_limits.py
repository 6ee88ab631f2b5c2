"""The RTL refuses at elaboration just the builds that Python refuses."""

from bisect import bisect

import pyslang
import pytest

from refmodel import InputError, load_formats
from refmodel.blocks.builds import core_with
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.hardware.interface.sources import core_sources

FORMATS = load_formats("narrow")
PIPELINED = {"TAPS": 2, "MAX_SYMBOLS": 2}
SERIAL, CODE = PIPELINED | {"MACS": 1}, {"G0": 5, "G1": 7}
WITH_GAPS = ("MACS", "G0", "G1", "G2", "FEEDBACK", "DECODER_LANES")  # their values are no range
RANGED = [name for name in core_with(FORMATS, SERIAL | CODE).parameters if name not in WITH_GAPS]
OTHERS = [
    *(SERIAL | {"MACS": macs} for macs in (-1, 2, 3, 4, 5, 8, 12, 32, 64)),
    *(SERIAL | {"MACS": 8, "SLOTS": slots} for slots in (0, 16, 17)),
    *(SERIAL | {name: 2} for name in ("SLOTS", "FOLD")),
    *(SERIAL | {"TAPS": taps, "TX": 2} for taps in (64, 65)),
    SERIAL | {"COMPLEX": 0, "SPLIT": 1},
    PIPELINED | {"TAP_SETS": 2},
    PIPELINED | {"TAPS": 11, "TX": 3},
    *(SERIAL | CODE | {name: n} for name in WITH_GAPS[1:5] for n in (-1, 0, 3, 18, 177, 200)),
    SERIAL | {"G0": 1, "G1": 1},
    *(SERIAL | CODE | {"G0": 133, "MAX_STEPS": steps} for steps in (6, 7)),
    *(SERIAL | CODE | {"G0": 133, "DECODER_LANES": n} for n in (-1, 0, 2, 3, 12, 16, 32)),
    *(SERIAL | CODE | {"G0": g0, "DECODER_LANES": 2} for g0 in (5, 15)),
]


def python_takes(parameters):
    try:
        core_with(FORMATS, parameters)
    except InputError:
        return False
    return True


@pytest.fixture(scope="module")
def sources():
    texts = core_sources(core_with(FORMATS, CODE))
    return pyslang.syntax.SyntaxTree.fromText("\n".join(texts.values()))


def rtl_takes(sources, parameters):
    """A refusal must come from the RTL's own checks, and not from a width that makes no sense."""
    options = pyslang.ast.CompilationOptions()
    options.topModules = {RECEIVER.top if "G0" in parameters else EQUALIZER.top}
    options.paramOverrides = [f"{name}={value}" for name, value in parameters.items()]
    compilation = pyslang.ast.Compilation(pyslang.Bag([options]))
    compilation.addSyntaxTree(sources)
    errors = {each.code for each in compilation.getSemanticDiagnostics() if each.isError()}
    assert not errors or pyslang.Diags.ErrorTask in errors, (parameters, errors)
    return not errors


@pytest.mark.parametrize("name", RANGED)
def test_both_blocks_take_the_ends_of_pythons_range_and_nothing_past_them(sources, name):
    engine = PIPELINED if name in ("SLOTS", "FOLD") else SERIAL
    bases = [engine | CODE] if name in RECEIVER.parameters else [engine | CODE, engine]

    def refused(value):
        return not python_takes(bases[0] | {name: value})

    least = next(value for value in range(20) if not refused(value))
    most = bisect(range(1 << 21), False, lo=least, key=refused) - 1
    for base in bases:
        ends = least - 1, least, most, most + 1
        found = [rtl_takes(sources, base | {name: value}) for value in ends]
        assert found == [False, True, True, False], (base, ends)


def test_they_agree_on_codes_and_on_values_that_depend_on_one_another(sources):
    assert [each for each in OTHERS if rtl_takes(sources, each) != python_takes(each)] == []
