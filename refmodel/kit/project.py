"""Starts a project for a block of the user's own."""

import os
from pathlib import Path

from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike, bundled, replacing
from refmodel.support.inputs import guarding_inputs

_FILES = (
    "smoother.py",
    "smoother.toml",
    "formats.toml",
    "dut.toml",
    "Makefile",
    "test_smoother.py",
)
_IGNORE = ".gitignore"


@guarding_inputs
def new(folder: PathLike, *, vhdl: bool = False) -> list[Path]:
    """Write a small project in which `make` proves RTL against its model, and give its files.

    Args:
        folder: It may exist. If a file of yours is in the way, nothing is written.
        vhdl: The RTL is VHDL-2008, and not SystemVerilog.
    """
    root, suffix = Path(folder), ".vhd" if vhdl else ".sv"
    texts = {root / name: text for name, text in _project(suffix).items()}
    if os.path.lexists(root / _IGNORE):  # a repository's own will do
        del texts[root / _IGNORE]
    generated = root / "rtl" / f"smoother_pkg{suffix}"  # which `make` would replace
    taken = [path for path in [*texts, generated] if os.path.lexists(path)]
    taken += [path for path in (root, root / "rtl") if os.path.lexists(path) and not path.is_dir()]
    if taken:
        raise InputError(
            f"nothing was written, since it would replace {listed([str(each) for each in taken])}; "
            "choose another folder"
        )
    for path, text in texts.items():
        with replacing(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
    return list(texts)


def _project(suffix: str) -> dict[str, str]:
    template, fit = bundled("examples/blocks/template"), bundled("examples/blocks/fit")
    sources = {name: template / name for name in (*_FILES, _IGNORE)}
    for path in [template / "rtl" / f"smoother{suffix}", *sorted(fit.glob(f"*{suffix}"))]:
        sources[f"rtl/{path.name}"] = path
    return {name: path.read_text("utf-8").replace(".sv", suffix) for name, path in sources.items()}
