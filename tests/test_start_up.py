import os
import shutil
import subprocess
import sys
from pathlib import Path

import refmodel

COMPILATIONS = """
import numpy as np
from refmodel.blocks.equalizer.golden.soft_mapper import soft_mapper
soft_mapper(np.zeros((1, 1)), np.array([[1, -1]], complex))
print(sum(soft_mapper.stats.cache_misses.values()))
"""


def python(program, folder, **variables):
    command = [sys.executable, "-B", "-c", program]
    return subprocess.check_output(command, cwd=folder, env=os.environ | variables, text=True)


def test_kernels_compile_once_and_write_nothing_into_the_install(tmp_path):
    install = tmp_path / "install"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(refmodel.__file__).parent, install / "refmodel", ignore=ignore)
    before = sorted(install.rglob("*"))
    cache, nowhere = str(tmp_path / "cache"), f"{os.devnull}/cache"
    counts = [int(python(COMPILATIONS, install, REFMODEL_CACHE=f)) for f in (cache, cache, nowhere)]
    assert counts == [1, 0, 1]
    assert sorted(install.rglob("*")) == before


def test_a_damaged_kernel_is_compiled_again(tmp_path):
    python(COMPILATIONS, tmp_path, REFMODEL_CACHE=str(tmp_path))
    (stored,) = (path for path in tmp_path.rglob("*") if path.is_file())
    whole = stored.read_bytes()
    stored.write_bytes(whole[:5000] + bytes(100) + whole[5100:])
    counts = [int(python(COMPILATIONS, tmp_path, REFMODEL_CACHE=str(tmp_path))) for _ in range(2)]
    assert counts == [1, 0]


USES_A_CONSTANT = """
from refmodel.accel.jit import helper, kernel
from own import limits
from own.limits import Pair, NEVER

@helper
def inner(): return NEVER + limits.TABLE[1]

@kernel
def outer(pair): return inner() + pair.first

print(outer(Pair(100, 200)), sum(outer.stats.cache_misses.values()))
"""
LIMITS = """
from collections import namedtuple
import numpy as np
NEVER, TABLE, Pair = 1, np.array([0, 10]), namedtuple("Pair", "first second")
"""


def test_a_kernel_follows_each_constant_that_it_reaches_and_no_other_edit(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "stage.py").write_text(USES_A_CONSTANT)
    text = LIMITS
    for old, new, printed in [
        ("", "", "111 1"),
        ("import numpy", "UNUSED = 5\nimport numpy", "111 0"),
        ("= 1,", "= 2,", "112 1"),
        ("10]", "20]", "122 1"),
        ("first second", "second first", "222 1"),
    ]:
        text = text.replace(old, new)
        (tmp_path / "own" / "limits.py").write_text(text)
        assert python("import own.stage", tmp_path, REFMODEL_CACHE=str(tmp_path)).strip() == printed


def test_one_frame_is_equalized_without_loading_the_lanes(tmp_path):
    program = (
        "import sys, refmodel; refmodel.equalize([0.9], [1], 0.5, 'bpsk', formats='default')\n"
        "print('refmodel.accel.lane_type' in sys.modules)"
    )
    assert python(program, tmp_path).strip() == "False"
