"""Tables and JSON on stdout."""

import dataclasses
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1
) -> None:
    """The first `text_columns` go to the left, and the rest to the right."""
    cells = [list(header), *([_printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(padded).rstrip())


def figure(value: float | None, spec: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, "z" + spec)


def print_json(result: Any, **more: Any) -> None:
    print(json.dumps(_plain(result) | _plain(more), indent=2, allow_nan=False))


def _printable(cell: object) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in str(cell))


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.repr]
        if hasattr(value, "passed"):
            names.insert(0, "passed")
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def print_written(path: Path, as_json: bool) -> None:
    if as_json:
        print_json({"file": path})
    else:
        print(f"wrote {path}")


def print_folder(folder: Path, files: Sequence[Path], as_json: bool) -> None:
    if as_json:
        print_json({"folder": folder, "files": files})
        return
    others = [str(file.relative_to(folder)) for file in files if file.parent != folder / "rtl"]
    sources = [f"rtl/ ({count} files)"] if (count := len(files) - len(others)) else []
    print(f"wrote in {folder}:", *sources, *others, sep="\n  ")


COST_HEADER = ("proxy loss, dB", "DSP", "18k RAM", "LUT", "FF", "datapath bits", "memory bits")


def cost_cells(row: dict[str, Any]) -> list[object]:
    counts = ("dsp", "bram", "lut", "ff", "datapath_bits", "memory_bits")
    return [figure(row["proxy_loss_db"], ".4f"), *(row[name] for name in counts)]
