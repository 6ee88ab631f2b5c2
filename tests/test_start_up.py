import os
import shutil
import subprocess
import sys
from pathlib import Path

import refmodel

COMPILATIONS = """
import numpy as np
from refmodel.golden.soft_mapper import soft_mapper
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
